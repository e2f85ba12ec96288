package delay

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/changing"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/engine/internal/weekday"
)

// Latest is the fit of one outbreak's last events, with a row for each step.
type Latest struct {
	changing.Posterior                 // of the mean delay, in steps
	Fits               []*changing.Fit // at its median, and at the ends of its interval
	Share              float64         // of the cases, which the fits' rates multiply
	Weekdays           *weekday.Factors
}

// FitLatest fits up to this many steps at the end of the one outbreak in d, which has
// a series of events and goes on after its first case. The priors take a day to be so many steps.
func FitLatest(ctx context.Context, d *series.Data, steps int, day float64) (*Latest, error) {
	o := load(d, 0)
	from, events := max(len(o.cases)-steps, 0), 0.0
	for _, r := range o.events[from:] {
		if !math.IsNaN(r) {
			events += r
		}
	}
	l := &Latest{Share: (events + 0.5) / (floats.Sum(o.cases[from:]) + 1), Weekdays: o.weekdays}
	rows := o.rows(1, l.Share).Latest(steps)
	problem := &changing.Problem{Outbreaks: []*changing.Counts{rows}, Share: true, Workers: 1}
	prior := changing.Means{Shortest: shortestMean, Longest: min(longestMean*day, float64(len(rows.Sources))), Median: tuned.DelayDays * day, SD: tuned.DelayDaysSD}
	s, err := problem.Search(ctx, prior, math.Inf(-1))
	if err != nil {
		return nil, err
	}
	l.Posterior = s.SharePosterior(1)
	l.Fits, err = fitsAcross(ctx, s, l.Posterior)
	return l, err
}
