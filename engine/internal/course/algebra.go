package course

// These are written out, as the compiler does not unroll loops.

func (v *vector) dot(w *vector) float64 {
	return (v[0]*w[0] + v[1]*w[1]) + (v[2]*w[2] + v[3]*w[3]) + (v[4]*w[4] + v[5]*w[5] + (v[6]*w[6] + v[states-1]*w[7]))
}

func (v *vector) addScaled(a float64, w *vector) {
	v[0] += a * w[0]
	v[1] += a * w[1]
	v[2] += a * w[2]
	v[3] += a * w[3]
	v[4] += a * w[4]
	v[5] += a * w[5]
	v[6] += a * w[6]
	v[states-1] += a * w[7]
}

// times sets product to p·v.
func (p *matrix) times(v, product *vector) {
	v0, v1, v2, v3, v4, v5, v6, v7 := v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]
	for i := range p {
		r := &p[i]
		product[i] = (r[0]*v0 + r[1]*v1) + (r[2]*v2 + r[3]*v3) + (r[4]*v4 + r[5]*v5 + (r[6]*v6 + r[7]*v7))
	}
}

// subtract takes u·vᵀ from p.
func (p *matrix) subtract(u, v *vector) {
	v0, v1, v2, v3, v4, v5, v6, v7 := v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]
	for i := range p {
		r, a := &p[i], u[i]
		r[0] -= a * v0
		r[1] -= a * v1
		r[2] -= a * v2
		r[3] -= a * v3
		r[4] -= a * v4
		r[5] -= a * v5
		r[6] -= a * v6
		r[7] -= a * v7
	}
}

// formPortable returns vᵀ·p·v.
func (p *matrix) formPortable(v *vector) float64 {
	var product vector
	p.times(v, &product)
	return product.dot(v)
}
