package design

import (
	"context"
	"slices"
	"sync"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/solver"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/internal/solving"
)

// delegate is the loss of one outbreak, on a back end that takes whole solves. Many
// problems need nothing else, so it opens an evaluator only when it is first evaluated.
type delegate struct {
	problem    *Problem
	solver     solving.Solver
	regression solving.Regression
	last       solving.Minimum
	loss       solver.Objective
}

// seriesMemory recycles the series of closed problems.
var seriesMemory = sync.Pool{New: func() any { return new(backend.Series) }}

// newDelegate returns nil unless the back end would take the problem's solves.
func (p *Problem) newDelegate() *delegate {
	s, ok := p.Backend.(solving.Solver)
	if !ok || p.Data.Len() != 1 {
		return nil
	}
	d := &delegate{problem: p, solver: s, regression: solving.Regression{
		Series: *seriesMemory.Get().(*backend.Series), FirstLag: p.FirstLag, Lags: p.regression.Width, Gaussian: p.Data.Gaussian,
	}}
	if p.loadAndTally(0, &d.regression.Series); p.Mixing != nil {
		d.regression.Mixing = p.Mixing.RawMatrix().Data
	}
	if d.last.Regression, d.last.Width = &d.regression, d.regression.Terms(); !s.Takes(&d.last) {
		return nil
	}
	return d
}

func (d *delegate) close() {
	seriesMemory.Put(new(d.regression.Series))
	d.regression = solving.Regression{Closed: true}
}

// Evaluate implements solver.Objective.
func (d *delegate) Evaluate(ctx context.Context, w []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	if d.loss == nil {
		if err := d.problem.openEvaluator(ctx); err != nil {
			return err
		}
		d.loss = d.problem.newObjective()
	}
	return d.loss.Evaluate(ctx, w, curvature, out)
}

// Minimise implements solver.Delegate.
func (d *delegate) Minimise(task solving.Minimum) (*solving.Result, error) {
	task.Regression, task.PearsonOffset, task.Result = &d.regression, tuned.PearsonOffset, d.last.Result
	d.last = task
	return &d.last.Result, d.solver.Solve(&d.last)
}

// Delegated returns the back end that takes the problem's tasks, and the regression for them, or nils.
func (p *Problem) Delegated() (solving.Solver, *solving.Regression) {
	if p.delegate == nil {
		return nil, nil
	}
	return p.delegate.solver, &p.delegate.regression
}

// BestGamma has the back end do what parametric.BestGamma would.
func (d *delegate) BestGamma(mass float64) (kernel []float64, loss float64, err error) {
	task := &solving.Gamma{Regression: &d.regression, Mass: mass}
	err = d.solver.Solve(task)
	return task.Kernel, task.Loss, err
}

// found returns the last result, if that is at w and has what is wanted. d may be nil.
func (d *delegate) found(w []float64, wanted solving.Wants) *solving.Result {
	if d == nil || d.last.Wants&wanted == 0 || !d.last.Result.Solved || !slices.Equal(d.last.Result.W, w) {
		return nil
	}
	return &d.last.Result
}

// Head returns the loss in the first weights of a kernel, whose others stay as they are.
func (p *Problem) Head(kernel []float64) solver.Objective {
	if p.head == nil {
		p.head = basis.NewObjective(p.Objective, nil)
	}
	if p.head.SetBasis(basis.Head(kernel)); p.delegate == nil {
		return p.head
	}
	return delegatedHead{p.head, p.delegate, kernel}
}

type delegatedHead struct {
	solver.Objective
	delegate *delegate
	kernel   []float64
}

func (h delegatedHead) Minimise(task solving.Minimum) (*solving.Result, error) {
	task.Tail = h.kernel[task.Width:]
	return h.delegate.Minimise(task)
}
