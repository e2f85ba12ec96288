package delay

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/changing"
	"github.com/epikernel/epikernel/engine/internal/parallel"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Result is a fit of the delay under a share that may change.
type Result struct {
	*Allowances
	Mean    kernels.Estimate // in the input's unit, with its interval
	Pressed bool             // the counts allow a mean beyond those searched
	Share   []kernels.Share
	Change  *Change // in the outbreak with the most events, of those that show one; nil unless they hold a quarter of all events

	period  int         // of the waves of cases, or 0
	overall float64     // share
	shapes  [][]float64 // gamma laws by step: the likeliest, and those at the ends of the mean's interval
}

// Fit returns nil if no outbreak goes on after its first case.
func Fit(ctx context.Context, d *series.Data, survey *series.Survey, withBands bool, workers int) (*Result, error) {
	s, err := searchMeans(ctx, d, survey, workers)
	if s == nil {
		return nil, err
	}
	row := d.Dt() * float64(s.merged)
	r := &Result{Mean: kernels.Estimate{Estimate: s.Median * row, Low: new(s.Low * row), High: new(s.High * row)}, Pressed: s.PressedLow || s.PressedHigh}
	r.period = survey.WavePeriod
	fits, err := fitsAcross(ctx, s.Search, s.Posterior)
	if err != nil {
		return nil, err
	}
	for _, f := range fits {
		r.shapes = append(r.shapes, f.Law(s.merged))
	}
	var courses []*course
	if err := parallel.Ordered(ctx, workers, d.Len(), func(_ context.Context, i int) (*course, error) {
		return newCourse(load(d, i), s, fits, r.shapes[0]), nil
	}, func(_ int, c *course) error {
		courses = append(courses, c)
		return nil
	}); err != nil {
		return nil, err
	}
	overall := matchTotal(courses)
	r.report(d, courses, withBands)
	r.Allowances, r.overall = allow(d, courses, overall, changing.Reach(r.shapes[0], 0.98)), overall
	return r, nil
}

// fitsAcross returns the fits at the mean delay's median, and at the ends of its interval.
func fitsAcross(ctx context.Context, s *changing.Search, p changing.Posterior) (fits []*changing.Fit, err error) {
	for _, mean := range []float64{p.Median, p.Low, p.High} {
		f, err := s.At(ctx, mean)
		if err != nil {
			return nil, err
		}
		fits = append(fits, f)
	}
	return fits, nil
}

// matchTotal scales the shares so that the events' means sum to the events, which the median of lognormal noise
// falls short of. It returns the overall share.
func matchTotal(courses []*course) float64 {
	var events, means, dueReports float64
	for _, c := range courses {
		c.eachRow(func(k int) {
			events, means, dueReports = events+c.events[k], means+c.mean(k), dueReports+c.due[k]*c.reports[k]
		})
	}
	if events == 0 {
		return courses[0].share[0]
	}
	for _, c := range courses {
		floats.Scale(events/means, c.share)
	}
	return events / dueReports
}

func (r *Result) report(d *series.Data, courses []*course, withBands bool) {
	var all, changed, most float64
	for i, c := range courses {
		events := 0.0
		c.eachRow(func(k int) { events += c.events[k] })
		r.Share, all = append(r.Share, c.report(d, withBands)), all+events
		if earlier, later, evident := c.change(r.Share[i].Estimate); evident {
			if changed += events; events > most {
				most, r.Change = events, &Change{i, earlier, later}
			}
		}
	}
	if changed < all/4 {
		r.Change = nil
	}
}

// Reach returns the last lag that D needs, or 0 if r is nil.
func (r *Result) Reach() int {
	const whole, wholeOfLongest = 0.999, 0.99
	if r == nil {
		return 0
	}
	longest := changing.Reach(r.shapes[2], wholeOfLongest)
	if r.period > 0 && r.Uncertain() { // a delay that the counts merely allow is not followed into the next wave
		longest = min(longest, r.period/2)
	}
	return min(max(changing.Reach(r.shapes[0], whole), longest)+1, kernels.MaxLags)
}

// Uncertain reports whether the counts say little about the mean delay.
func (r *Result) Uncertain() bool {
	const wide = 2.5 // the upper bound over the lower
	return *r.Mean.High > wide**r.Mean.Low
}

// Beyond returns the share of the likeliest gamma law that lies past a lag.
func (r *Result) Beyond(lag int) float64 {
	return floats.Sum(r.shapes[0][min(lag+1, len(r.shapes[0])):])
}
