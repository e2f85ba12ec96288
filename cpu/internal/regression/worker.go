package regression

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/cpu/internal/window"
	"github.com/epikernel/epikernel/engine/backend"
)

// sums are a regression's totals over some of its series.
type sums struct {
	loss     float64
	gradient []float64 // padded to whole blocks
	tiles    []float64 // the Hessian, in the order of layout
}

// worker is the scratch memory for one chunk of series, and that chunk's sums.
type worker struct {
	sums
	raw    backend.Series
	packed packed

	means   []float64 // before scale and offset
	slopes  []float64 // by row: what its unscaled design row adds to the gradient
	weights []float64 // by row: the weight of the unscaled design row in the Hessian
	counts  []float64 // the terms with their zeros put back, after window.Block more
	starts  []int     // for each column of tiles, the first term that reaches it
}

// convolve returns the unscaled means of the rows from first to last, in w.means.
func (e *Evaluator) convolve(w *worker, r *regressors, first, last int) []float64 {
	w.means = zeroed(w.means, roundUp(last-first+1, window.Block))
	for top := last; top >= first; top -= window.Block {
		terms := r.terms[r.before(max(top-window.Block+1, first)-e.reach+1):r.before(top+1)]
		e.kernels.Sum(w.means[last-top:], terms, e.reversed, window.Block+e.problem.Width-1-top)
	}
	means := w.means[:last-first+1]
	slices.Reverse(means)
	return means
}

// addGradient adds the share of w.slopes, which is zero after the row last.
func (e *Evaluator) addGradient(w *worker, r *regressors, last int) {
	for lag := 0; lag < e.problem.Width; lag += window.Block {
		e.kernels.Sum(w.gradient[lag:], r.terms[:r.before(last-lag+1)], w.slopes, lag)
	}
}

// addLinear adds the part of the Poisson loss that the packed series leaves out: Σ μ − Σ y·log(scale), at the zero kernel.
func (e *Evaluator) addLinear(w *worker) {
	s, p := &w.raw, &w.packed
	if len(s.Scale) > 0 {
		w.means = zeroed(w.means, len(p.y))
		copy(w.means, s.Scale[p.first:])
		w.slopes, w.weights = sized(w.slopes, len(p.y)), sized(w.weights, len(p.y))
		w.loss -= e.kernels.Ratios(w.slopes, w.weights, p.y, w.means)
	}
	w.slopes = zeroed(w.slopes, len(s.Y)+window.Block)
	slopes := w.slopes[:len(s.Y)]
	for k, y := range s.Y {
		if y >= 0 {
			slopes[k] = valueOr(s.Scale, k, 1)
		}
	}
	for k, offset := range s.Offset {
		if y := s.Y[k]; y > 0 && slopes[k] == 0 {
			w.loss += offset - y*math.Log(offset)
		} else if y >= 0 {
			w.loss += offset
		}
	}
	e.addGradient(w, &p.regressors, len(s.Y)-1)
}

// addRows adds a packed series' loss and the negative of its gradient, and sets w.weights to its observed curvature.
func (e *Evaluator) addRows(w *worker, s *packed) {
	if len(s.y) == 0 {
		return
	}
	means := e.convolve(w, &s.regressors, s.first, s.last())
	var slopes, weights []float64
	w.slopes, slopes = s.amongZeros(w.slopes)
	w.weights, weights = s.amongZeros(w.weights)
	if e.problem.Gaussian {
		loss := 0.0
		for k, scale := range s.scale {
			residual := s.y[k] - scale*means[k]
			loss += residual * residual
			slopes[k], weights[k] = scale*residual, scale*scale
		}
		w.loss += loss / 2
	} else {
		if len(s.base) > 0 {
			floats.Add(means, s.base)
		}
		w.loss -= e.kernels.Ratios(slopes, weights, s.y, means)
	}
	e.addGradient(w, &s.regressors, s.last())
}

// amongZeros returns an array by row, and the part of it that the packed rows must fill. The rest is zeros.
func (p *packed) amongZeros(v []float64) (all, rows []float64) {
	v = sized(v, p.last()+window.Block)
	clear(v[:p.first])
	clear(v[p.last()+1:])
	return v, v[p.first:][:len(p.y)]
}

// weighExpected sets w.weights to the expected curvature of w.raw under the Poisson loss.
func (e *Evaluator) weighExpected(w *worker) {
	means := e.rawMeans(w, &w.raw)
	w.weights = zeroed(w.weights, len(means)+window.Block)
	for k, y := range w.raw.Y {
		if scale := valueOr(w.raw.Scale, k, 1); y >= 0 {
			w.weights[k] = scale * scale / max(means[k], backend.MinMean)
		}
	}
}
