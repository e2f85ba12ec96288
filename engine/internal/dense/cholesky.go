// Package dense factors the symmetric matrices of a fit. A fit of one outbreak
// spends most of its time on a dozen small factorisations, so this one reuses its
// memory and works on register-sized tiles.
package dense

import (
	"math"
	"slices"
)

// tile is the side of the blocks that fit in the registers.
const tile = 3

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
	}
	clear(c.lower[n*stride:])
	for i := n; i < stride; i++ {
		c.lower[i*stride+i] = 1
	}
	for j := 0; j < stride; j += tile {
		c.subtractProducts(j, j)
		if !c.factorTile(j) {
			return false
		}
		for i := j + tile; i < stride; i += tile {
			c.subtractProducts(i, j)
		}
		c.divideBelow(j)
	}
	return true
}

// subtractProducts takes the finished columns' share out of the tile at (i, j).
func (c *Cholesky) subtractProducts(i, j int) {
	l, n := c.lower, c.stride
	a0, a1, a2 := l[i*n:][:j], l[(i+1)*n:][:j], l[(i+2)*n:][:j]
	b0, b1, b2 := l[j*n:][:j], l[(j+1)*n:][:j], l[(j+2)*n:][:j]
	var s00, s01, s02, s10, s11, s12, s20, s21, s22 float64
	for k, x := range a0 {
		y, z := a1[k], a2[k]
		s00 += x * b0[k]
		s10 += y * b0[k]
		s20 += z * b0[k]
		s01 += x * b1[k]
		s11 += y * b1[k]
		s21 += z * b1[k]
		s02 += x * b2[k]
		s12 += y * b2[k]
		s22 += z * b2[k]
	}
	r0, r1, r2 := l[i*n+j:][:tile], l[(i+1)*n+j:][:tile], l[(i+2)*n+j:][:tile]
	r0[0], r0[1], r0[2] = r0[0]-s00, r0[1]-s01, r0[2]-s02
	r1[0], r1[1], r1[2] = r1[0]-s10, r1[1]-s11, r1[2]-s12
	r2[0], r2[1], r2[2] = r2[0]-s20, r2[1]-s21, r2[2]-s22
}

// factorTile factors the diagonal tile at (j, j).
func (c *Cholesky) factorTile(j int) bool {
	l, n := c.lower, c.stride
	for k := j; k < j+tile; k++ {
		pivot := l[k*n+k]
		if !(pivot > 0 && pivot <= math.MaxFloat64) {
			return false
		}
		l[k*n+k] = math.Sqrt(pivot)
		c.inverse[k] = 1 / l[k*n+k]
		for i := k + 1; i < j+tile; i++ {
			l[i*n+k] *= c.inverse[k]
			for m := k + 1; m <= i; m++ {
				l[i*n+m] -= l[i*n+k] * l[m*n+k]
			}
		}
	}
	return true
}

// divideBelow finishes the columns under the diagonal tile at (j, j).
func (c *Cholesky) divideBelow(j int) {
	l, n := c.lower, c.stride
	l10, l20, l21 := l[(j+1)*n+j], l[(j+2)*n+j], l[(j+2)*n+j+1]
	d0, d1, d2 := c.inverse[j], c.inverse[j+1], c.inverse[j+2]
	for i := j + tile; i < n; i++ {
		r := l[i*n+j:][:tile]
		x := r[0] * d0
		y := (r[1] - x*l10) * d1
		r[0], r[1], r[2] = x, y, (r[2]-x*l20-y*l21)*d2
	}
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
		r0, r1, r2 := l[i*n:][:i], l[(i+1)*n:][:i], l[(i+2)*n:][:i]
		x, y, z := b[i], b[i+1], b[i+2]
		for k, v := range b[:i] {
			x -= r0[k] * v
			y -= r1[k] * v
			z -= r2[k] * v
		}
		x *= c.inverse[i]
		y = (y - l[(i+1)*n+i]*x) * c.inverse[i+1]
		z = (z - l[(i+2)*n+i]*x - l[(i+2)*n+i+1]*y) * c.inverse[i+2]
		b[i], b[i+1], b[i+2] = x, y, z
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
		z := b[i+2] * c.inverse[i+2]
		y := (b[i+1] - l[(i+2)*n+i+1]*z) * c.inverse[i+1]
		x := (b[i] - l[(i+2)*n+i]*z - l[(i+1)*n+i]*y) * c.inverse[i]
		b[i], b[i+1], b[i+2] = x, y, z
		r0, r1, r2 := l[i*n:][:i], l[(i+1)*n:][:i], l[(i+2)*n:][:i]
		for k, v := range b[:i] {
			b[k] = v - r0[k]*x - r1[k]*y - r2[k]*z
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
