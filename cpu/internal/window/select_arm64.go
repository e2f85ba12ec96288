//go:build !noasm

package window

import "github.com/epikernel/epikernel/cpu/internal/isa"

func vectorKernels(set isa.Set) *Kernels {
	if set == isa.NEON {
		return &Kernels{Rows: 6, Columns: 8, sum: sumNEON, outer: outerNEON, peak: peakNEON}
	}
	return nil
}

//go:noescape
func sumNEON(out *float64, terms *Term, count int, a *float64, aShift int)

//go:noescape
func outerNEON(out *float64, terms *Term, count int, a *float64, aShift int, b *float64, bShift int)

//go:noescape
func peakNEON(out *float64, rounds int)
