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
	stride  int       // n rounded up to whole tiles; the padding is an identity block
	lower   []float64 // L by rows
	inverse []float64 // the reciprocals of L's diagonal
}

// Factor factors the n×n row-major matrix a, reading its lower triangle and
// leaving it unchanged. It reports whether a is positive definite.
func (c *Cholesky) Factor(a []float64, n int) bool {
	stride := (n + tile - 1) / tile * tile
	c.n, c.stride = n, stride
	c.lower = slices.Grow(c.lower[:0], stride*stride)[:stride*stride]
	c.inverse = slices.Grow(c.inverse[:0], stride)[:stride]
	for i := range n {
		copy(c.lower[i*stride:], a[i*n:i*n+i+1])
		clear(c.lower[i*stride+i+1 : i*stride+i/tile*tile+tile]) // eliminate reads whole tiles
	}
	clear(c.lower[n*stride:])
	for i := n; i < stride; i++ {
		c.lower[i*stride+i] = 1
	}
	for j := 0; j < stride; j += tile {
		pivots := c.lower[j*stride:][:tile*stride]
		t := triangle{scale: [tile]float64{1, 1, 1, 1}}
		eliminate(pivots, pivots, stride, j, &t)
		if !t.factor(pivots[j:], stride) {
			return false
		}
		copy(c.inverse[j:], t.scale[:])
		eliminate(c.lower[(j+tile)*stride:], pivots, stride, j, &t)
	}
	return true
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
	i := first
	for ; i+tile <= c.n; i += tile {
		var sums [tile]float64
		dotRows(&sums, l[i*n+first:], n, b[first:i])
		t1, t2, t3 := l[(i+1)*n+i:][:1], l[(i+2)*n+i:][:2], l[(i+3)*n+i:][:3]
		v, d := (*[tile]float64)(b[i:]), (*[tile]float64)(c.inverse[i:])
		v[0] = (v[0] - sums[0]) * d[0]
		v[1] = (v[1] - sums[1] - t1[0]*v[0]) * d[1]
		v[2] = (v[2] - sums[2] - t2[0]*v[0] - t2[1]*v[1]) * d[2]
		v[3] = (v[3] - sums[3] - t3[0]*v[0] - t3[1]*v[1] - t3[2]*v[2]) * d[3]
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
	for i -= tile; i >= 0; i -= tile {
		t1, t2, t3 := l[(i+1)*n+i:][:1], l[(i+2)*n+i:][:2], l[(i+3)*n+i:][:3]
		v, d := (*[tile]float64)(b[i:]), (*[tile]float64)(c.inverse[i:])
		v[3] *= d[3]
		v[2] = (v[2] - t3[2]*v[3]) * d[2]
		v[1] = (v[1] - t3[1]*v[3] - t2[1]*v[2]) * d[1]
		v[0] = (v[0] - t3[0]*v[3] - t2[0]*v[2] - t1[0]*v[1]) * d[0]
		subtractRows(v, l[i*n:], n, b[:i])
	}
}
