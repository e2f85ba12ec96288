package regression

import (
	"slices"

	"github.com/epikernel/epikernel/cpu/internal/window"
	"github.com/epikernel/epikernel/engine/backend"
)

// regressors are a series' non-zero regressors, each at the row that its first lag reaches.
type regressors struct {
	terms []window.Term
	ranks []int32 // for each row up to the last term's, how many terms lie before it
}

// before returns how many terms lie before a row.
func (r *regressors) before(row int) int {
	if row >= len(r.ranks) {
		return len(r.terms)
	}
	return int(r.ranks[max(row, 0)])
}

func setRegressors[T byte | float64](r *regressors, x []T, firstLag int) {
	terms, n := sized(r.terms, len(x)), 0
	r.ranks = sized(r.ranks, firstLag+len(x)+1)
	clear(r.ranks[:firstLag])
	ranks := r.ranks[firstLag:][:len(x)]
	for m, v := range x {
		terms[n], ranks[m] = window.Term{At: m + firstLag, X: float64(v)}, int32(n)
		n += count(v > 0)
	}
	r.terms, r.ranks[firstLag+len(x)] = terms[:n], int32(n)
}

// reaching returns the regressors that reach some row, less their last zeros.
func reaching(s *backend.Series, firstLag int) []float64 {
	n := max(min(len(s.X), len(s.Y)-firstLag), 0)
	for n > 0 && s.X[n-1] == 0 {
		n--
	}
	return s.X[:n]
}

// packed is what each evaluation needs of a series: the rows from first on whose loss is not linear in the
// kernel. With m a row's mean before its scale and offset, what remains of that loss is
//
//	−y·log(base + m), under the Poisson loss, where base is offset/scale
//	½·(y − scale·m)², under the Gaussian loss, where the offset has been taken from y
type packed struct {
	regressors
	first       int
	y           []float64 // whole vectors, with 0 in rows that are left out
	base, scale []float64 // as long as y, or empty
}

func (p *packed) last() int { return p.first + len(p.y) - 1 }

func (p *packed) packPoisson(s *backend.Series) {
	first, end := 0, len(s.Y)
	for end > 0 && !(s.Y[end-1] > 0) {
		end--
	}
	for first < end && !(s.Y[first] > 0) {
		first++
	}
	p.first, p.y, p.base, p.scale = first, zeroed(p.y, roundUp(end-first, window.Lanes)), p.base[:0], p.scale[:0]
	for k, y := range s.Y[first:end] {
		if y >= 0 {
			p.y[k] = y
		}
	}
	if len(s.Offset) == 0 {
		return
	}
	p.base = zeroed(p.base, len(p.y))
	for k := first; k < end; k++ {
		if scale := valueOr(s.Scale, k, 1); scale > 0 {
			p.base[k-first] = s.Offset[k] / scale
		} else {
			p.y[k-first] = 0
		}
	}
}

func (p *packed) packGaussian(s *backend.Series) {
	p.first, p.y, p.base, p.scale = 0, zeroed(p.y, len(s.Y)), p.base[:0], zeroed(p.scale, len(s.Y))
	for k, y := range s.Y {
		if y >= 0 {
			p.y[k], p.scale[k] = y-valueOr(s.Offset, k, 0), valueOr(s.Scale, k, 1)
		}
	}
}

// count compiles to no branch, which zeros in counts would make unpredictable.
func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

func valueOr(values []float64, k int, fallback float64) float64 {
	if len(values) == 0 {
		return fallback
	}
	return values[k]
}

func sized[T any](v []T, n int) []T { return slices.Grow(v[:0], n)[:n] }

func zeroed(v []float64, n int) []float64 {
	v = sized(v, n)
	clear(v)
	return v
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
