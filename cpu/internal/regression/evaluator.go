// Package regression is the cpu back end's evaluator. Its work grows with the
// number of non-zero counts, and its memory is bounded.
package regression

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/cpu/internal/window"
	"github.com/epikernel/epikernel/engine/backend"
)

// Evaluator implements backend.Evaluator.
type Evaluator struct {
	problem   backend.Regression
	kernels   *window.Kernels
	pool      *Pool
	layout    layout
	chunkSize int

	// The part of the loss that the packed series leave out is linearLoss + linearGradient·kernel.
	linearLoss     float64
	linearGradient []float64

	watch func(series, firstRow int, weights []float64)

	cache    []cachedChunk
	constant []float64 // the Gaussian loss's Hessian, once known
	reversed []float64 // the kernel backwards, between two blocks of zeros
	reach    int       // the kernel's length without its last zeros, but at least 1
}

// New reads the problem once, to sum the linear part of its loss and fill the cache.
func New(ctx context.Context, problem *backend.Regression, kernels *window.Kernels, pool *Pool) (*Evaluator, error) {
	e := &Evaluator{
		problem: *problem, kernels: kernels, pool: pool,
		layout:    newLayout(problem.Width, kernels),
		chunkSize: chunkSize(problem.Count, problem.Width),
		reversed:  make([]float64, problem.Width+2*window.Block),
	}
	e.cache = make([]cachedChunk, problem.Count/e.chunkSize+1)
	total, err := e.sumChunks(ctx, 0, func(w *worker, i int) error {
		e.pack(w, i)
		if !problem.Gaussian {
			e.addLinear(w)
		}
		e.cache[i/e.chunkSize].keep(&w.packed, reaching(&w.raw, problem.FirstLag), len(e.cache))
		return nil
	})
	if err != nil {
		return nil, err
	}
	defer pool.workers.Put(total)
	e.linearLoss, e.linearGradient = total.loss, slices.Clone(total.gradient[:problem.Width])
	return e, nil
}

func (e *Evaluator) paddedWidth() int { return roundUp(e.problem.Width, window.Block) }

// read fills w.raw and the regressors of w.packed.
func (e *Evaluator) read(w *worker, i int) {
	e.problem.Series(i, &w.raw)
	e.takeRegressors(w, &w.raw)
}

func (e *Evaluator) takeRegressors(w *worker, s *backend.Series) {
	setRegressors(&w.packed.regressors, reaching(s, e.problem.FirstLag), e.problem.FirstLag)
}

// pack fills w.raw and w.packed.
func (e *Evaluator) pack(w *worker, i int) {
	if e.read(w, i); e.problem.Gaussian {
		w.packed.packGaussian(&w.raw)
	} else {
		w.packed.packPoisson(&w.raw)
	}
}

// load returns a series, and fills w.raw too if asked.
func (e *Evaluator) load(w *worker, i int, raw bool) *packed {
	if cached := e.cache[i/e.chunkSize].series; i%e.chunkSize < len(cached) && !raw {
		return cached[i%e.chunkSize].unpack(&w.packed, e.problem.FirstLag)
	}
	e.pack(w, i)
	return &w.packed
}

func (e *Evaluator) setKernel(kernel []float64) {
	reversed := e.reversed[window.Block:][:e.problem.Width]
	copy(reversed, kernel)
	slices.Reverse(reversed)
	for e.reach = len(reversed); e.reach > 1 && kernel[e.reach-1] == 0; {
		e.reach--
	}
}

// WatchWeights has Evaluate call watch, from many goroutines at once, with the weights y·(scale/μ)² that
// the rows from firstRow on have in the Poisson Hessian. The others have none. nil ends that.
func (e *Evaluator) WatchWeights(watch func(series, firstRow int, weights []float64)) {
	e.watch = watch
}

// Evaluate fills out.
func (e *Evaluator) Evaluate(ctx context.Context, kernel []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	e.setKernel(kernel)
	tiles := 0
	if curvature != backend.NoCurvature && e.constant == nil {
		tiles = e.layout.size()
	}
	expected := curvature == backend.Expected && !e.problem.Gaussian
	total, err := e.sumChunks(ctx, tiles, func(w *worker, i int) error {
		s := e.load(w, i, expected)
		if e.addRows(w, s); e.watch != nil && len(s.y) > 0 {
			e.watch(i, s.first, w.weights[s.first:][:len(s.y)])
		}
		switch {
		case expected:
			e.weighExpected(w)
			return e.addHessian(ctx, w, &s.regressors, len(w.raw.Y)-1)
		case tiles > 0 && len(s.y) > 0:
			return e.addHessian(ctx, w, &s.regressors, s.last())
		}
		return nil
	})
	if err != nil {
		return err
	}
	defer e.pool.workers.Put(total)
	width := e.problem.Width
	out.Loss = total.loss + e.linearLoss + floats.Dot(e.linearGradient, kernel[:width])
	floats.SubTo(out.Gradient[:width], e.linearGradient, total.gradient[:width])
	switch {
	case tiles > 0:
		e.layout.unpack(e.kernels, out.Hessian, total.tiles)
		if e.problem.Gaussian {
			e.constant = slices.Clone(total.tiles)
		}
	case curvature != backend.NoCurvature:
		e.layout.unpack(e.kernels, out.Hessian, e.constant)
	}
	return nil
}

// Close does nothing, as the evaluator holds only ordinary memory.
func (*Evaluator) Close() error { return nil }
