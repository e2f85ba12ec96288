package regression

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Threads compute means a batch at a time, and take a group of series each.
const seriesPerBatch, seriesPerGroup = 128, 4

// Means calls visit with the means of each series.
func (e *Evaluator) Means(ctx context.Context, kernel []float64, visit func(series int, means []float64)) error {
	e.setKernel(kernel)
	e.pool.busy.Add(1)
	defer e.pool.busy.Add(-1)
	if e.pool.threads > 1 && e.problem.Count > seriesPerBatch {
		e.shareMeans(ctx, visit)
		return ctx.Err()
	}
	w := e.pool.workers.Get().(*worker)
	defer e.pool.workers.Put(w)
	for i := 0; i < e.problem.Count && ctx.Err() == nil; i++ {
		visit(i, e.seriesMeans(w, i))
	}
	return ctx.Err()
}

// shareMeans visits each batch while helpers compute the next.
func (e *Evaluator) shareMeans(ctx context.Context, visit func(series int, means []float64)) {
	var ready, next [][]float64
	for visited := 0; visited < e.problem.Count && ctx.Err() == nil; {
		first := visited + len(ready)
		next = sized(next, min(seriesPerBatch, e.problem.Count-first))
		e.pool.share(1+(len(next)+seriesPerGroup-1)/seriesPerGroup, func(job int) {
			if job == 0 {
				for i := 0; i < len(ready) && ctx.Err() == nil; i++ {
					visit(visited+i, ready[i])
				}
				return
			}
			w := e.pool.workers.Get().(*worker)
			defer e.pool.workers.Put(w)
			for i := (job - 1) * seriesPerGroup; i < min(job*seriesPerGroup, len(next)) && ctx.Err() == nil; i++ {
				next[i] = append(next[i][:0], e.seriesMeans(w, first+i)...)
			}
		})
		visited, ready, next = first, next, ready
	}
}

// seriesMeans returns the means of a series, in the worker's memory.
func (e *Evaluator) seriesMeans(w *worker, series int) []float64 {
	e.read(w, series)
	e.convolve(w, w.packed.terms, 0, len(w.raw.Y)-1)
	means := w.means[:len(w.raw.Y)]
	slices.Reverse(means)
	if len(w.raw.Scale) > 0 {
		floats.Mul(means, w.raw.Scale)
	}
	if len(w.raw.Offset) > 0 {
		floats.Add(means, w.raw.Offset)
	}
	return means
}

// Rows writes the design rows of one series.
func (e *Evaluator) Rows(ctx context.Context, series int, dst []float64) error {
	w := e.pool.workers.Get().(*worker)
	defer e.pool.workers.Put(w)
	e.read(w, series)
	rows, width := len(w.raw.Y), e.problem.Width
	w.counts = zeroed(w.counts, rows+width)
	for _, t := range w.packed.terms {
		w.counts[rows-1-t.At] = t.X
	}
	for k := range rows {
		floats.ScaleTo(dst[k*width:][:width], valueOr(w.raw.Scale, k, 1), w.counts[rows-1-k:][:width])
	}
	return ctx.Err()
}
