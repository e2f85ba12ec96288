package design

import (
	"context"
	"sync"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/internal/solving"
)

// predictor is an evaluator that gives the means of a series that is already loaded, on any goroutine.
type predictor interface {
	Predictor(kernel []float64) func(dst []float64, s *backend.Series) []float64
}

// scratch is the memory for one series and its means.
type scratch struct {
	backend.Series
	means []float64
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// withMeans adds each outbreak's rows, and their means at w, to its group's sums, and merges those in order.
// Several groups run at once where the back end allows.
func withMeans[Sums any](ctx context.Context, p *Problem, w []float64,
	add func(group *Sums, outbreak int, s *backend.Series, means []float64), merge func(*Sums),
) error {
	if r := p.delegate.found(w, solving.Means); r != nil {
		all := new(Sums)
		add(all, 0, &p.delegate.regression.Series, r.Means)
		merge(all)
		return nil
	}
	e, ok := p.evaluator.(predictor)
	if !ok {
		var s backend.Series
		all := new(Sums)
		defer merge(all)
		return p.Means(ctx, w, func(i int, means []float64) {
			p.Load(i, &s)
			add(all, i, &s, means)
		})
	}
	predict := e.Predictor(p.kernel(w))
	return series.InGroups(ctx, p.Data, p.Backend.Workers(), func(from, to int) (*Sums, error) {
		group, s := new(Sums), scratches.Get().(*scratch)
		defer scratches.Put(s)
		for i := from; i < to; i++ {
			p.Load(i, &s.Series)
			s.means = predict(s.means[:0], &s.Series)
			add(group, i, &s.Series, s.means)
		}
		return group, nil
	}, merge)
}
