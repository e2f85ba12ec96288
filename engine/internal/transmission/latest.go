package transmission

import (
	"context"
	"fmt"
	"math"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/internal/changing"
	"github.com/epikernel/epikernel/engine/internal/weekday"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Laws is the generation time that was given, or else the fitted one and those at the ends of its mean's interval.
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
	for _, n := range nodes {
		law, err := disease.ParseDuration(n.describe(g.rowLength()))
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

	correction growthCorrection
}

// ContinuousR returns the R that stands for this log R of the rows.
func (l *Latest) ContinuousR(logR float64) float64 { return math.Exp(l.correction.apply(logR)) }

// FitLatest fits up to this many steps at the end of the job's one outbreak, under a generation time.
func (j *Job) FitLatest(ctx context.Context, law disease.Duration, steps int) (*Latest, error) {
	o := load(j.Data, 0, 1)
	if o.rows == nil || len(o.reported)-o.first < 2 {
		return nil, errNoRows
	}
	known := binned(law, j.Data.Dt())
	if err := checkKnown(known(1), law.Mean(), j); err != nil && j.Known != nil {
		return nil, err
	}
	rows := o.rows.Until(len(o.reported) - o.first) // without the zeros that follow an end
	problem := changing.Problem{Outbreaks: []*changing.Counts{rows.Latest(steps)}, Known: known, Workers: 1}
	f, err := problem.FitKnown(ctx)
	return &Latest{f, o.weekdays, o.outliers, newGrowthCorrection(known)}, err
}
