// Package isa names the instruction sets that the cpu back end has kernels for,
// and finds those that this machine can run.
package isa

// Set is an instruction set.
type Set string

// The instruction sets.
const (
	AVX512   Set = "avx512" // F, DQ, BW, VL and CD, with everything in AVX2
	AVX2     Set = "avx2"   // with FMA, BMI1, BMI2 and POPCNT
	NEON     Set = "neon"
	Portable Set = "portable"
)

// Usable lists the sets that this machine and build can run, the fastest first.
// It always ends with Portable, which is all that the build tag noasm leaves.
func Usable() []Set { return append(vectorSets(), Portable) }
