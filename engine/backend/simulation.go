package backend

import (
	"context"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/internal/simulation"
)

// MaxSteps is the most steps that one simulated outbreak may last: a million.
const MaxSteps = simulation.MaxSteps

// ErrTooLong reports an outbreak that ran past MaxSteps.
var ErrTooLong = simulation.ErrTooLong

// Simulation describes the outbreaks of one job, in full. It never gains a
// setting, so a back end that honours these fields stays right.
type Simulation struct {
	Disease    disease.Disease
	Population int64
	Initial    int64 // people infected at time 0
	Dt         float64
	Steps      int // the horizon, in steps; 0 runs each outbreak to its end
	Seed       uint64
	Leap       bool // leap through large counts, where false follows every person
}

// Simulator runs the outbreaks of one job. An outbreak depends only on the job
// and its stream number, and is the same on every back end.
type Simulator interface {
	// Shape says how many Run calls to keep going at once, and how many
	// streams to give each.
	Shape() (workers, batch int)
	// Run simulates the streams and calls visit for each, in order, on the
	// calling goroutine. The two series have one length: they end with the
	// step of the last recovery, or at the horizon if that comes first, and
	// are valid only during the call. Run notices cancellation promptly, even
	// inside one large outbreak.
	Run(ctx context.Context, streams []uint64, visit func(i int, infections, recoveries []int64)) error
	Close() error
}
