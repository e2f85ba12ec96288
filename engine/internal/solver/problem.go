// Package solver is the engine's one solver. It minimises a convex objective plus
// a quadratic penalty over w ≥ 0, with an optional cap on Σw.
//
// Refine takes active-set Newton steps from a nearby solution. Solve needs none, and is a primal-dual
// interior-point iteration with Mehrotra's corrector (SIAM J. Optim. 2, 1992), a line search
// on the barrier function, and a last Newton step that puts the weights at their bounds exactly.
package solver

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/dense"
	"github.com/epikernel/epikernel/internal/solving"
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
	// Drift is the root mean square change in the means, as a share of them, up to which
	// a Hessian is used again. 0 means about 3%, or less in a large pool.
	Drift float64
	// Wants is what a Delegate is to find at the minimum too.
	Wants solving.Wants
}

func (p *Problem) settle() {
	if p.Counts = max(p.Counts, 1); p.Tolerance == 0 {
		p.Tolerance = defaultTolerance
	}
}

// aim is the gap to stop at. Past a million counts it is tighter than the
// tolerance, which would otherwise reach the size of a standard error.
func (p *Problem) aim() float64 {
	return p.Tolerance * max(min(p.Counts, 1e6), 1e-4*p.Counts)
}

// Gaps returns the gap that a solve aims at, and the largest that counts as solved.
func (p Problem) Gaps() (aim, tolerated float64) {
	p.settle()
	return p.aim(), p.Tolerance * p.Counts
}

// noise is the rise in value that a step may blame on rounding.
func (p *Problem) noise(loss, penalty float64) float64 {
	return 1e-13*(math.Abs(loss)+penalty) + 1e-3*p.aim()
}

// serves reports whether a Hessian can be used at an offset from where it was evaluated. Under the Poisson
// loss the squared distance in its norm is Σ y·(δμ/μ)², so a short one means that the rows' weights have barely changed.
func (p *Problem) serves(hessian, offset, scratch []float64) bool {
	clear(scratch)
	dense.AddRows(scratch, hessian, offset)
	return floats.Dot(scratch, offset) <= p.mostDrift()
}

func (p *Problem) mostDrift() float64 {
	if p.Drift > 0 {
		return p.Drift * p.Drift * p.Counts
	}
	return min(1e-3*p.Counts, 20)
}

func (p *Problem) capBinds(w []float64) bool { return p.Cap > 0 && sum(w) >= p.Cap*(1-1e-9) }

// enforceCap scales w down to the cap, which rounding may have passed.
func (p *Problem) enforceCap(w []float64) {
	for p.Cap > 0 && sum(w) > p.Cap {
		floats.Scale(p.Cap/sum(w)*(1-0x1p-52), w)
	}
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
	// DF is the effective degrees of freedom, from a Delegate that was asked for them.
	DF float64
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
	p.settle()
	s.Problem = p
	return s.run(ctx)
}
