package solver

import (
	"slices"

	"github.com/epikernel/epikernel/internal/solving"
)

// Delegate is an objective whose back end can run this package's methods itself.
type Delegate interface {
	Objective
	// Minimise adds the regression to a task, and returns its result, which is valid until the next call.
	Minimise(task solving.Minimum) (*solving.Result, error)
}

// Delegated has the objective's back end do what Solve would, or if warm, Refine and then Solve where that fails.
// It moves the expansion's W and Anchor to the minimum, and leaves its derivatives as they were. If the
// back end cannot, or does not converge, the status is empty and the expansion is unchanged.
func Delegated(p Problem, at *Expansion, warm bool) (Result, error) {
	delegate, ok := p.Objective.(Delegate)
	if !ok {
		return Result{}, nil
	}
	p.settle()
	task := solving.Minimum{
		Width: p.Width, Cap: p.Cap, Start: p.Start, Wants: p.Wants, Precise: p.Tolerance <= defaultTolerance,
		Counts: p.Counts, Aim: p.aim(), Tolerated: p.Tolerance * p.Counts, Drift: p.mostDrift(),
		Refine: warm && len(at.W)+len(p.Start) > 0,
	}
	if task.Lambda, task.Ridge, ok = p.Penalty.uniform(p.Width); !ok {
		return Result{}, nil
	}
	if warm && len(at.W) > 0 {
		if task.W, task.Anchor = at.W, at.Anchor; at.Anchor == nil {
			task.Anchor = at.W
		}
	}
	r, err := delegate.Minimise(task)
	if err != nil || !r.Solved {
		return Result{}, err
	}
	p.enforceCap(r.W) // by this order of summing too
	at.W, at.Anchor, at.Loss = append(at.W[:0], r.W...), append(at.Anchor[:0], r.Anchor...), r.Loss
	return Result{
		W: slices.Clone(r.W), Loss: r.Loss, Penalty: r.Penalty, DF: r.DF,
		Status: Solved, Iterations: r.Iterations, Gap: r.Gap / p.Counts, Capped: p.capBinds(r.W),
	}, nil
}

// uniform returns the λ for which Smooth or Ridge gives this penalty, if there is one.
func (p Penalty) uniform(width int) (lambda float64, isRidge, ok bool) {
	if len(p) == 0 {
		return 0, false, true
	}
	c := p[0].Coefficients
	isRidge = slices.Equal(c, []float64{1})
	ok = len(p) == width-len(c)+1 && (isRidge || slices.Equal(c, []float64{-1, 1}))
	for n := 0; n < len(p) && ok; n++ {
		ok = p[n].First == n && p[n].Weight == p[0].Weight && len(p[n].Coefficients) == len(c) && &p[n].Coefficients[0] == &c[0]
	}
	return p[0].Weight, isRidge, ok
}
