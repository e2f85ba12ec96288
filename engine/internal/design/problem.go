// Package design sets up a kernel's regression on a back end, and measures its residuals.
package design

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/solver"
	"github.com/epikernel/epikernel/internal/solving"
)

// Design says which regression to set up, on whatever data.
type Design struct {
	Backend     backend.Backend
	Kind        series.Kind
	Lags        int
	Ridge       bool
	Near        []float64  // weights near the answer under a given λ, if any are known
	NoBands     bool       // a pool's fit may end with a rough Hessian
	DurationCV2 float64    // the durations' variance over their squared mean, where that shows in A
	Mixing      *mat.Dense // if set, the weights are the cells of I, which this turns into A
}

// Problem is a design on some data, open on its back end.
type Problem struct {
	Design
	Objective       solver.Objective // the loss in the weights
	Data            *series.Data
	FirstLag, Width int
	Start           []float64

	Counts, Unexplained float64
	PositiveRows        int

	regression *backend.Regression
	evaluator  backend.Evaluator // nil until it is needed, if there is a delegate
	delegate   *delegate
	head       *basis.Objective
	basis      basis.Affine // nil where the weights are the kernel
	tallies    []tally      // by outbreak
	poolSize   int          // the outbreaks of the data, or of those that this is a miniature of
}

// Open prepares the regression. The caller closes it.
func (d Design) Open(ctx context.Context, data *series.Data) (*Problem, error) {
	regression := data.Regression(d.Kind, d.Lags)
	p := &Problem{Design: d, Data: data, FirstLag: regression.FirstLag, Width: regression.Width, regression: regression, poolSize: data.Len()}
	// A back end that reads the series as it opens saves the tally a pass of its own.
	p.tallies = make([]tally, data.Len())
	regression.Series = p.loadAndTally
	if p.delegate = p.newDelegate(); p.delegate == nil {
		if err := p.build(ctx); err != nil {
			return p, err
		}
		if err := p.openEvaluator(ctx); err != nil {
			return p, err
		}
	}
	if err := p.sumTallies(ctx); err != nil {
		return p, errors.Join(err, p.Close())
	}
	if d.Mixing != nil {
		p.basis = basis.Matrix(d.Mixing)
		_, p.Width = d.Mixing.Dims()
		p.Start = slices.Repeat([]float64{floats.Sum(p.Start) / float64(p.Width)}, p.Width)
	}
	if p.Objective = p.delegate; p.delegate == nil {
		p.Objective = p.newObjective()
	}
	return p, nil
}

func (p *Problem) openEvaluator(ctx context.Context) (err error) {
	if p.evaluator == nil {
		p.evaluator, err = p.Backend.Evaluator(ctx, p.regression)
	}
	return err
}

func (p *Problem) newObjective() solver.Objective {
	switch {
	case p.Explicit():
		return p.newExplicit()
	case p.Mixing != nil:
		return basis.NewObjective(p.evaluator, p.basis)
	}
	return p.evaluator
}

// Explicit reports whether the objective has its design stored, and makes no use of the back end.
func (p *Problem) Explicit() bool {
	return p.Mixing != nil && !p.Data.Gaussian && p.PositiveRows <= mostExplicitRows
}

// Close releases the back end's copy of the data.
func (p *Problem) Close() error {
	if p.delegate != nil {
		p.delegate.close()
	}
	if p.evaluator == nil {
		return nil
	}
	return p.evaluator.Close()
}

// Means calls visit with the means of each outbreak's rows at the weights w, as backend.Evaluator does.
func (p *Problem) Means(ctx context.Context, w []float64, visit func(outbreak int, means []float64)) error {
	if r := p.delegate.found(w, solving.Means); r != nil {
		visit(0, r.Means)
		return nil
	}
	if err := p.openEvaluator(ctx); err != nil {
		return err
	}
	return p.evaluator.Means(ctx, p.kernel(w), visit)
}

func (p *Problem) kernel(w []float64) []float64 {
	if p.basis != nil {
		return p.basis.Kernel(w)
	}
	return w
}

// Penalty returns the design's penalty at the weight λ.
func (d Design) Penalty(width int, lambda float64) solver.Penalty {
	if d.Ridge {
		return solver.Ridge(width, lambda)
	}
	return solver.Smooth(width, lambda)
}

// Load fills s with outbreak i's rows, and returns the counts that it left out.
func (p *Problem) Load(i int, s *backend.Series) (unexplained float64) {
	p.Data.With(i, func(o *series.Outbreak) { unexplained = p.Data.Fill(s, o, p.Kind, p.Lags) })
	return unexplained
}

// Unpenalised returns the solver's task, without a penalty.
func (p *Problem) Unpenalised() solver.Problem {
	task := solver.Problem{Objective: p.Objective, Width: p.Width, Counts: p.Counts, Start: p.Start}
	if p.Kind == series.D && !p.Data.Paper {
		task.Cap = 1
	}
	return task
}
