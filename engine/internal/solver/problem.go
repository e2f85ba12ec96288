// Package solver is the engine's one solver. It minimises a convex objective plus
// a quadratic penalty over w ≥ 0, with an optional cap on Σw.
//
// The method is a primal-dual interior-point iteration with Mehrotra's corrector
// (SIAM J. Optim. 2, 1992), a line search on the barrier function, and a last
// Newton step that puts the weights at their bounds exactly.
package solver

import (
	"context"
	"sync"

	"github.com/epikernel/epikernel/engine/backend"
)

// Objective is a convex function of the weights, such as a backend.Evaluator.
// A weight without curvature at one point must have none anywhere.
type Objective interface {
	Evaluate(ctx context.Context, w []float64, curvature backend.Curvature, out *backend.Evaluation) error
}

// Problem is one minimisation.
type Problem struct {
	Objective Objective
	Width     int
	Penalty   Penalty
	// Cap bounds Σw. 0 means no bound.
	Cap float64
	// Counts is the sum of the responses: the unit of Tolerance and Result.Gap.
	// Less than 1 counts as 1.
	Counts float64
	// Start is a guess, which may hold zeros or break the cap. Empty means a flat
	// kernel of mass 1.
	Start []float64
	// Tolerance is the gap that counts as solved. 0 means 1e-9.
	Tolerance float64
}

// Status is why the solver stopped.
type Status string

// The reasons for stopping. After Stalled and IterationLimit the result is the
// last good step.
const (
	Solved         Status = "solved"
	Stalled        Status = "stalled"
	IterationLimit Status = "iteration_limit"
	Infeasible     Status = "infeasible" // the objective is not finite at positive weights
)

// Result is where the solver stopped.
type Result struct {
	W             []float64
	Loss, Penalty float64
	Status        Status
	Iterations    int
	// Gap bounds how far Loss + Penalty is above its minimum, per count, by the
	// duality gap of the local quadratic model. It is always finite.
	Gap float64
	// Capped reports whether the cap binds.
	Capped bool
}

const (
	defaultTolerance = 1e-9
	maxIterations    = 200
	maxReuses        = 8 // of one Hessian
)

// solvers recycles working memory, and holds no state between calls.
var solvers = sync.Pool{New: func() any { return new(iteration) }}

// Solve minimises p. Its errors are those of ctx and of the objective.
func Solve(ctx context.Context, p Problem) (Result, error) {
	s := solvers.Get().(*iteration)
	defer func() {
		s.Problem = Problem{}
		solvers.Put(s)
	}()
	p.Counts = max(p.Counts, 1)
	if p.Tolerance == 0 {
		p.Tolerance = defaultTolerance
	}
	s.Problem = p
	return s.run(ctx)
}
