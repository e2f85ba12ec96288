// Package solving hands whole solves to a back end, past the public contract, which asks
// it only for a loss and its derivatives. What to solve, and what to make of it, stays with the engine.
package solving

import (
	"context"

	"github.com/epikernel/epikernel/engine/backend"
)

// Source is an evaluator whose back end also takes whole solves.
type Source interface {
	Device() Device
}

// Device solves many small regressions at once.
type Device interface {
	// Host does the evaluations that are not worth a round trip.
	Host() backend.Backend
	// Sessions is how many are worth keeping open at once.
	Sessions() int
	Open() Session
}

// Session solves batches of tasks, for one goroutine at a time.
type Session interface {
	// Takes reports whether a regression is small enough. It depends on nothing else, and any goroutine may ask.
	Takes(r *Regression) bool
	// Solve fills each task's result, which depends on that task alone.
	Solve(ctx context.Context, tasks []*Task) error
	Close()
}

// Solver is a back end that gathers the tasks of many fits for a Session.
type Solver interface {
	Takes(r *Regression) bool
	Solve(task *Task) error
}

// Regression is a backend.Regression of one series. A session may keep a copy until it is closed.
type Regression struct {
	backend.Series
	FirstLag, Lags int // the kernel has a value for each of Lags lags, from FirstLag on
	Gaussian       bool
	// Mixing, if set, has a row for each lag, and turns the weights into the kernel.
	Mixing []float64
	Closed bool
}

// Terms returns the number of weights, free or fixed.
func (r *Regression) Terms() int {
	if r.Mixing != nil {
		return len(r.Mixing) / r.Lags
	}
	return r.Lags
}

// Wants is what to find at the minimum, beside the weights.
type Wants uint8

// The parts of a Result that are optional.
const (
	DF Wants = 1 << iota
	Sums
	Means
)

// Task is the engine's solver.Problem, under the smooth penalty or the ridge.
type Task struct {
	Regression *Regression
	Width      int       // the free weights
	Tail       []float64 // the others
	Lambda     float64
	Ridge      bool
	Cap        float64

	Counts         float64
	Aim, Tolerated float64 // gaps
	Drift          float64 // the squared distance, in a Hessian's norm, up to which it is used again
	Precise        bool    // the interior-point method repeats its last step
	PearsonOffset  float64

	Start []float64 // or empty
	// Refine asks for active-set steps before the interior-point method. They go from
	// W, with the Hessian at Anchor, or from Start if W is empty.
	Refine    bool
	W, Anchor []float64

	Wants  Wants
	Result Result
}

// Result is a minimum. Unless it is Solved the rest is undefined, and the host must solve the task.
type Result struct {
	Solved        bool
	Iterations    int
	W, Anchor     []float64
	Loss, Penalty float64
	Gap           float64

	DF                                 float64   // the effective degrees of freedom
	ChiSquare, Rows, Sum, SumOfSquares float64   // Pearson's two sums, and those of the means
	Means                              []float64 // by row
}
