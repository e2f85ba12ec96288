package regression

import (
	"math"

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

	means   []float64 // before scale and offset, from the last row backwards
	slopes  []float64 // by row: the loss's derivative in the unscaled mean
	weights []float64 // by row: the weight of the unscaled design row in the Hessian
	counts  []float64 // the terms with their zeros put back, after window.Block more
	starts  []int     // for each column of tiles, the first term that reaches it
}

// convolve fills w.means for the rows from last back to first.
func (e *Evaluator) convolve(w *worker, terms []window.Term, first, last int) {
	width := e.problem.Width
	w.means = zeroed(w.means, roundUp(last-first+1, window.Block))
	for top := last; top >= first; top -= window.Block {
		reaching := terms[before(terms, top-window.Block-width+2):before(terms, top+1)]
		e.kernels.Sum(w.means[last-top:], reaching, e.reversed, window.Block+width-1-top)
	}
}

// addGradient adds the share of w.slopes, which is zero after the row last.
func (e *Evaluator) addGradient(w *worker, terms []window.Term, last int) {
	for lag := 0; lag < e.problem.Width; lag += window.Block {
		e.kernels.Sum(w.gradient[lag:], terms[:before(terms, last-lag+1)], w.slopes, lag)
	}
}

// addQuiet adds the rows with y = 0 at the zero kernel.
func (e *Evaluator) addQuiet(w *worker, s *packed) {
	if len(s.quiet) == 0 {
		return
	}
	last := lastOf(s.quiet)
	w.slopes = zeroed(w.slopes, last+window.Block)
	for _, r := range s.quiet {
		w.slopes[r.at] = r.scale
		w.loss += r.offset
	}
	e.addGradient(w, s.terms, last)
}

// addRows adds the loss and gradient of s.rows, and sets w.weights for the rows up
// to the one that it returns.
func (e *Evaluator) addRows(w *worker, s *packed, curvature backend.Curvature) (last int) {
	var quiet []row
	if curvature == backend.Expected {
		quiet = s.quiet
	}
	first, last := min(firstOf(s.rows), firstOf(quiet)), max(lastOf(s.rows), lastOf(quiet))
	if last < 0 {
		return last
	}
	e.convolve(w, s.terms, first, last)
	w.slopes, w.weights = zeroed(w.slopes, last+window.Block), zeroed(w.weights, last+window.Block)
	if e.problem.Gaussian {
		w.addGaussian(s.rows, last)
	} else {
		w.addPoisson(s.rows, last)
		if curvature == backend.Expected {
			w.weighExpected(s.rows, last)
			w.weighExpected(quiet, last)
		}
	}
	e.addGradient(w, s.terms, lastOf(s.rows))
	return last
}

func (w *worker) addGaussian(rows []row, last int) {
	loss := 0.0
	for _, r := range rows {
		residual := r.offset + r.scale*w.means[last-r.at] - r.y
		loss += residual * residual
		w.slopes[r.at], w.weights[r.at] = r.scale*residual, r.scale*r.scale
	}
	w.loss += loss / 2
}

func (w *worker) addPoisson(rows []row, last int) {
	// Most counts are 1, and their means can share one logarithm.
	const small, large = 1e-100, 1e100
	loss, product := 0.0, 1.0
	for _, r := range rows {
		mean := r.offset + r.scale*w.means[last-r.at]
		if mean <= 0 {
			w.loss = math.Inf(1)
			return
		}
		ratio := r.scale / mean
		w.slopes[r.at], w.weights[r.at] = r.scale-r.y*ratio, r.y*ratio*ratio
		loss += mean
		if next := product * mean; r.y == 1 && next > small && next < large {
			product = next
		} else {
			loss -= r.y * math.Log(mean)
		}
	}
	w.loss += loss - math.Log(product)
}

func (w *worker) weighExpected(rows []row, last int) {
	for _, r := range rows {
		w.weights[r.at] = r.scale * r.scale / max(r.offset+r.scale*w.means[last-r.at], backend.MinMean)
	}
}

func firstOf(rows []row) int {
	if len(rows) == 0 {
		return math.MaxInt
	}
	return rows[0].at
}

func lastOf(rows []row) int {
	if len(rows) == 0 {
		return -1
	}
	return rows[len(rows)-1].at
}
