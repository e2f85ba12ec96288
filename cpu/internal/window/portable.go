package window

import "unsafe"

const portableRows, portableColumns = 2, 4

// view returns the window at an index that the caller has checked.
func view[T any](array *float64, index int) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(array), index*8))
}

func sumPortable(out *float64, terms *Term, count int, a *float64, aShift int) {
	for j := 0; j < Block; j += 8 {
		o := view[[8]float64](out, j)
		s0, s1, s2, s3, s4, s5, s6, s7 := o[0], o[1], o[2], o[3], o[4], o[5], o[6], o[7]
		for _, t := range unsafe.Slice(terms, count) {
			v := view[[8]float64](a, t.At+aShift+j)
			s0, s1, s2, s3 = s0+t.X*v[0], s1+t.X*v[1], s2+t.X*v[2], s3+t.X*v[3]
			s4, s5, s6, s7 = s4+t.X*v[4], s5+t.X*v[5], s6+t.X*v[6], s7+t.X*v[7]
		}
		*o = [8]float64{s0, s1, s2, s3, s4, s5, s6, s7}
	}
}

func outerPortable(out *float64, terms *Term, count int, a *float64, aShift int, b *float64, bShift int) {
	o := view[[8]float64](out, 0)
	s0, s1, s2, s3, s4, s5, s6, s7 := o[0], o[1], o[2], o[3], o[4], o[5], o[6], o[7]
	for _, t := range unsafe.Slice(terms, count) {
		u, v := view[[portableRows]float64](a, t.At+aShift), view[[portableColumns]float64](b, t.At+bShift)
		p, q := t.X*u[0], t.X*u[1]
		s0, s1, s2, s3 = s0+p*v[0], s1+p*v[1], s2+p*v[2], s3+p*v[3]
		s4, s5, s6, s7 = s4+q*v[0], s5+q*v[1], s6+q*v[2], s7+q*v[3]
	}
	*o = [8]float64{s0, s1, s2, s3, s4, s5, s6, s7}
}
