//go:build !noasm

package frontier

import "github.com/epikernel/epikernel/cpu/internal/isa"

func kernelsFor(set isa.Set) *kernels {
	switch set {
	case isa.AVX512:
		return &kernels{
			siftAVX512, dropStaleAVX512, philoxAVX512, curveAVX512, lineAVX512,
			courseAVX512, atLeastAVX512, countAVX512, expandAVX512, aimAVX512, aimKeptAVX512, relaxAVX512, collectAVX512, bothBlocksAVX512,
		}
	case isa.AVX2:
		return &kernels{
			siftAVX2, dropStaleAVX2, philoxAVX2, curveAVX2, lineAVX2,
			courseAVX2, atLeastAVX2, countAVX2, expandAVX2, aimAVX2, aimKeptAVX2, relaxAVX2, collectAVX2, bothBlocksAVX2,
		}
	}
	return portableKernels()
}
