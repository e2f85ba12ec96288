package transmission

import (
	"context"
	"fmt"
	"math"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/changing"
	"github.com/epikernel/epikernel/engine/internal/parallel"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Job is some outbreaks, and how to fit them.
type Job struct {
	Data      *series.Data
	Survey    *series.Survey
	Known     *disease.Duration // the generation time, or nil
	Intervals bool
	Workers   int

	searched *search
}

// Result is a fit of changing transmission.
type Result struct {
	R0, MeanGenerationTime *kernels.Estimate
	GenerationTime         string
	Superspreading         float64     // k
	Shapes                 [][]float64 // generation intervals that span its uncertainty, by step from lag 0; the fitted one is first
	Rt                     []kernels.Rt

	Spread      float64 // the upper bound of the mean generation time over the lower
	Outliers    int     // days that were left out
	PressedLow  bool    // the counts favour a generation time under any that their steps can show
	PressedHigh bool    // or over any that was searched

	wavePeriod int
	a          kernels.Kernel // without its curve
}

// node is the fit at one generation time.
type node struct {
	*changing.Fit
	mean       float64 // in rows
	correction growthCorrection
}

func newNode(f *changing.Fit, mean float64) node { return node{f, mean, newGrowthCorrection(f.Law)} }

func gammaText(mean, cv float64) string { return fmt.Sprintf("gamma:mean=%.4g,sd=%.4g", mean, cv*mean) }

var errNoRows = fault.Inputf("the series is too short for changing transmission: nothing follows the first case")

func (j *Job) search(ctx context.Context) (_ *search, err error) {
	if j.searched == nil {
		j.searched, err = searchMeans(ctx, j.Data, j.Survey, j.Workers)
	}
	return j.searched, err
}

// Fit finds R(t) in every outbreak, and the generation time unless it is known.
func (j *Job) Fit(ctx context.Context) (*Result, error) {
	r := &Result{wavePeriod: j.Survey.WavePeriod}
	fitNodes := j.fitUnknown
	if j.Known != nil {
		fitNodes = j.fitKnown
	}
	g, nodes, err := fitNodes(ctx, r)
	if err != nil {
		return nil, err
	}
	var total summary
	if err := parallel.Ordered(ctx, j.Workers, j.Data.Len(), func(_ context.Context, i int) (*courses, error) {
		return newCourses(g, g.outbreak(i), nodes, j.Intervals, j.Known != nil), nil
	}, func(_ int, c *courses) error {
		r.Rt, r.Outliers = append(r.Rt, c.rt), r.Outliers+len(c.outliers)
		total.add(c)
		return nil
	}); err != nil {
		return nil, err
	}
	r.Superspreading = 1 / nodes[0].InverseK
	total.finish(r, nodes, g.merged, j)
	return r, nil
}

func (j *Job) fitKnown(ctx context.Context, r *Result) (*grid, []node, error) {
	const mostInGeneration = 20 // rows
	mean := j.Known.Mean()
	// However long the generation, a series keeps enough rows to follow R.
	merged := max(int(min(math.Ceil(mean/j.Data.Dt()/mostInGeneration), j.Survey.TypicalSteps()/mostInGeneration)), 1)
	if j.Data.Dt() == 1 && mean < 2*mostInGeneration {
		merged = 1 // which keeps the weekdays
	}
	g, err := newGrid(ctx, j.Data, merged, j.Workers)
	if err != nil {
		return nil, nil, err
	}
	if len(g.problem.Outbreaks) == 0 {
		return nil, nil, errNoRows
	}
	g.problem.Known = binned(*j.Known, g.rowLength())
	if err := checkKnown(g.problem.Known(1), mean, j); err != nil {
		return nil, nil, err
	}
	f, err := g.problem.FitKnown(ctx)
	if err != nil {
		return nil, nil, err
	}
	r.GenerationTime, r.MeanGenerationTime = j.Known.String(), j.estimate(mean, mean, mean)
	return g, []node{newNode(f, mean/g.rowLength())}, nil
}

// checkKnown refuses a law that the steps cannot resolve, or that the series does not span.
func checkKnown(w []float64, mean float64, j *Job) error {
	const mostInOwnStep = 0.85
	switch dt := j.Data.Dt(); {
	case w[0] > mostInOwnStep:
		return fault.Inputf("the generation time has a mean of %.3g, and a step is %.6g: several generations pass in each step, "+
			"so the counts cannot show R. Use finer steps, and check that both are in the same unit", mean, dt)
	case mean > dt*float64(j.Survey.Longest):
		return fault.Inputf("the generation time has a mean of %.3g, and the series lasts only %.6g from its first case: "+
			"use a longer series, and check that both are in the same unit", mean, dt*float64(j.Survey.Longest))
	}
	return nil
}

// unresolved is how far the interval reaches below the shortest generation time that the steps can show.
const unresolved = 10

// fitUnknown returns the fit at the posterior median, and then at the ends of its interval.
func (j *Job) fitUnknown(ctx context.Context, r *Result) (*grid, []node, error) {
	s, err := j.search(ctx)
	if err != nil {
		return nil, nil, err
	}
	if s == nil {
		return nil, nil, errNoRows
	}
	means := []float64{s.Median, s.Low, s.High}
	if !j.Intervals {
		means = means[:1]
	}
	var nodes []node
	for _, mean := range means {
		f, err := s.At(ctx, mean)
		if err != nil {
			return nil, nil, err
		}
		nodes = append(nodes, newNode(f, mean))
	}
	row := s.rowLength()
	r.Spread = s.High / s.Low
	r.MeanGenerationTime, r.PressedLow, r.PressedHigh = j.estimate(s.Median*row, s.Low*row, s.High*row), s.PressedLow, s.PressedHigh
	if s.PressedLow && j.Intervals { // the counts cannot tell one generation in a step from many
		*r.MeanGenerationTime.Low /= unresolved
	}
	r.GenerationTime = gammaText(s.Median*row, nodes[0].CV)
	return s.grid, nodes, nil
}

func (j *Job) estimate(value, low, high float64) *kernels.Estimate {
	if !j.Intervals {
		return &kernels.Estimate{Estimate: value}
	}
	return &kernels.Estimate{Estimate: value, Low: &low, High: &high}
}
