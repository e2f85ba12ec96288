package infer

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/glm"
	"github.com/epikernel/epikernel/engine/internal/profile"
	"github.com/epikernel/epikernel/engine/internal/quadratic"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// fitted is a solved problem.
type fitted struct {
	*problem
	glm.Result
	lambda    float64
	applied   glm.Penalty
	residuals *residuals

	model   *quadratic.Model
	prior   glm.Penalty       // what the errors assume of the kernel's roughness
	system  *quadratic.System // the model under that prior, over the positive weights
	freedom float64
	noise   float64
}

func (p *problem) fit(ctx context.Context, given *float64) (*fitted, error) {
	k := &fitted{problem: p}
	var err error
	if k.lambda, err = p.prepare(ctx, given); err != nil {
		return nil, err
	}
	task := p.unpenalised()
	task.Penalty = p.penalty(p.width, k.lambda)
	if k.Result, k.model, err = quadratic.Solve(ctx, task); err != nil {
		return nil, err
	}
	if k.residuals, err = p.residuals(ctx, k.W); err != nil {
		return nil, err
	}
	free := quadratic.Positive(k.W)
	k.applied, k.prior = task.Penalty, task.Penalty
	k.system = k.model.Factor(k.prior, nil, free)
	k.freedom = k.system.Freedom()
	k.noise = p.noise(k.residuals, k.W, k.freedom)
	if limit := k.firmestPrior(); limit < k.lambda {
		k.prior = p.penalty(p.width, limit)
		k.system = k.model.Factor(k.prior, nil, free)
	}
	return k, nil
}

// fitOnce fits the data and closes the regression, so the result makes no more passes.
func (d design) fitOnce(ctx context.Context, data *series.Data, given *float64) (*fitted, error) {
	p, err := d.open(ctx, data)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	return p.fit(ctx, given)
}

// firmestPrior returns the largest λ that errors may rest on. Counts that cannot
// tell shapes apart choose a huge one, and would then claim a flat kernel for certain.
func (k *fitted) firmestPrior() float64 {
	s := k.shape()
	if k.mixing != nil { // neighbouring cells may differ by half their mean
		return k.noise / (2 * square(s.mass/profile.Cells/2))
	}
	// Within its mean lag A may move by most of its height. D and B, which the counts
	// pin down better, need less room.
	span, room := max(s.mean, 1), 0.7
	if k.kind != series.A {
		room = 0.3
	}
	height := s.mass / (2 * span)
	return k.noise * span / (2 * square(room*height))
}

// prepare returns the λ given, or else chooses it. A large pool chooses it from a
// sample, as the roughness of a kernel does not depend on how much is known of it,
// and also starts from the sample's kernel.
func (p *problem) prepare(ctx context.Context, given *float64) (float64, error) {
	const large, sampled = 2000, 500
	switch {
	case p.data.Len() > large && p.counts > 0:
		sample, _, err := p.sample(ctx, sampled)
		if err != nil {
			return 0, err
		}
		defer sample.Close()
		k, err := sample.fit(ctx, given)
		if err != nil {
			return 0, err
		}
		p.start = k.W
		return k.lambda, nil
	case given != nil:
		return *given, nil
	}
	return p.chooseSmoothing(ctx)
}

func (k *fitted) dispersion() float64 {
	return k.residuals.dispersion(k.freedom, k.expectedDispersion(k.W))
}

func (k *fitted) solution() kernels.Solution {
	return kernels.Solution{Smoothing: k.lambda, Status: string(k.Status), Iterations: k.Iterations, Gap: k.Gap}
}

func (k *fitted) kernel(curve kernels.Curve) *kernels.Kernel {
	return &kernels.Kernel{
		FirstLag: k.firstLag, Curve: curve, Solution: k.solution(), Dispersion: k.dispersion(),
		Unexplained: k.unexplained, Observed: k.residuals.observed, Fitted: k.residuals.fitted,
	}
}

// shape is a kernel's mass, and the mean and variance of its lags.
type shape struct{ mass, mean, variance float64 }

func shapeOf(w []float64, firstLag int) shape {
	s := shape{mass: floats.Sum(w)}
	if s.mass == 0 {
		return s
	}
	for j, v := range w {
		s.mean += float64(firstLag+j) * v / s.mass
	}
	for j, v := range w {
		s.variance += square(float64(firstLag+j)-s.mean) * v / s.mass
	}
	return s
}

func (k *fitted) shape() shape { return shapeOf(k.W, k.firstLag) }

// quantile returns where a kernel's running sum reaches a share of its mass, in
// lags from its start, with each value spread over its lag.
func quantile(w []float64, share float64) float64 {
	left := share * floats.Sum(w)
	for j, v := range w {
		if v > 0 && v >= left {
			return float64(j) + left/v
		}
		left -= v
	}
	return float64(len(w))
}

func square(x float64) float64 { return x * x }
