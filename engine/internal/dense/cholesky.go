// Package dense factors the symmetric matrices of a fit. A fit of one outbreak
// spends most of its time on a dozen small factorisations, so this one reuses its
// memory and works on register-sized tiles.
package dense

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// tile is the side of the blocks that fit in the registers.
const tile = 4

// Cholesky is the factorisation A = L·Lᵀ of a positive definite matrix. The zero
// value is ready for Factor, and may be factored again at any size.
type Cholesky struct {
	n       int
	stride  int       // the most rows, rounded up to whole tiles
	lower   []float64 // L by rows
	inverse []float64 // the reciprocals of L's diagonal

	triangles   []triangle // scratch for Norms
	rows, norms []float64
}

// Factor factors the n×n row-major matrix a, reading its lower triangle and
// leaving it unchanged. It reports whether a is positive definite.
func (c *Cholesky) Factor(a []float64, n int) bool {
	c.Reset(n, n)
	for i := range n {
		copy(c.Row(i), a[i*n:])
	}
	return c.FactorRows()
}

// Reset makes room for a matrix of n rows, which the caller writes through Row, and which may grow to capacity.
func (c *Cholesky) Reset(n, capacity int) {
	c.n, c.stride = n, wholeTiles(capacity)
	c.lower, c.inverse = sized(c.lower, c.stride*c.stride), sized(c.inverse, c.stride)
}

func sized[T any](v []T, n int) []T { return slices.Grow(v[:0], n)[:n] }

func wholeTiles(n int) int { return (n + tile - 1) / tile * tile }

// Row returns a row up to its diagonal.
func (c *Cholesky) Row(i int) []float64 { return c.lower[i*c.stride:][:i+1] }

// FactorRows factors in place the rows that the caller wrote, and reports whether they are positive definite.
func (c *Cholesky) FactorRows() bool {
	stride, padded := c.stride, c.pad()
	for j := 0; j < padded; j += tile {
		pivots := c.lower[j*stride:][:tile*stride]
		t := triangle{scale: [tile]float64{1, 1, 1, 1}}
		eliminate(pivots, pivots, stride, j, &t)
		if !t.factor(pivots[j:], stride) {
			return false
		}
		*(*[tile]float64)(c.inverse[j:]) = t.scale
		eliminate(c.lower[(j+tile)*stride:padded*stride], pivots, stride, j, &t)
	}
	return true
}

// pad completes the diagonal tiles, which eliminate reads whole, with an identity block after the last row.
func (c *Cholesky) pad() (rows int) {
	rows = wholeTiles(c.n)
	for i := c.n; i < rows; i++ {
		row := c.Row(i)
		clear(row)
		row[i], c.inverse[i] = 1, 1
	}
	for i := 0; i < rows; i += tile {
		a := c.lower[i*c.stride+i:]
		a[1], a[2], a[3], a[c.stride+2], a[c.stride+3], a[2*c.stride+3] = 0, 0, 0, 0, 0, 0
	}
	return rows
}

// Solve replaces b with A⁻¹·b.
func (c *Cholesky) Solve(b []float64) {
	c.Forward(b)
	c.Backward(b)
}

// Forward replaces b with L⁻¹·b. Leading zeros in b cost nothing.
func (c *Cholesky) Forward(b []float64) {
	l, n := c.lower, c.stride
	first := 0
	for first < c.n && b[first] == 0 {
		first++
	}
	first -= first % tile
	i := c.n - c.n%tile
	if first < i {
		forward(l[first*(n+1):], n, c.inverse[first:], b[first:i])
	}
	for ; i < c.n; i++ {
		b[i] = (b[i] - floats.Dot(l[i*n:][first:i], b[first:i])) * c.inverse[i]
	}
}

// Backward replaces b with L⁻ᵀ·b.
func (c *Cholesky) Backward(b []float64) {
	l, n := c.lower, c.stride
	i := c.n
	for i%tile != 0 {
		i--
		b[i] *= c.inverse[i]
		floats.AddScaled(b[:i], -b[i], l[i*n:][:i])
	}
	backward(l, n, c.inverse, b[:i])
}
