package uncertainty

import (
	"cmp"
	"context"
	"math"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/parametric"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/engine/kernels"
)

// BoundTransmission sets the intervals of R0 and the mean generation time, and may widen the band of A. The
// generation time is nil if nobody infects. If D was fitted, call BoundDuration first: it finds how much people differ.
func (n *Numbers) BoundTransmission(ctx context.Context, r0, generation *kernels.Estimate, kernel *kernels.Kernel) error {
	if generation == nil {
		r0.Low, r0.High = new(0.0), new(ruleOfThree(n.Survey))
		return nil
	}
	a := basis.MomentsOf(kernel.Values, kernel.FirstLag)
	cv2 := n.filterCV2(a)
	law, err := parametric.FitTransmission(ctx, n.counts(a), cv2, z)
	// An error in the true sizes moves R0, and at a given growth the generation time with it.
	ofSizes := n.Survey.R0Variance(a.Mass) / square(a.Mass)
	// More outbreaks do not shrink errors of the order of one person: in each population for
	// R0, and in each outbreak for the mean, as the filter is least exact while cases are few.
	people, inR0 := (1+cv2.Mean)*float64(n.Survey.Outbreaks), 0.0
	if n.Survey.NoPopulation == 0 {
		inR0 = min(people/n.Survey.People, tuned.MostSmallSampleError)
	}
	inMean := min(tuned.PeopleOfMean*people/n.Survey.Cases, tuned.MostSmallSampleError)
	bound(r0, 1, law.R0.Widened(ofSizes+square(inR0), z))
	bound(generation, n.Dt, law.Mean.Widened(ofSizes+square(inMean)+square(tuned.LawError), z))
	// A young outbreak fixes little but the growth rate. The penalty then flattens A, and its band follows.
	for j, value := range law.A {
		kernel.Low[j], kernel.High[j] = min(kernel.Low[j], max(value.Mean-z*value.SD, 0)), max(kernel.High[j], value.Mean+z*value.SD)
	}
	return err
}

// ruleOfThree bounds R0 where nobody was seen to infect: 3 over the cases that had the chance to.
func ruleOfThree(s *series.Survey) float64 {
	cases := s.Cases
	if s.NoPopulation == 0 {
		cases *= s.Susceptible / s.People
	}
	if s.CutOffEarly() {
		return disease.MaxR0
	}
	return min(3/cases, disease.MaxR0)
}

// filterCV2 returns the c of the filter for differences between people. The durations' CV² matches
// the variance of a person's total. To match the height of their infectiousness it would be f times
// that: f = 2m·∫I², where the profile I has the mean m = E[generation]/(E[T]·(1 + c)), and so
// ∫I² ≥ 1 + 3·(2m − 1)². The two agree for a constant profile, and nearly so for an early one.
// For a late one the result lies midway in logarithms, with half the gap as a further error.
func (n *Numbers) filterCV2(a basis.Moments) parametric.Normal {
	c, known := n.durationCV2()
	if !known { // it is the generation interval's in the SIR model, and 0 for a fixed duration
		return parametric.Normal{Mean: a.CV2(), SD: a.CV2()}
	}
	counted, _ := n.Survey.MeanDuration()
	duration := cmp.Or(n.meanDuration, counted.Estimate)
	m := min(max(a.Mean/(max(duration, 1)*(1+c.Mean)), 0.5), 1)
	root := math.Sqrt(2 * m * (1 + 3*square(2*m-1)))
	filter := parametric.Normal{Mean: root * c.Mean, SD: root * math.Hypot(c.SD, c.Mean*math.Hypot(tuned.FilterError, math.Log(root)))}
	if n.Survey.CutOffEarly() {
		// While an outbreak grows, the extra contacts of a long infection come too late to count for much.
		filter.Mean = c.Mean / root
	}
	return filter
}
