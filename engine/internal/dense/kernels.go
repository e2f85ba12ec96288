package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// triangle is a factored diagonal tile, in the form that finishes the rows below it.
type triangle struct {
	steps [tile - 1][tile]float64 // steps[k][m] = L[m][k] / L[k][k] for m > k, else 0
	scale [tile]float64           // the reciprocals of the diagonal
}

// factor factors in place the tile that begins at a[0], and reports whether it
// is positive definite. The square roots stay off the chain of dependent steps.
func (t *triangle) factor(a []float64, stride int) bool {
	r0, r1, r2, r3 := a[:1], a[stride:][:2], a[2*stride:][:3], a[3*stride:][:4]
	p0, a10, a20, a30 := r0[0], r1[0], r2[0], r3[0]
	s10, s20, s30 := a10/p0, a20/p0, a30/p0
	p1, a21, a31 := r1[1]-s10*a10, r2[1]-s10*a20, r3[1]-s10*a30
	s21, s31 := a21/p1, a31/p1
	p2, a32 := r2[2]-s20*a20-s21*a21, r3[2]-s20*a30-s21*a31
	s32 := a32 / p2
	p3 := r3[3] - s30*a30 - s31*a31 - s32*a32
	if !(p0 > 0 && p1 > 0 && p2 > 0 && p3 > 0 && p0+p1+p2+p3 <= math.MaxFloat64) {
		return false
	}
	d0, d1, d2, d3 := math.Sqrt(p0), math.Sqrt(p1), math.Sqrt(p2), math.Sqrt(p3)
	r0[0], r1[0], r2[0], r3[0] = d0, s10*d0, s20*d0, s30*d0
	r1[1], r2[1], r3[1] = d1, s21*d1, s31*d1
	r2[2], r3[2], r3[3] = d2, s32*d2, d3
	t.steps = [tile - 1][tile]float64{{0, s10, s20, s30}, {0, 0, s21, s31}, {0, 0, 0, s32}}
	t.scale = [tile]float64{1 / d0, 1 / d1, 1 / d2, 1 / d3}
	return true
}

// read takes the factored tile that begins at a[0], with the reciprocals of its diagonal.
func (t *triangle) read(a []float64, stride int, inverse []float64) {
	t.scale = [tile]float64(inverse)
	for k := range t.steps {
		for m := k + 1; m < tile; m++ {
			t.steps[k][m] = a[m*stride+k] * inverse[k]
		}
	}
}

// eliminatePortable computes a tile's columns, from done on, in whole tiles of
// rows. It subtracts each row's products with the four pivot rows over the
// finished columns, then applies t.
func eliminatePortable(rows, pivots []float64, stride, done int, t *triangle) {
	p0, p1, p2, p3 := pivots[:done], pivots[stride:][:done], pivots[2*stride:][:done], pivots[3*stride:][:done]
	for ; len(rows) > 0; rows = rows[2*stride:] {
		second := rows[stride:][:done]
		var a0, a1, a2, a3, b0, b1, b2, b3 float64
		for k, a := range rows[:done] {
			b := second[k]
			a0, a1, a2, a3 = a0+a*p0[k], a1+a*p1[k], a2+a*p2[k], a3+a*p3[k]
			b0, b1, b2, b3 = b0+b*p0[k], b1+b*p1[k], b2+b*p2[k], b3+b*p3[k]
		}
		t.finish((*[tile]float64)(rows[done:]), a0, a1, a2, a3)
		t.finish((*[tile]float64)(rows[stride+done:]), b0, b1, b2, b3)
	}
}

func (t *triangle) finish(r *[tile]float64, s0, s1, s2, s3 float64) {
	w := r[0] - s0
	x := r[1] - s1 - w*t.steps[0][1]
	y := r[2] - s2 - w*t.steps[0][2] - x*t.steps[1][2]
	z := r[3] - s3 - w*t.steps[0][3] - x*t.steps[1][3] - y*t.steps[2][3]
	*r = [tile]float64{w * t.scale[0], x * t.scale[1], y * t.scale[2], z * t.scale[3]}
}

