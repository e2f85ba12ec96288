package regress

import (
	"container/heap"
	"context"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/internal/solving"
)

var (
	_ solving.Reducer  = (*evaluator)(nil)
	_ solving.Stockist = (*evaluator)(nil)
)

// Residuals implements solving.Reducer.
func (e *evaluator) Residuals(ctx context.Context, kernel []float64, pearsonOffset float64) (*solving.Residuals, error) {
	r := &solving.Residuals{Steps: e.steps}
	err := e.each(ctx, task{kernel: kernel[:e.Width], flags: residualsOnly, pearsonOffset: pearsonOffset}, func(p *part, sums []float64) {
		step, _ := p.bands()
		for band := range slices.Chunk(sums, bandWords) {
			for len(r.Observed) < step+spanRows {
				r.Observed, r.Fitted = append(r.Observed, math.NaN()), append(r.Fitted, math.NaN())
			}
			for k, y := range band[:spanRows] {
				observed, fitted, mean := &r.Observed[step+k], &r.Fitted[step+k], band[spanRows+k]
				if math.IsNaN(y) {
					continue
				} else if math.IsNaN(*observed) {
					*observed, *fitted = 0, 0
				}
				*observed, *fitted, r.Sum = *observed+y, *fitted+mean, r.Sum+mean
			}
			rest := band[2*spanRows:]
			r.ChiSquare, r.Rows, r.SumOfSquares, step = r.ChiSquare+rest[0], r.Rows+rest[1], r.SumOfSquares+rest[2], step+spanRows
		}
	})
	return r, err
}

// peak is a span with the weight of its heaviest row.
type peak struct {
	piece
	weight float64
}

// peaks is a heap with the lightest on top.
type peaks []peak

func (h peaks) Len() int           { return len(h) }
func (h peaks) Less(i, j int) bool { return h[i].weight < h[j].weight }
func (h peaks) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *peaks) Push(p any)        { *h = append(*h, p.(peak)) }
func (*peaks) Pop() any            { return nil } // nothing leaves but by being replaced

// Heaviest implements solving.Reducer. The n heaviest rows lie in the n spans with the highest peaks, so only those come back.
func (e *evaluator) Heaviest(ctx context.Context, kernel []float64, n int, watch func(series, firstRow int, weights []float64)) error {
	highest, floor := make(peaks, 0, n), 0.0
	err := e.each(ctx, task{kernel: kernel[:e.Width], flags: peaksOnly}, func(p *part, weights []float64) {
		for _, whole := range p.pieces {
			for from := whole.from; from < whole.to; from, weights = from+spanRows, weights[1:] {
				if !(weights[0] > floor) {
					continue
				}
				next := peak{piece{series: whole.series, from: from, to: min(from+spanRows, whole.to), times: 1}, weights[0]}
				if len(highest) < n {
					heap.Push(&highest, next)
				} else {
					highest[0] = next
					heap.Fix(&highest, 0)
				}
				if len(highest) == n {
					floor = highest[0].weight
				}
			}
		}
	})
	if err != nil {
		return err
	}
	spans := &evaluator{Scheduler: e.Scheduler, source: e.source}
	defer spans.evict()
	for _, p := range highest {
		spans.add(p.piece)
	}
	spans.deal()
	return spans.each(ctx, task{kernel: kernel[:e.Width], flags: weightsOnly}, func(p *part, all []float64) {
		for i, piece := range p.pieces {
			weights := all[i*spanRows:][:piece.to-piece.from]
			for k, weight := range weights {
				if weight < floor {
					weights[k] = 0
				}
			}
			watch(piece.series, piece.from, weights)
		}
	})
}

// LogTerms implements solving.Reducer.
func (e *evaluator) LogTerms(rows []solving.Row) backend.Evaluator {
	terms := &evaluator{Scheduler: e.Scheduler, source: e.source, always: logOnly}
	for _, r := range rows {
		terms.add(piece{series: r.Series, from: r.Step, to: r.Step + 1, times: r.Times})
	}
	terms.deal()
	e.children = append(e.children, terms)
	return terms
}
