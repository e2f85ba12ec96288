//go:build !noasm

package leap

import (
	"github.com/epikernel/epikernel/cpu/internal/isa"
)

// Vector returns the fastest kernels for an instruction set.
func Vector(set isa.Set) Kernels {
	switch set {
	case isa.AVX512:
		return Kernels{splitBy(splitAVX512), accumulateBy(accumulateAVX512)}
	case isa.AVX2:
		return Kernels{splitBy(splitAVX2), accumulateBy(accumulateAVX2)}
	}
	return Scalar()
}

func splitBy(kernel func(from, to *row, terms *[9]float64, key, stream uint64, time, block uint32)) splitKernel {
	return func(from, to *row, s *splitting) {
		p, c := s.chance.P, newExpansion(s.chance.P)
		s.terms = [...]float64{p, s.chance.Hazard, p / c.q, c.q, c.first[0], c.first[1], c.second[0], c.second[1], c.third}
		kernel(from, to, &s.terms, s.seed, s.stream, s.time, s.block)
	}
}

func accumulateBy(kernel func(sums *int64, changes *int32, count int, people int64)) accumulateKernel {
	return func(sums []int64, changes []int32, people int32) {
		whole := len(changes) &^ 7
		if whole > 0 {
			kernel(&sums[:whole][0], &changes[0], whole, int64(people))
		}
		accumulate(sums[whole:], changes[whole:], people)
	}
}
