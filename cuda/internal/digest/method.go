// Package digest redraws, measures, sums and packs outbreaks on the device, so
// that only what an order asks for comes back. Packages exact and leap supply the
// methods that simulate them.
package digest

import (
	"context"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/internal/simulation"
)

// MaxRoom is the most steps that a pass expects to hold. Any one outbreak fits.
const MaxRoom = 4 << 20

// Grouper sorts rows into groups that can share launches. A row's Job is nil if it is the simulator's own.
type Grouper func(ctx context.Context, rows []simulation.Row) ([]Group, error)

// Group is some rows of an order, and the way to simulate them.
type Group struct {
	Rows []int
	Method
}

// Method simulates a group's draws.
type Method interface {
	// Limits describes a pass of the first method, or of that for the draws which it abandons.
	Limits(fallback bool) Limits
	// Open readies a stream for the group's rows [from, to), which draws number from 0.
	// It returns the function that fills in a pass's Series.
	Open(s *gpu.Stream, from, to int) (simulate func(*Pass) error)
}

// Limits size a pass.
type Limits struct {
	Most   int   // draws in a launch, which bounds its work
	Full   int   // draws that keep a large device busy
	Bytes  int64 // for each draw, besides its counts
	Tries  int   // draws that it can make in one's place, passing over minor ones; 0 if it cannot
	Queues bool  // it never waits, so several launches can precede one wait
	Wide   bool  // a count has 64 bits, and not 32
}

// Pass is draws that are simulated together. What is allocated for it lasts until it has been digested.
type Pass struct {
	Draws    gpu.Buffer[Draw]
	Series   gpu.Buffer[Series]
	Status   gpu.Buffer[Status] // to whose Steps each draw adds its own
	Room     int                // the steps that the draws are likely to need at most
	Tries    int                // for each draw; at least 1
	Fallback bool
	Arena    gpu.Buffer[uint32] // a method that Queues keeps its counts here, from one launch to the next
}
