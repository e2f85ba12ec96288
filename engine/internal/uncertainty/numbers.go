package uncertainty

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/parametric"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Numbers gives R0 and the two means their intervals.
type Numbers struct {
	Data   *series.Data
	Survey *series.Survey
	Lags   int
	Dt     float64

	// These are set by MeanDuration.
	duration     *parametric.Duration
	meanDuration float64
}

func (n *Numbers) counts(near basis.Moments) parametric.Counts {
	return parametric.Counts{Data: n.Data, Survey: n.Survey, Lags: n.Lags, Near: near}
}

// Transmission returns R0 and the mean generation time, from the moments of A. The second is nil if
// nobody infects. Call MeanDuration first, if D was fitted: how much people differ bears on both.
func (n *Numbers) Transmission(ctx context.Context, a basis.Moments) (r0, generation *kernels.Estimate, err error) {
	if a.Mass == 0 {
		return &kernels.Estimate{Low: new(0.0), High: new(3 / n.Survey.Cases)}, nil, nil // the rule of three
	}
	cv2 := n.filterCV2(a)
	ofR0, ofMean, err := parametric.Transmission(ctx, n.counts(a), cv2, z)
	// Doubt about the true sizes moves R0, and at a given growth the generation time with it.
	ofSizes := n.Survey.R0Variance(a.Mass) / square(a.Mass)
	// Errors of the order of one person in each outbreak do not shrink with more outbreaks.
	person := (1 + cv2.Mean) * float64(n.Survey.Outbreaks) / n.Survey.Cases
	r0 = holding(a.Mass, 1, widened(ofR0, ofSizes+square(tuned.PeopleOfR0*person)))
	return r0, holding(a.Mean, n.Dt, widened(ofMean, ofSizes+square(tuned.PeopleOfMean*person)+square(tuned.LawError))), err
}

// durationCV2 returns what the recoveries show of the durations' variance over their squared mean.
// Where both the counted spreads and the fitted law give it, their logarithms are weighted by precision.
func (n *Numbers) durationCV2() (c parametric.Normal, known bool) {
	if c.Mean, known = n.Survey.DurationCV2(); known {
		// The difference of spreads errs by twice the chance covariance of durations and infection times.
		noise := 4 * n.Survey.Durations.InfectionSpread / square(n.Survey.Durations.Total)
		c.SD = math.Sqrt(noise * (c.Mean + noise))
	}
	if n.duration == nil {
		return c, known
	}
	law := n.duration.LogCV2
	if c.Mean > 0 {
		weight := square(law.SD) / (square(law.SD) + square(c.SD/c.Mean))
		law = parametric.Normal{Mean: law.Mean + weight*(math.Log(c.Mean)-law.Mean), SD: law.SD * math.Sqrt(1-weight)}
	}
	return parametric.Normal{Mean: math.Exp(law.Mean), SD: math.Exp(law.Mean) * min(law.SD, 1)}, true
}

// filterCV2 returns the c of the filter for differences between people. The durations' CV² matches
// the variance of a person's total. To match the height of their infectiousness it would be f times
// that: f = 2m·∫I², where the profile I has the mean m = E[generation]/(E[T]·(1 + c)), and so
// ∫I² ≥ 1 + 3·(2m − 1)². The two agree for a constant profile. Otherwise c lies midway, give or take.
func (n *Numbers) filterCV2(a basis.Moments) parametric.Normal {
	c, known := n.durationCV2()
	if !known { // it is the generation interval's in the SIR model, and 0 for a fixed duration
		return parametric.Normal{Mean: a.CV2(), SD: tuned.UnseenCV2Error * a.CV2()}
	}
	duration := n.meanDuration
	if duration == 0 {
		duration = n.Survey.Durations.Total / n.Survey.Durations.People
	}
	m := min(max(a.Mean/(max(duration, 1)*(1+c.Mean)), 0.5), 1)
	root := math.Sqrt(2 * m * (1 + 3*square(2*m-1)))
	return parametric.Normal{Mean: root * c.Mean, SD: root * math.Hypot(c.SD, c.Mean*math.Hypot(tuned.FilterError, math.Log(root)))}
}

