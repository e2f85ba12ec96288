// Package window holds the vector kernels of regression. Most of them sum, over the
// non-zero counts of a series, the count times a window of an array at its position.
package window

import "github.com/epikernel/epikernel/cpu/internal/isa"

// Term is a count X at position At. Lists of terms are in order of position.
type Term = struct {
	At int
	X  float64
}

// Block is the length of the windows that Sum adds.
const Block = 32

// Kernels are the kernels of one instruction set.
type Kernels struct {
	// Rows and Columns are the shape of Outer's tile. Neither exceeds Block.
	Rows, Columns int

	sum   func(out *float64, terms *Term, count int, a *float64, aShift int)
	outer func(out *float64, terms *Term, count int, a *float64, aShift int, b *float64, bShift int)
	peak  func(out *float64, rounds int)

	// These are nil where portable code serves.
	ratios    func(slopes, weights, y, means *float64, count int) (sum, least float64)
	reverse   func(out, tiles *float64, count int)
	transpose func(out, rows *float64, stride, count int)
}

// For returns the kernels of a set that this machine can run.
func For(set isa.Set) *Kernels {
	if k := vectorKernels(set); k != nil {
		return k
	}
	return &Kernels{Rows: portableRows, Columns: portableColumns, sum: sumPortable, outer: outerPortable}
}

// Sum is
//
//	for _, t := range terms {
//		for j := range Block {
//			out[j] += t.X * a[t.At+aShift+j]
//		}
//	}
func (k *Kernels) Sum(out []float64, terms []Term, a []float64, aShift int) {
	if len(terms) == 0 {
		return
	}
	first, last := terms[0].At, terms[len(terms)-1].At
	_, _, _ = out[Block-1], a[first+aShift], a[last+aShift+Block-1]
	k.sum(&out[0], &terms[0], len(terms), &a[0], aShift)
}

// Outer is
//
//	for _, t := range terms {
//		for i := range k.Rows {
//			for j := range k.Columns {
//				out[i*k.Columns+j] += a[t.At+aShift+i] * (t.X * b[t.At+bShift+j])
//			}
//		}
//	}
func (k *Kernels) Outer(out []float64, terms []Term, a []float64, aShift int, b []float64, bShift int) {
	if len(terms) == 0 {
		return
	}
	first, last := terms[0].At, terms[len(terms)-1].At
	_, _, _ = out[k.Rows*k.Columns-1], a[first+aShift], a[last+aShift+k.Rows-1]
	_, _ = b[first+bShift], b[last+bShift+k.Columns-1]
	k.outer(&out[0], &terms[0], len(terms), &a[0], aShift, &b[0], bShift)
}

// Peak runs the core's fused multiply-adds flat out, as a yardstick for
// benchmarks, and returns how many it did: none for the portable kernels.
func (k *Kernels) Peak(rounds int) int {
	if k.peak == nil || rounds < 1 {
		return 0
	}
	k.peak(&make([]float64, k.Rows*k.Columns)[0], rounds)
	return rounds * k.Rows * k.Columns
}
