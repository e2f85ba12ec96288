package infer

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/glm"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/smoothing"
)

// problem is one kernel's regression, open on a back end.
type problem struct {
	backend.Evaluator
	data           *series.Data
	kind           series.Kind
	lags, firstLag int
	profile        bool // the weights are the cells of I

	width   int
	penalty func(width int, lambda float64) glm.Penalty
	limit   float64
	start   []float64

	counts, unexplained float64
	rows                int   // with a positive response
	informative         []int // the outbreaks that have such a row
}

// open prepares a regression under the smooth penalty. The caller closes it.
func (f *fitter) open(ctx context.Context, data *series.Data, kind series.Kind, lags int) (*problem, error) {
	regression := data.Regression(kind, lags)
	p := &problem{data: data, kind: kind, lags: lags, firstLag: regression.FirstLag, width: regression.Width, penalty: glm.Smooth}
	if kind == series.D && !data.Paper {
		p.limit = 1
	}
	if err := p.tally(ctx); err != nil {
		return nil, err
	}
	evaluator, err := f.backend.Evaluator(ctx, regression)
	p.Evaluator = f.progress.watch(evaluator)
	return p, err
}

// tally counts the responses, and starts from the flat kernel that matches their sum.
func (p *problem) tally(ctx context.Context) error {
	var s backend.Series
	flat := 0.0 // the sum of the means under a kernel of ones
	for i := range p.data.Len() {
		if err := ctx.Err(); err != nil {
			return err
		}
		p.unexplained += p.load(i, &s)
		rows, window := p.rows, 0.0
		for k, y := range s.Y {
			window += at(s.X, k-p.firstLag, 0) - at(s.X, k-p.lags-1, 0)
			if !math.IsNaN(y) {
				p.counts += y
				flat += at(s.Scale, k, 1) * window
			}
			if y > 0 {
				p.rows++
			}
		}
		if p.rows > rows {
			p.informative = append(p.informative, i)
		}
	}
	if flat > 0 && p.counts > 0 {
		p.start = make([]float64, p.width)
		for j := range p.start {
			p.start[j] = p.counts / flat
		}
	}
	return nil
}

func (p *problem) load(i int, s *backend.Series) (unexplained float64) {
	p.data.With(i, func(o *series.Outbreak) { unexplained = p.data.Fill(s, o, p.kind, p.lags) })
	return unexplained
}

func at(v []float64, k int, outside float64) float64 {
	if k < 0 || k >= len(v) {
		return outside
	}
	return v[k]
}

func (p *problem) unpenalised() glm.Problem {
	return glm.Problem{Objective: p.Evaluator, Width: p.width, Cap: p.limit, Counts: p.counts, Start: p.start}
}

func (p *problem) solve(ctx context.Context, lambda float64) (glm.Result, error) {
	task := p.unpenalised()
	task.Penalty = p.penalty(p.width, lambda)
	return glm.Solve(ctx, task)
}

func (p *problem) chooseSmoothing(ctx context.Context) (float64, error) {
	return smoothing.Search{
		Problem: p.unpenalised(), Penalty: p.penalty, Small: p.rows <= 8*p.lags,
		Reference: p.kind != series.B && !p.profile, FirstLag: p.firstLag,
		Noise: func(ctx context.Context, w []float64) (func(float64) float64, error) {
			r, err := p.residuals(ctx, w)
			return func(freedom float64) float64 { return p.noise(r, w, freedom) }, err
		},
	}.Choose(ctx)
}

// noise is the factor by which the loss overstates the log-likelihood.
func (p *problem) noise(r *residuals, w []float64, freedom float64) float64 {
	noise := r.dispersion(freedom, p.expectedDispersion(w))
	if p.data.Gaussian && r.means > 0 {
		noise *= r.meanSquares / r.means
	}
	return noise
}

// expectedDispersion is 1 for infections. Each person recovers once, so the other
// responses vary less, and not at all for a fixed duration.
func (p *problem) expectedDispersion(w []float64) float64 {
	mass := floats.Sum(w)
	if p.kind == series.A || mass == 0 {
		return 1
	}
	return max(1-p.data.Reported*floats.Dot(w, w)/mass, 0)
}

// evaluate returns the loss and its derivatives at w.
func (p *problem) evaluate(ctx context.Context, w []float64, curvature backend.Curvature) (*backend.Evaluation, error) {
	out := &backend.Evaluation{Gradient: make([]float64, p.width), Hessian: make([]float64, p.width*p.width)}
	return out, p.Evaluate(ctx, w, curvature, out)
}