// dotRowsPortable sets sums to the products of four rows with v, which is whole tiles long.
func dotRowsPortable(sums *[tile]float64, rows []float64, stride int, v []float64) {
	r0, r1, r2, r3 := rows[:len(v)], rows[stride:][:len(v)], rows[2*stride:][:len(v)], rows[3*stride:][:len(v)]
	var s0, s1, s2, s3 float64
	for k, x := range v {
		s0, s1, s2, s3 = s0+r0[k]*x, s1+r1[k]*x, s2+r2[k]*x, s3+r3[k]*x
	}
	*sums = [tile]float64{s0, s1, s2, s3}
}

// subtractRowsPortable subtracts multiples of four rows from v, which is whole tiles long.
func subtractRowsPortable(factors *[tile]float64, rows []float64, stride int, v []float64) {
	r0, r1, r2, r3 := rows[:len(v)], rows[stride:][:len(v)], rows[2*stride:][:len(v)], rows[3*stride:][:len(v)]
	f0, f1, f2, f3 := factors[0], factors[1], factors[2], factors[3]
	for k := range v {
		v[k] -= f0*r0[k] + f1*r1[k] + (f2*r2[k] + f3*r3[k])
	}
}

// gramTilePortable adds Σ weight·a·bᵀ to a tile, over the first values of each row of a and b.
func gramTilePortable(out, a, b, weights []float64, stride, rows, columns int) {
	for i, weight := range weights {
		for j, left := range a[i*stride:][:rows] {
			to := out[j*stride:][:columns]
			for k, right := range b[i*stride:][:columns] {
				to[k] += left * (weight * right)
			}
		}
	}
}

// forwardPortable replaces b, which is whole tiles long, with L⁻¹·b. L's rows are n apart.
func forwardPortable(l []float64, n int, inverse, b []float64) {
	for i := 0; i < len(b); i += tile {
		var sums [tile]float64
		dotRowsPortable(&sums, l[i*n:], n, b[:i])
		t1, t2, t3 := l[(i+1)*n+i:][:1], l[(i+2)*n+i:][:2], l[(i+3)*n+i:][:3]
		v, d := (*[tile]float64)(b[i:]), (*[tile]float64)(inverse[i:])
		v[0] = (v[0] - sums[0]) * d[0]
		v[1] = (v[1] - sums[1] - t1[0]*v[0]) * d[1]
		v[2] = (v[2] - sums[2] - t2[0]*v[0] - t2[1]*v[1]) * d[2]
		v[3] = (v[3] - sums[3] - t3[0]*v[0] - t3[1]*v[1] - t3[2]*v[2]) * d[3]
	}
}

// backwardPortable does the same with L⁻ᵀ.
func backwardPortable(l []float64, n int, inverse, b []float64) {
	for i := len(b) - tile; i >= 0; i -= tile {
		t1, t2, t3 := l[(i+1)*n+i:][:1], l[(i+2)*n+i:][:2], l[(i+3)*n+i:][:3]
		v, d := (*[tile]float64)(b[i:]), (*[tile]float64)(inverse[i:])
		v[3] *= d[3]
		v[2] = (v[2] - t3[2]*v[3]) * d[2]
		v[1] = (v[1] - t3[1]*v[3] - t2[1]*v[2]) * d[1]
		v[0] = (v[0] - t3[0]*v[3] - t2[0]*v[2] - t1[0]*v[1]) * d[0]
		subtractRowsPortable(v, l[i*n:], n, b[:i])
	}
}

// addOuterPortable adds weight·v·vᵀ to every skip-th row of the upper triangle that begins at diagonal[0].
func addOuterPortable(diagonal, v []float64, width, skip int, weight float64) {
	for j := 0; j < len(v); j += skip {
		if v[j] != 0 {
			floats.AddScaled(diagonal[j*(width+1):][:len(v)-j], weight*v[j], v[j:])
		}
	}
}

func expPortable(v []float64) {
	for i, x := range v {
		v[i] = math.Exp(x)
	}
}
