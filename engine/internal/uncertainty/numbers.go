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

	duration *parametric.Duration // once MeanDuration has fitted it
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
	cv2 := n.durationCV2(a)
	ofR0, ofMean, err := parametric.Transmission(ctx, n.counts(a), cv2, z)
	// Doubt about the true sizes moves R0, and at a given growth the generation time with it.
	ofSizes := n.Survey.R0Variance(a.Mass) / square(a.Mass)
	// Errors of the order of one person in each outbreak do not shrink with more outbreaks.
	person := (1 + cv2.Mean) * float64(n.Survey.Outbreaks) / n.Survey.Cases
	r0 = holding(a.Mass, 1, widened(ofR0, ofSizes+square(tuned.PeopleOfR0*person)))
	return r0, holding(a.Mean, n.Dt, widened(ofMean, ofSizes+square(tuned.PeopleOfMean*person))), err
}

// durationCV2 returns what is known of the durations' variance over their squared mean.
func (n *Numbers) durationCV2(a basis.Moments) parametric.Normal {
	var c parametric.Normal
	d := &n.Survey.Durations
	if cv2, known := n.Survey.DurationCV2(); known {
		// The difference of spreads errs by twice the chance covariance of durations and infection times.
		noise := 4 * d.InfectionSpread / square(d.Total)
		c = parametric.Normal{Mean: cv2, SD: math.Sqrt(noise * (cv2 + noise))}
	} else if n.duration != nil {
		c.Mean = math.Exp(n.duration.LogCV2.Mean)
		c.SD = c.Mean * min(n.duration.LogCV2.SD, 1)
	} else {
		// It equals the generation interval's in the SIR model, and is 0 for a fixed duration.
		c = parametric.Normal{Mean: a.CV2(), SD: tuned.UnseenCV2Error * a.CV2()}
	}
	c.SD = math.Hypot(c.SD, tuned.FilterError*c.Mean)
	return c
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
	if isCounted {
		return n.aroundCounted(counted), nil
	}
	r, err := n.duration.Mean(ctx, z)
	e := holding(d.Mean, n.Dt, widened(r, square(Smear(n.Data, n.Survey)/2)))
	return e, err
}

// aroundCounted returns the interval of a mean that the counts give. Its variance is that of a sample
// mean, (c·mean² + 1/6)/people, where 1/6 comes from binning both ends of a duration.
func (n *Numbers) aroundCounted(counted series.CountedMean) *kernels.Estimate {
	s, cv2, t, dispersion := n.Survey, 1.0, z, 1.0
	if d := n.duration; d != nil {
		cv2, dispersion = math.Exp(d.LogCV2.Mean), max(d.Dispersion, 1)
		// Satterthwaite's degrees of freedom allow for the error of c.
		t = distuv.StudentsT{Sigma: 1, Nu: min(max(2/square(d.LogCV2.SD), 2), 1e3)}.Quantile((1 + level) / 2)
	}
	// The first cases begin with their step, so binning takes half a step from each.
	first := s.Seeds / 2 / s.Recoveries
	mean := max(counted.Estimate+first, 1/s.Recoveries)
	var clusters design.Clusters
	for _, one := range s.Durations.Each {
		clusters.Add((one.Total - counted.Estimate*one.People) / s.Recoveries / mean)
	}
	se := math.Sqrt(clusters.RobustVariance(dispersion * (cv2 + 1.0/6/square(mean)) / s.Recoveries))
	// Outbreaks that took off tend to have begun with long infections: by Wald's identity, c·∂ log P/∂ log R0 means in each.
	selected := float64(s.Outbreaks) * cv2 * parametric.Selection(s, cv2) / s.Recoveries
	end := func(steps, errors float64) float64 {
		return math.Log(steps-counted.Estimate+mean) - selected + errors*se
	}
	return holding(counted.Estimate, n.Dt, parametric.Range{SE: se, Low: end(counted.Least, -t), High: end(counted.Most, t)})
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
