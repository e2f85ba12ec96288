// Package regression is the cpu back end's evaluator. Its work grows with the
// number of non-zero counts, and its memory does not grow with the data.
package regression

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/cpu/internal/window"
	"github.com/epikernel/epikernel/engine/backend"
)

// cacheBytes bounds the packed series that an evaluator keeps. It packs the others
// again for each evaluation.
const cacheBytes = 8 << 20

// Evaluator implements backend.Evaluator.
type Evaluator struct {
	problem   backend.Regression
	kernels   *window.Kernels
	pool      *Pool
	layout    layout
	chunkSize int

	// The rows with y = 0 have the loss quietLoss + quietGradient·kernel.
	quietLoss     float64
	quietGradient []float64

	cache    []cachedChunk
	constant []float64 // the Gaussian loss's Hessian, once known
	reversed []float64 // the kernel backwards, between two blocks of zeros
}

// cachedChunk is the first series of a chunk.
type cachedChunk struct {
	series []packed
	bytes  int
}

// New reads the problem once, to sum its rows with y = 0 and fill the cache.
func New(ctx context.Context, problem *backend.Regression, kernels *window.Kernels, pool *Pool) (*Evaluator, error) {
	e := &Evaluator{
		problem: *problem, kernels: kernels, pool: pool,
		layout:    newLayout(problem.Width, kernels),
		chunkSize: chunkSize(problem.Count, problem.Width),
		reversed:  make([]float64, problem.Width+2*window.Block),
	}
	e.cache = make([]cachedChunk, problem.Count/e.chunkSize+1)
	total, err := e.sumChunks(ctx, 0, func(w *worker, i int) error {
		s := e.load(w, i, true)
		e.addQuiet(w, s)
		c := &e.cache[i/e.chunkSize]
		if c.bytes += s.keptBytes(); c.bytes <= cacheBytes/len(e.cache) {
			c.series = append(c.series, s.keep())
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	defer pool.workers.Put(total)
	e.quietLoss, e.quietGradient = total.loss, slices.Clone(total.gradient[:problem.Width])
	return e, nil
}

func (e *Evaluator) paddedWidth() int { return roundUp(e.problem.Width, window.Block) }

// read fills w.raw and the terms of w.packed.
func (e *Evaluator) read(w *worker, i int) {
	e.problem.Series(i, &w.raw)
	w.packed.packTerms(&w.raw, e.problem.FirstLag)
}

// load returns a series, which may lack its quiet rows unless they are asked for.
func (e *Evaluator) load(w *worker, i int, quiet bool) *packed {
	if cached := e.cache[i/e.chunkSize].series; i%e.chunkSize < len(cached) && !quiet {
		return &cached[i%e.chunkSize]
	}
	e.read(w, i)
	p := &w.packed
	p.quiet = p.quiet[:0]
	if e.problem.Gaussian {
		p.rows = packRows(p.rows, &w.raw, math.Inf(-1), math.Inf(1))
		return p
	}
	p.rows = packRows(p.rows, &w.raw, math.SmallestNonzeroFloat64, math.Inf(1))
	if quiet {
		p.quiet = packRows(p.quiet, &w.raw, 0, 0)
	}
	return p
}

func (e *Evaluator) setKernel(kernel []float64) {
	reversed := e.reversed[window.Block:][:e.problem.Width]
	copy(reversed, kernel)
	slices.Reverse(reversed)
}

// Evaluate fills out.
func (e *Evaluator) Evaluate(ctx context.Context, kernel []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	e.setKernel(kernel)
	tiles := 0
	if curvature != backend.NoCurvature && e.constant == nil {
		tiles = e.layout.size()
	}
	total, err := e.sumChunks(ctx, tiles, func(w *worker, i int) error {
		s := e.load(w, i, curvature == backend.Expected)
		last := e.addRows(w, s, curvature)
		if tiles == 0 {
			return nil
		}
		return e.addHessian(ctx, w, s.terms, last)
	})
	if err != nil {
		return err
	}
	defer e.pool.workers.Put(total)
	width := e.problem.Width
	out.Loss = total.loss + e.quietLoss + floats.Dot(e.quietGradient, kernel[:width])
	floats.AddTo(out.Gradient[:width], total.gradient[:width], e.quietGradient)
	switch {
	case tiles > 0:
		e.layout.unpack(out.Hessian, total.tiles)
		if e.problem.Gaussian {
			e.constant = slices.Clone(total.tiles)
		}
	case curvature != backend.NoCurvature:
		e.layout.unpack(out.Hessian, e.constant)
	}
	return nil
}

// Close does nothing, as the evaluator holds only ordinary memory.
func (*Evaluator) Close() error { return nil }
