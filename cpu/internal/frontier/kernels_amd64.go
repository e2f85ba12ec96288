//go:build !noasm

package frontier

import "github.com/epikernel/epikernel/cpu/internal/isa"

func kernelsFor(set isa.Set) *kernels {
	switch set {
	case isa.AVX512:
		return &kernels{
			siftAVX512, dropStaleScalar, countersAVX512, philoxAVX512, curveAVX2, lineAVX512,
			countAVX512, expandAVX512, aimAVX512, relaxScalar, collectAVX512,
		}
	case isa.AVX2:
		return &kernels{
			siftAVX2, dropStaleScalar, countersAVX2, philoxAVX2, curveAVX2, lineAVX2,
			countAVX2, expandAVX2, aimAVX2, relaxScalar, collectAVX2,
		}
	}
	return portableKernels()
}
