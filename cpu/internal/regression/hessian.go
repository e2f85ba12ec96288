package regression

import (
	"context"

	"github.com/epikernel/epikernel/cpu/internal/window"
)

// The Hessian is summed over the non-zero regressors, not over the rows:
//
//	H[i][i+d] = Σ_t x[t] · weight[t+i] · x[t−d]
//
// Both factors are windows of plain arrays, so no design row is ever built. The
// sums over (i, d) are kept in tiles, with d running backwards inside a tile.

// layout places the tiles that touch the triangle i + d < width. A band is the
// tiles that share their values of i.
type layout struct {
	width, rows, columns int
	bands                []int // where each band begins, then where the last one ends
}

func newLayout(width int, k *window.Kernels) layout {
	l := layout{width: width, rows: k.Rows, columns: k.Columns, bands: make([]int, 1, width/k.Rows+2)}
	for i := 0; i < width; i += l.rows {
		l.bands = append(l.bands, l.size()+l.rows*roundUp(width-i, l.columns))
	}
	return l
}

func (l *layout) size() int { return l.bands[len(l.bands)-1] }

// unpack writes both triangles of the Hessian.
func (l *layout) unpack(k *window.Kernels, hessian, tiles []float64) {
	n := l.width
	for i := range n { // what a row writes past its end is replaced by the later rows, or by the mirror image
		k.Reverse(hessian[i*n+i:n*n], tiles[l.bands[i/l.rows]+i%l.rows*l.columns:], n-i)
	}
	k.Mirror(hessian, n)
}

const (
	// termsPerPass keeps the windows of a long series in the first-level cache.
	termsPerPass = 512
	// sharedWork is the number of multiply-adds that makes a pass worth more threads.
	sharedWork = 4 << 20
)

// addHessian adds the share of w.weights, which is zero after the row last.
func (e *Evaluator) addHessian(ctx context.Context, w *worker, r *regressors, last int) error {
	terms := r.terms[:r.before(last+1)]
	if len(terms) == 0 {
		return nil
	}
	w.counts = zeroed(w.counts, window.Block+terms[len(terms)-1].At+1)
	for _, t := range terms {
		w.counts[window.Block+t.At] = t.X
	}
	origin, bands := terms[0].At, len(e.layout.bands)-1
	for from := 0; from < len(terms); from += termsPerPass {
		to := min(from+termsPerPass, len(terms))
		w.starts = w.starts[:0]
		for d := 0; d < e.layout.width; d += e.layout.columns {
			w.starts = append(w.starts, max(r.before(origin+d), from))
		}
		if (to-from)*len(w.tiles) >= sharedWork {
			e.pool.share(bands, func(band int) { e.addBand(w, r, to, band, last) })
		} else {
			for band := range bands {
				e.addBand(w, r, to, band, last)
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// addBand gives each tile of a band only the terms for which neither window is
// all zeros: not those too near the series' start, nor those too near its end.
func (e *Evaluator) addBand(w *worker, r *regressors, to, band, last int) {
	l := &e.layout
	i := band * l.rows
	end := min(r.before(last-i+1), to)
	tiles := w.tiles[l.bands[band]:l.bands[band+1]]
	for column, start := range w.starts {
		if len(tiles) == 0 || start >= end {
			return
		}
		e.kernels.Outer(tiles, r.terms[start:end], w.weights, i, w.counts, window.Block+1-(column+1)*l.columns)
		tiles = tiles[l.rows*l.columns:]
	}
}
