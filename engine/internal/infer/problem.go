package infer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/glm"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/smoothing"
)

// problem is one kernel's regression, open on a back end.
type problem struct {
	backend.Evaluator
	backend        backend.Backend
	data           *series.Data
	kind           series.Kind
	firstLag, lags int

	width   int
	profile bool // the weights are the cells of I, not lags
	penalty func(width int, lambda float64) glm.Penalty
	limit   float64 // on the sum of the weights; 0 for none
	start   []float64

	counts, unexplained float64
	countsOf            []float64 // each outbreak
	rows                int       // with a positive response
}

// open prepares a regression under the smooth penalty. The caller closes it.
func open(ctx context.Context, b backend.Backend, data *series.Data, kind series.Kind, lags int) (*problem, error) {
	regression := data.Regression(kind, lags)
	p := &problem{backend: b, data: data, kind: kind, firstLag: regression.FirstLag, lags: lags, width: regression.Width, penalty: glm.Smooth}
	if kind == series.D && !data.Paper {
		p.limit = 1
	}
	err := p.tally(ctx)
	if err == nil {
		p.Evaluator, err = b.Evaluator(ctx, regression)
	}
	return p, err
}

// tally counts the responses, and starts from the flat kernel that matches their sum.
func (p *problem) tally(ctx context.Context) error {
	var s backend.Series
	flat := 0.0 // the sum of the means under a kernel of ones
	p.countsOf = make([]float64, p.data.Len())
	for i := range p.countsOf {
		if err := ctx.Err(); err != nil {
			return err
		}
		p.unexplained += p.load(i, &s)
		window := 0.0
		for k, y := range s.Y {
			window += at(s.X, k-p.firstLag, 0) - at(s.X, k-p.lags-1, 0)
			if !math.IsNaN(y) {
				flat += at(s.Scale, k, 1) * window
			}
			if y > 0 {
				p.countsOf[i] += y
				p.rows++
			}
		}
		p.counts += p.countsOf[i]
	}
	if flat > 0 && p.counts > 0 {
		p.start = slices.Repeat([]float64{p.counts / flat}, p.width)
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
