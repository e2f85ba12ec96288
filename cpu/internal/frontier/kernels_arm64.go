//go:build !noasm

package frontier

import (
	"math"

	"github.com/epikernel/epikernel/cpu/internal/draw"
	"github.com/epikernel/epikernel/cpu/internal/isa"
	"github.com/epikernel/epikernel/cpu/internal/philox"
)

// The constants that the assembly reads from go_asm.h.
//
//nolint:unused // only the assembly uses them
const (
	philoxRounds      = philox.Rounds
	philoxMultiplier0 = philox.Multiplier0
	philoxMultiplier1 = philox.Multiplier1
	capMargin         = draw.CapMargin
)

// poissonTable holds the floats of draw.Poisson, in the order that countNEON loads them.
type poissonTable struct {
	scalars  [5]float32
	series   [8]float32
	inverses [80]float32
}

func kernelsFor(set isa.Set) *kernels {
	k := portableKernels()
	if set != isa.NEON {
		return k
	}
	table := &poissonTable{
		scalars: [...]float32{draw.MaxMean, 0x1p-24, math.Log2E, draw.Ln2High, draw.Ln2Low},
		series:  [...]float32{1. / 5040, 1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2, 1, 1},
	}
	for i := range table.inverses {
		table.inverses[i] = 1 / float32(i+1)
	}
	k.philox = func(s *state, from, to int, blockMask uint32) {
		for i := from; i < to; i++ {
			s.w0[i], s.w1[i], s.w2[i], s.w3[i] = s.counter(i, blockMask)
		}
		philoxNEON(s, from, to)
	}
	k.count = func(s *state, n int) bool {
		s.noteRecoveries(n)
		return countNEON(s, n, table)
	}
	return k
}

//go:noescape
func philoxNEON(s *state, from, to int)

//go:noescape
func countNEON(s *state, n int, table *poissonTable) bool