// MeanDuration returns the mean duration, from the moments of D. It is nil if nobody recovers.
func (n *Numbers) MeanDuration(ctx context.Context, d basis.Moments) (_ *kernels.Estimate, err error) {
	counted, isCounted := n.Survey.MeanDuration()
	if d.Mass == 0 && !isCounted {
		return nil, nil
	}
	if n.duration, err = parametric.FitDuration(ctx, n.counts(d), isCounted); err != nil {
		return nil, err
	}
	if n.meanDuration = d.Mean; isCounted {
		n.meanDuration = counted.Estimate
		return n.aroundCounted(counted), nil
	}
	r, err := n.duration.Mean(ctx, z)
	e := holding(d.Mean, n.Dt, widened(r, square(Smear(n.Data, n.Survey)/2)))
	return e, err
}

// aroundCounted returns the interval of a mean that the counts give. Its variance is that of a sample
// mean, (c·mean² + 1/6)/people, where 1/6 comes from binning both ends of a duration.
func (n *Numbers) aroundCounted(counted series.CountedMean) *kernels.Estimate {
	c, known := n.durationCV2()
	if !known {
		c = parametric.Normal{Mean: 1, SD: 1}
	}
	// Satterthwaite's degrees of freedom allow for the error of c.
	t := distuv.StudentsT{Sigma: 1, Nu: min(2+2*square(c.Mean/max(c.SD, 1e-9)), 1e3)}.Quantile((1 + level) / 2)
	s, cv2 := n.Survey, c.Mean
	mean := max(counted.Estimate, 1/s.Recoveries)
	var clusters design.Clusters
	for _, one := range s.Durations.Each {
		clusters.Add((one.Total - counted.Estimate*one.People) / s.Recoveries / mean)
	}
	se := math.Sqrt(clusters.RobustVariance((cv2 + 1.0/6/square(mean)) / s.Recoveries))
	// Outbreaks that took off tend to have begun with long infections: by Wald's identity, c·∂ log P/∂ log R0 means in each.
	attackRate := 1 - s.Susceptible/s.People
	r0 := -math.Log1p(-attackRate) / attackRate // the final-size relation
	selected := float64(s.Outbreaks) * cv2 * parametric.Selection(s, r0, cv2) / s.Recoveries
	// If the first cases began with their step, as simulated ones do, binning took half a step from each.
	most := counted.Most + s.Seeds/2/s.Recoveries
	return holding(counted.Estimate, n.Dt, parametric.Range{
		SE: se, Low: math.Log(counted.Least) - selected - t*se, High: math.Log(max(most, mean)) - selected + t*se,
	})
}

// widened adds an independent variance to a range.
func widened(r parametric.Range, variance float64) parametric.Range {
	r.Low = r.Centre - math.Hypot(r.Centre-r.Low, z*math.Sqrt(variance))
	r.High = r.Centre + math.Hypot(r.High-r.Centre, z*math.Sqrt(variance))
	r.SE = math.Hypot(r.SE, math.Sqrt(variance))
	return r
}

// holding returns an estimate with the range as its interval, both times unit. The range is free of the
// estimate's bias, and so may not hold it. It is then stretched until it does.
func holding(estimate, unit float64, r parametric.Range) *kernels.Estimate {
	const widest = 5 // in logarithms; past this the data say nothing
	low, high := 0.0, math.Exp(min(r.High, widest))
	if estimate > 0 {
		at := math.Log(estimate)
		low, high = math.Exp(max(min(r.Low, at-margin*r.SE), at-widest)), math.Exp(min(max(r.High, at+margin*r.SE), at+widest))
	}
	return &kernels.Estimate{Estimate: estimate * unit, Low: new(min(low, estimate) * unit), High: new(max(high, estimate) * unit)}
}
