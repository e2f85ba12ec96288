package infer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/glm"
	"github.com/epikernel/epikernel/engine/internal/profile"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/smoothing"
)

// design says which regression to set up, on whatever data.
type design struct {
	backend   backend.Backend
	kind      series.Kind
	lags      int
	ridge     bool
	variation float64    // of the durations, where that shows in A
	mixing    *mat.Dense // if set, the weights are the cells of I, which this turns into A
}

// problem is a design on some data, open on its back end.
type problem struct {
	design
	backend.Evaluator
	data            *series.Data
	firstLag, width int
	start           []float64

	counts, unexplained float64
	countsOf            []float64 // each outbreak
	rows                int       // with a positive response
}

// open prepares the regression. The caller closes it.
func (d design) open(ctx context.Context, data *series.Data) (*problem, error) {
	regression := data.Regression(d.kind, d.lags)
	p := &problem{design: d, data: data, firstLag: regression.FirstLag, width: regression.Width}
	err := p.tally(ctx)
	if err == nil {
		p.Evaluator, err = d.backend.Evaluator(ctx, regression)
	}
	if err == nil && d.mixing != nil {
		p.Evaluator, p.width = profile.Through(p.Evaluator, d.mixing), profile.Cells
		p.start = slices.Repeat([]float64{floats.Sum(p.start) / profile.Cells}, profile.Cells)
	}
	return p, err
}

func (d design) penalty(width int, lambda float64) glm.Penalty {
	if d.ridge {
		return glm.Ridge(width, lambda)
	}
	return glm.Smooth(width, lambda)
}

// tally counts the responses, and starts from the flat kernel that matches their sum.
func (p *problem) tally(ctx context.Context) error {
	flat := 0.0
	p.countsOf = make([]float64, p.data.Len())
	err := series.InGroups(ctx, p.data, p.backend.Workers(), p.tallyGroup, func(t groupTally) {
		flat, p.unexplained, p.rows = flat+t.flat, p.unexplained+t.unexplained, p.rows+t.rows
	})
	if p.counts = floats.Sum(p.countsOf); flat > 0 && p.counts > 0 {
		p.start = slices.Repeat([]float64{p.counts / flat}, p.width)
	}
	return err
}

type groupTally struct {
	flat        float64 // the sum of the means under a kernel of ones
	unexplained float64
	rows        int
}

func (p *problem) tallyGroup(from, to int) (t groupTally, _ error) {
	var s backend.Series
	for i := from; i < to; i++ {
		t.unexplained += p.load(i, &s)
		window, counts := 0.0, 0.0
		for k, y := range s.Y {
			window += at(s.X, k-p.firstLag, 0) - at(s.X, k-p.lags-1, 0)
			if !math.IsNaN(y) {
				t.flat += at(s.Scale, k, 1) * window
			}
			if y > 0 {
				counts += y
				t.rows++
			}
		}
		p.countsOf[i] = counts
	}
	return t, nil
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
	task := glm.Problem{Objective: p.Evaluator, Width: p.width, Counts: p.counts, Start: p.start}
	if p.kind == series.D && !p.data.Paper {
		task.Cap = 1
	}
	return task
}

func (p *problem) chooseSmoothing(ctx context.Context) (float64, error) {
	return smoothing.Search{
		Problem: p.unpenalised(), Penalty: p.penalty, Small: p.rows <= 8*p.lags,
		Density: p.kind != series.B && p.mixing == nil, FirstLag: p.firstLag, Variation: p.variation,
		Noise: func(ctx context.Context, w []float64) (func(float64) float64, error) {
			r, err := p.residuals(ctx, w)
			return func(freedom float64) float64 { return p.noise(r, w, freedom) }, err
		},
	}.Choose(ctx)
}

// noise is the factor by which the loss overstates the log-likelihood.
func (p *problem) noise(r *residuals, w []float64, freedom float64) float64 {
	noise := r.dispersion(freedom, p.expectedDispersion(w))
	if p.mixing != nil {
		// I's design rests on D and on whole steps, whose errors more counts do not shrink.
		const trustedCounts = 3e5
		noise = max(noise, p.counts/trustedCounts)
	}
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
