package uncertainty

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/parametric"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// BoundDuration sets the interval of the mean duration, given the moments of D.
func (n *Numbers) BoundDuration(ctx context.Context, e *kernels.Estimate, d basis.Moments) (err error) {
	counted, isCounted := n.Survey.MeanDuration()
	allRecover := isCounted && counted.Least == counted.Most
	n.meanDuration = e.Estimate / n.Dt
	if n.duration, err = parametric.FitDuration(ctx, n.counts(d), allRecover); err != nil {
		return err
	}
	var r parametric.Range
	if !allRecover {
		if r, err = n.duration.Mean(ctx, z); err != nil {
			return err
		}
	}
	// The counts' own bounds need no model, so they stand wherever the law disagrees with them.
	if at := math.Log(counted.Estimate); allRecover || isCounted && !(r.Low < at && at < r.High) {
		r = n.countedRange(counted)
	}
	bound(e, n.Dt, r.Widened(square(Smear(n.Data, n.Survey)/2), z))
	return nil
}

// TakeDurations stands in for BoundDuration where this many people's durations were recorded.
// A sample of a gamma law gives its CV² c with the variance c²·(2 + 6c)/people, at most.
func (n *Numbers) TakeDurations(mean, cv2, people float64) {
	n.meanDuration, n.recordedCV2 = mean/n.Dt, &parametric.Normal{Mean: cv2, SD: cv2 * math.Sqrt((2+6*cv2)/people)}
}

// countedRange returns the range of a mean that the counts give. Its variance is that of a sample
// mean, (c·mean² + 1/6)/people, where 1/6 comes from binning both ends of a duration, and is at most the mean.
func (n *Numbers) countedRange(counted series.CountedMean) parametric.Range {
	c, known := n.durationCV2()
	if !known {
		c = parametric.Normal{Mean: 1, SD: 1}
	}
	s, cv2 := n.Survey, c.Mean
	mean := max(counted.Estimate, 1/s.Recoveries)
	var clusters design.Clusters
	for _, one := range s.Durations.Each {
		clusters.Add((one.Total - counted.Estimate*one.People) / s.Recoveries / mean)
	}
	if n.duration != nil { // recoveries that come in batches are not so many independent ones
		cv2 *= max(n.duration.Dispersion, 1)
	}
	if bySpreads, known := n.countedCV2(); known { // which needs no law, and is exact for one cohort
		cv2 = min(cv2, bySpreads.Mean+3*bySpreads.SD)
	}
	total := cv2 + min(1.0/6, mean)/square(mean)
	se := math.Sqrt(clusters.RobustVariance(total / s.Recoveries))
	// Satterthwaite's degrees of freedom allow for the error of c. A sample of a gamma law adds c²·(2 + 6c)/n to it.
	relative := (square(c.SD/max(c.Mean, 1e-9)) + (2+6*cv2)/s.Recoveries) * square(cv2/total)
	t := distuv.StudentsT{Sigma: 1, Nu: min(2+2/relative, 1e3)}.Quantile((1 + level) / 2)
	// Outbreaks that took off tend to have begun with long infections: by Wald's identity, c·∂ log P/∂ log R0 means in each.
	attackRate := 1 - s.Susceptible/s.People
	r0 := -math.Log1p(-attackRate) / attackRate // the final-size relation
	selected := float64(s.Outbreaks) * cv2 * parametric.Selection(s, r0, cv2) / s.Recoveries
	// If the first cases began with their step, as simulated ones do, binning took half a step from each.
	most := counted.Most + s.Seeds/2/s.Recoveries
	return parametric.Range{
		Centre: math.Log(mean) - selected, SE: se,
		Low: math.Log(counted.Least) - selected - t*se, High: math.Log(max(most, mean)) - selected + t*se,
	}
}

// durationCV2 returns what the recoveries show of the durations' variance over their squared mean.
// Where both the counted spreads and the fitted law give it, their logarithms are weighted by precision.
func (n *Numbers) durationCV2() (c parametric.Normal, known bool) {
	if n.recordedCV2 != nil {
		return *n.recordedCV2, true
	}
	c, known = n.countedCV2()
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

// countedCV2 returns the durations' CV² from the spreads of the recoveries and of the infections. It errs by
// twice the chance covariance of durations and infection times, and it misses about one person's share in each outbreak.
func (n *Numbers) countedCV2() (_ parametric.Normal, known bool) {
	c, known := n.Survey.DurationCV2()
	if !known {
		return parametric.Normal{}, false
	}
	d := &n.Survey.Durations
	noise := 4 * d.InfectionSpread / square(d.Total)
	bias := (1 + c) * float64(n.Survey.Outbreaks) / d.People
	return parametric.Normal{Mean: c, SD: math.Sqrt(noise*(c+noise) + bias*bias)}, true
}
