package regression

import (
	"slices"

	"github.com/epikernel/epikernel/cpu/internal/window"
	"github.com/epikernel/epikernel/engine/backend"
)

// row is an observed row of a series.
type row struct {
	at               int
	y, scale, offset float64
}

// packed is a series without its zeros.
type packed struct {
	// terms are the non-zero regressors, each at the row that its first lag reaches.
	terms []window.Term
	// rows need their means computed. Under the Poisson loss they are those with y > 0.
	rows []row
	// quiet are the Poisson rows with y = 0. Their loss is linear in the kernel, so
	// only the expected curvature needs their means.
	quiet []row
}

// keep returns a copy without the quiet rows, which are most of a series and seldom needed.
func (p *packed) keep() packed {
	return packed{terms: slices.Clone(p.terms), rows: slices.Clone(p.rows)}
}

func (p *packed) keptBytes() int { return 16*len(p.terms) + 32*len(p.rows) + 72 }

func (p *packed) packTerms(s *backend.Series, firstLag int) {
	x := s.X[:max(min(len(s.X), len(s.Y)-firstLag), 0)]
	terms, n := sized(p.terms, len(x)), 0
	for m, v := range x {
		terms[n] = window.Term{At: m + firstLag, X: v}
		n += count(v > 0)
	}
	p.terms = terms[:n]
}

// packRows lists the rows whose response lies in [low, high], which NaN never does.
func packRows(rows []row, s *backend.Series, low, high float64) []row {
	rows = sized(rows, len(s.Y))
	n := 0
	for k, y := range s.Y {
		rows[n].at = k
		n += count(y >= low) & count(y <= high)
	}
	rows = rows[:n]
	for i := range rows {
		r := &rows[i]
		r.y, r.scale, r.offset = s.Y[r.at], valueOr(s.Scale, r.at, 1), valueOr(s.Offset, r.at, 0)
	}
	return rows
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

// before returns how many terms lie before a position.
func before(terms []window.Term, position int) int {
	low, n := 0, len(terms)
	for n > 0 {
		half := n / 2
		low += (n - half) & -count(terms[low+half].At < position)
		n = half
	}
	return low
}
