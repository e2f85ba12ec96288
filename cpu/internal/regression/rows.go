package regression

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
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
	return e.rawMeans(w, &w.raw)
}

// rawMeans returns the means of the series whose regressors are in w.packed.
func (e *Evaluator) rawMeans(w *worker, s *backend.Series) []float64 {
	means := e.convolve(w, &w.packed.regressors, 0, len(s.Y)-1)
	for k, scale := range s.Scale {
		means[k] *= scale
	}
	if len(s.Offset) > 0 {
		floats.Add(means, s.Offset)
	}
	return means
}

// Predictor returns a function that appends the means of any series to dst. Many
// goroutines may call that at once, until the evaluator is next used.
func (e *Evaluator) Predictor(kernel []float64) func(dst []float64, s *backend.Series) []float64 {
	e.setKernel(kernel)
	return func(dst []float64, s *backend.Series) []float64 {
		w := e.pool.workers.Get().(*worker)
		defer e.pool.workers.Put(w)
		e.takeRegressors(w, s)
		return append(dst, e.rawMeans(w, s)...)
	}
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
