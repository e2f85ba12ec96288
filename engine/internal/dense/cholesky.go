// Package dense factors the symmetric matrices of a fit. A fit of one outbreak
// spends most of its time on a dozen small factorisations, so this one reuses its
// memory and works on register-sized tiles.
package dense

import (
	"math"
	"slices"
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

// Forward replaces b with L⁻¹·b.
func (c *Cholesky) Forward(b []float64) {
	l, n := c.lower, c.stride
	i := 0
	for ; i+tile <= c.n; i += tile {
		r0, r1, r2, r3 := l[i*n:][:i], l[(i+1)*n:][:i], l[(i+2)*n:][:i], l[(i+3)*n:][:i]
		t1, t2, t3 := l[(i+1)*n+i:][:1], l[(i+2)*n+i:][:2], l[(i+3)*n+i:][:3]
		w, x, y, z := b[i], b[i+1], b[i+2], b[i+3]
		for k, v := range b[:i] {
			w, x, y, z = w-r0[k]*v, x-r1[k]*v, y-r2[k]*v, z-r3[k]*v
		}
		w *= c.inverse[i]
		x = (x - t1[0]*w) * c.inverse[i+1]
		y = (y - t2[0]*w - t2[1]*x) * c.inverse[i+2]
		z = (z - t3[0]*w - t3[1]*x - t3[2]*y) * c.inverse[i+3]
		b[i], b[i+1], b[i+2], b[i+3] = w, x, y, z
	}
	for ; i < c.n; i++ {
		x := b[i]
		for k, v := range l[i*n:][:i] {
			x -= v * b[k]
		}
		b[i] = x * c.inverse[i]
	}
}

// Backward replaces b with L⁻ᵀ·b.
func (c *Cholesky) Backward(b []float64) {
	l, n := c.lower, c.stride
	i := c.n
	for i%tile != 0 {
		i--
		b[i] *= c.inverse[i]
		for k, v := range l[i*n:][:i] {
			b[k] -= v * b[i]
		}
	}
	for i -= tile; i >= 0; i -= tile {
		r0, r1, r2, r3 := l[i*n:][:i], l[(i+1)*n:][:i], l[(i+2)*n:][:i], l[(i+3)*n:][:i]
		t1, t2, t3 := l[(i+1)*n+i:][:1], l[(i+2)*n+i:][:2], l[(i+3)*n+i:][:3]
		z := b[i+3] * c.inverse[i+3]
		y := (b[i+2] - t3[2]*z) * c.inverse[i+2]
		x := (b[i+1] - t3[1]*z - t2[1]*y) * c.inverse[i+1]
		w := (b[i] - t3[0]*z - t2[0]*y - t1[0]*x) * c.inverse[i]
		b[i], b[i+1], b[i+2], b[i+3] = w, x, y, z
		for k, v := range b[:i] {
			b[k] = v - r3[k]*z - r2[k]*y - r1[k]*x - r0[k]*w
		}
	}
}

// LogDet returns the logarithm of A's determinant.
func (c *Cholesky) LogDet() float64 {
	sum := 0.0
	for _, d := range c.inverse[:c.n] {
		sum -= 2 * math.Log(d)
	}
	return sum
}

// Inverse writes both triangles of A⁻¹ into dst, which holds n×n values.
func (c *Cholesky) Inverse(dst []float64) {
	n := c.n
	for i := range n {
		row := dst[i*n:][:n]
		clear(row)
		row[i] = 1
		c.Solve(row)
		for j := range i {
			dst[j*n+i] = row[j]
		}
	}
}
