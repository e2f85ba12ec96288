//go:build !noasm

package window

import "github.com/epikernel/epikernel/cpu/internal/isa"

func vectorKernels(set isa.Set) *Kernels {
	switch set {
	case isa.AVX512:
		return &Kernels{Rows: 8, Columns: 16, sum: sumAVX512, outer: outerAVX512, peak: peakAVX512, ratios: ratiosAVX512, reverse: reverseAVX512, transpose: transposeAVX2}
	case isa.AVX2:
		return &Kernels{Rows: 6, Columns: 8, sum: sumAVX2, outer: outerAVX2, peak: peakAVX2, ratios: ratiosAVX2, reverse: reverseAVX2, transpose: transposeAVX2}
	}
	return nil
}
