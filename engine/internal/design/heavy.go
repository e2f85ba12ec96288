package design

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/internal/solving"
)

// Row is a step of an outbreak.
type Row struct {
	Outbreak, Step int
	weight         float64
}

// weightWatcher is an evaluator that shows the rows' weights as it goes, which saves a pass.
type weightWatcher interface {
	WatchWeights(watch func(series, firstRow int, weights []float64))
}

// HeaviestRows fills out with the loss and gradient at w. It returns, in order, at most n rows that have
// the greatest weight y·(scale/μ)² in the Poisson Hessian there. p must not be Explicit.
func (p *Problem) HeaviestRows(ctx context.Context, w []float64, n int, out *backend.Evaluation) ([]Row, error) {
	h := &heaviest{most: n}
	if e, ok := p.evaluator.(weightWatcher); ok {
		e.WatchWeights(h.add)
		defer e.WatchWeights(nil)
	} else if err := p.weigh(ctx, w, n+1, h.add); err != nil {
		return nil, err
	}
	err := p.Objective.Evaluate(ctx, w, backend.NoCurvature, out)
	h.trim()
	slices.SortFunc(h.rows, func(a, b Row) int { return cmp.Or(a.Outbreak-b.Outbreak, a.Step-b.Step) })
	return h.rows, err
}

// weigh shows the weights of the n heaviest rows, and perhaps of others.
func (p *Problem) weigh(ctx context.Context, w []float64, n int, watch func(outbreak, firstRow int, weights []float64)) error {
	if e, ok := p.evaluator.(solving.Reducer); ok {
		return e.Heaviest(ctx, p.kernel(w), n, watch)
	}
	var s backend.Series
	return p.Means(ctx, w, func(i int, means []float64) {
		p.Load(i, &s)
		for k, mean := range means {
			inverse := series.At(s.Scale, k, 1) / mean
			s.Y[k] *= inverse * inverse
		}
		watch(i, 0, s.Y)
	})
}

// heaviest keeps the rows that are heavier than the next after most, so the order in which they come changes nothing.
type heaviest struct {
	most  int
	floor atomic.Uint64 // the bits of a weight that over most rows reach
	lock  sync.Mutex
	rows  []Row
}

func (h *heaviest) add(outbreak, firstRow int, weights []float64) {
	floor := math.Float64frombits(h.floor.Load())
	if !slices.ContainsFunc(weights, func(weight float64) bool { return weight > floor }) {
		return
	}
	h.lock.Lock()
	defer h.lock.Unlock()
	for k, weight := range weights {
		if weight > floor {
			h.rows = append(h.rows, Row{outbreak, firstRow + k, weight})
		}
	}
	if len(h.rows) > 2*h.most {
		h.trim()
	}
}

func (h *heaviest) trim() {
	floor := math.Float64frombits(h.floor.Load())
	if len(h.rows) > h.most {
		weights := make([]float64, len(h.rows))
		for i, r := range h.rows {
			weights[i] = r.weight
		}
		slices.Sort(weights)
		floor = max(floor, weights[len(weights)-h.most-1])
		h.floor.Store(math.Float64bits(floor))
	}
	h.rows = slices.DeleteFunc(h.rows, func(r Row) bool { return r.weight <= floor })
}
