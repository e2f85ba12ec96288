// Package design sets up a kernel's regression on a back end, and measures its residuals.
package design

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/solver"
)

// Design says which regression to set up, on whatever data.
type Design struct {
	Backend     backend.Backend
	Kind        series.Kind
	Lags        int
	Ridge       bool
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

	evaluator backend.Evaluator
	basis     basis.Affine // nil where the weights are the kernel
	countsOf  []float64    // each outbreak
}

// Open prepares the regression. The caller closes it.
func (d Design) Open(ctx context.Context, data *series.Data) (*Problem, error) {
	regression := data.Regression(d.Kind, d.Lags)
	p := &Problem{Design: d, Data: data, FirstLag: regression.FirstLag, Width: regression.Width}
	err := p.tally(ctx)
	if err == nil {
		p.evaluator, err = d.Backend.Evaluator(ctx, regression)
	}
	if p.Objective = p.evaluator; err == nil && d.Mixing != nil {
		p.basis = basis.Matrix(d.Mixing)
		_, p.Width = d.Mixing.Dims()
		p.Objective = basis.NewObjective(p.evaluator, p.basis)
		p.Start = slices.Repeat([]float64{floats.Sum(p.Start) / float64(p.Width)}, p.Width)
	}
	return p, err
}

// Close releases the back end's copy of the data.
func (p *Problem) Close() error { return p.evaluator.Close() }

// Means calls visit with the means of each outbreak's rows at the weights w, as backend.Evaluator does.
func (p *Problem) Means(ctx context.Context, w []float64, visit func(outbreak int, means []float64)) error {
	if p.basis != nil {
		w = p.basis.Kernel(w)
	}
	return p.evaluator.Means(ctx, w, visit)
}

// Penalty returns the design's penalty at the weight λ.
func (d Design) Penalty(width int, lambda float64) solver.Penalty {
	if d.Ridge {
		return solver.Ridge(width, lambda)
	}
	return solver.Smooth(width, lambda)
}

// tally counts the responses, and starts from the flat kernel that matches their sum.
func (p *Problem) tally(ctx context.Context) error {
	flat := 0.0
	p.countsOf = make([]float64, p.Data.Len())
	err := series.InGroups(ctx, p.Data, p.Backend.Workers(), p.tallyGroup, func(t groupTally) {
		flat, p.Unexplained, p.PositiveRows = flat+t.flat, p.Unexplained+t.unexplained, p.PositiveRows+t.rows
	})
	if p.Counts = floats.Sum(p.countsOf); flat > 0 && p.Counts > 0 {
		p.Start = slices.Repeat([]float64{p.Counts / flat}, p.Width)
	}
	return err
}

type groupTally struct {
	flat        float64 // the sum of the means under a kernel of ones
	unexplained float64
	rows        int
}

func (p *Problem) tallyGroup(from, to int) (t groupTally, _ error) {
	var s backend.Series
	for i := from; i < to; i++ {
		t.unexplained += p.Load(i, &s)
		window, counts := 0.0, 0.0
		for k, y := range s.Y {
			window += series.At(s.X, k-p.FirstLag, 0) - series.At(s.X, k-p.Lags-1, 0)
			if !math.IsNaN(y) {
				t.flat += series.At(s.Scale, k, 1) * window
			}
			if y > 0 {
				counts += y
				t.rows++
			}
		}
		p.countsOf[i] = counts
	}
	return t, nil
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

// Sample picks outbreaks at even steps through the counts, so that small ones do
// not fill it. Each weight is the number of outbreaks that a pick stands for.
func (p *Problem) Sample(ctx context.Context, limit int) (*Problem, []float64, error) {
	if p.Data.Len() <= limit || p.Counts == 0 {
		return p, slices.Repeat([]float64{1}, p.Data.Len()), nil
	}
	var picks []int
	var weights []float64
	stride, passed := p.Counts/float64(limit), 0.0
	for i, counts := range p.countsOf {
		if hits := math.Round((passed+counts)/stride) - math.Round(passed/stride); hits > 0 {
			picks, weights = append(picks, i), append(weights, hits*stride/counts)
		}
		passed += counts
	}
	sample, err := p.Open(ctx, p.Data.Pick(picks))
	return sample, weights, err
}
