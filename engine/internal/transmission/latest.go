package transmission

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/internal/changing"
	"github.com/epikernel/epikernel/engine/internal/course"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/engine/internal/weekday"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Laws is the generation time that was given, or else the fitted one, those at the ends of its mean's interval, and a narrower and a wider one.
type Laws struct {
	Laws []disease.Duration
	Mean *kernels.Estimate
}

// Laws searches for the generation time, unless it is known.
func (j *Job) Laws(ctx context.Context) (*Laws, error) {
	if j.Known != nil {
		return &Laws{[]disease.Duration{*j.Known}, &kernels.Estimate{Estimate: j.Known.Mean()}}, nil
	}
	var r Result
	g, nodes, err := j.fitUnknown(ctx, &r)
	if err != nil {
		return nil, err
	}
	laws := &Laws{Mean: r.MeanGenerationTime}
	const exponential = 1
	narrower, wider := nodes[0].CV/cvError/cvError, max(min(nodes[0].CV*cvError*cvError, exponential), nodes[0].CV)
	row := g.rowLength()
	var texts []string
	for _, n := range nodes {
		texts = append(texts, gammaText(n.mean*row, n.CV))
	}
	for _, text := range append(texts, gammaText(nodes[0].mean*row, narrower), gammaText(nodes[0].mean*row, wider)) {
		law, err := disease.ParseDuration(text)
		if err != nil {
			return nil, fmt.Errorf("the fitted generation time: %w", err)
		}
		laws.Laws = append(laws.Laws, law)
	}
	return laws, nil
}

// Latest is the fit of one outbreak's last steps, with a row for each.
type Latest struct {
	*changing.Fit
	Weekdays *weekday.Factors
	Outliers []weekday.Outlier

	firstStep, steps    int // of its rows, and of the outbreak
	correction, inverse growthCorrection
}

// ContinuousR returns the R that stands for this log R of the rows.
func (l *Latest) ContinuousR(logR float64) float64 { return math.Exp(l.correction.apply(logR)) }

// RowFactor returns the factor on the rows' R, at this logarithm, that multiplies the R in continuous time by the factor given.
// Rows as long as a generation answer a change more strongly than the outbreak does.
func (l *Latest) RowFactor(logR, factor float64) float64 {
	return math.Exp(l.inverse.apply(l.correction.apply(logR)+math.Log(factor)) - logR)
}

// FitLatest fits up to this many steps at the end of the job's one outbreak, under a generation time. Where the weekdays
// leave the last days' level in doubt, two more fits follow, with the factors at each end of their 95% interval.
//
// A few weeks of fast growth hide the weekdays from any test without a model, and a last weekend then reads as a fall.
// So the factors are found again beside the course.
func (j *Job) FitLatest(ctx context.Context, law disease.Duration, steps int) ([]*Latest, error) {
	const rounds, doubtful = 3, 0.02 // the last in the log of the level
	known := binned(law, j.Data.Dt())
	if j.Known != nil {
		if err := checkKnown(known(1), law.Mean(), j); err != nil {
			return nil, err
		}
	}
	l, err := j.fitLatest(ctx, known, steps, weekday.Find)
	if err != nil || j.Data.Dt() != 1 {
		return []*Latest{l}, err
	}
	found := l.Weekdays
	refit := func(e weekday.Effects) (*Latest, error) {
		return j.fitLatest(ctx, known, steps, func(counts []float64) *weekday.Factors { return found.Times(e, len(counts)) })
	}
	var effects, shift weekday.Effects
	contrast, generation := l.lastDays(), max(law.Mean(), 1)
	const walk = tuned.DriftBesideWeekdays / 5 // in a day, so that the drift can follow a sudden control
	drift := course.NewDrift(tuned.DriftBesideWeekdays, tuned.FadingGenerations*generation, walk*walk)
	for range rounds {
		score, information := l.Cycle(drift, weekday.Days, l.firstStep)
		before := effects
		if effects, shift = weekday.Posterior(before, score, information, contrast); floats.Distance(effects[:], before[:], math.Inf(1)) < doubtful {
			effects = before
			break
		}
		if l, err = refit(effects); err != nil {
			return nil, err
		}
	}
	fits := []*Latest{l}
	for _, side := range []float64{-z, z} {
		if floats.Dot(shift[:], contrast[:]) < doubtful {
			break
		}
		var end weekday.Effects
		floats.AddScaledTo(end[:], effects[:], side, shift[:])
		if l, err = refit(end); err != nil {
			return nil, err
		}
		fits = append(fits, l)
	}
	return fits, nil
}

// lastDays is the contrast between the last three days' mean and that of their week.
func (l *Latest) lastDays() (contrast weekday.Effects) {
	const days = 3
	floats.AddConst(-1.0/weekday.Days, contrast[:])
	for back := range days {
		contrast[(l.steps+weekday.Days-1-back)%weekday.Days] += 1.0 / days
	}
	return contrast
}

func (j *Job) fitLatest(ctx context.Context, known changing.Law, steps int, weekdays func([]float64) *weekday.Factors) (*Latest, error) {
	o := loadWith(j.Data, 0, 1, weekdays)
	if o.rows == nil || len(o.reported)-o.first < 2 {
		return nil, errNoRows
	}
	rows := o.rows.Until(len(o.reported) - o.first).Latest(steps) // without the zeros that follow an end
	problem := changing.Problem{Outbreaks: []*changing.Counts{rows}, Known: known, Workers: 1}
	f, err := problem.FitKnown(ctx)
	correction := newGrowthCorrection(known)
	return &Latest{f, o.weekdays, o.outliers, len(o.reported) - len(rows.Response), len(o.reported), correction, correction.inverse()}, err
}
