package regression

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Threads compute means a batch at a time, and take a group of series each.
const (
	groupsPerBatch = 32
	seriesPerGroup = 8
)

// Means calls visit with the means of each series.
func (e *Evaluator) Means(ctx context.Context, kernel []float64, visit func(series int, means []float64)) error {
	e.setKernel(kernel)
	e.pool.busy.Add(1)
	defer e.pool.busy.Add(-1)
	w := e.pool.workers.Get().(*worker)
	defer e.pool.workers.Put(w)
	var batch [][]float64
	for first := 0; first < e.problem.Count; {
		if left := e.problem.Count - first; left >= groupsPerBatch*seriesPerGroup && e.pool.threads > 1 {
			batch = sized(batch, groupsPerBatch*seriesPerGroup)
			e.shareMeans(ctx, first, batch)
		} else {
			batch = append(batch[:0], e.seriesMeans(w, first))
		}
		for _, means := range batch {
			if err := ctx.Err(); err != nil {
				return err
			}
			visit(first, means)
			first++
		}
	}
	return nil
}

// shareMeans fills batch with the means of the series from first on, unless ctx ends.
func (e *Evaluator) shareMeans(ctx context.Context, first int, batch [][]float64) {
	e.pool.share(groupsPerBatch, func(group int) {
		w := e.pool.workers.Get().(*worker)
		defer e.pool.workers.Put(w)
		for i := group * seriesPerGroup; i < (group+1)*seriesPerGroup && ctx.Err() == nil; i++ {
			batch[i] = append(batch[i][:0], e.seriesMeans(w, first+i)...)
		}
	})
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
