package parametric

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/internal/solving"
)

// Duration is the law of the durations, as the recoveries show it.
type Duration struct {
	// LogCV2 is the logarithm of its variance over its squared mean.
	LogCV2 Normal
	// Dispersion is that of the recoveries about it, which is about 1 under the model.
	Dispersion float64

	fits []*fit // under each account of the unrecovered that the counts allow
}

// FitDuration returns the law of the durations, or nil if none fits. People who have not recovered
// either will, or belong to a share that never does, and a young outbreak cannot tell which. So
// unless allRecover, it fits both accounts, and keeps the first if the counts do not reject it.
func FitDuration(ctx context.Context, c Counts, allRecover bool) (*Duration, error) {
	const rejected = 3.32 // in log-likelihood: half the 99% point of χ² with one degree of freedom
	cases := float64(mostCases)
	if allRecover { // the counts give the mean, and fewer cases show the spread well enough
		cases /= 50
	}
	all := newModel(c, series.D, cases)
	all.predict, all.leastDispersion = predictRecoveries, design.LeastDispersion
	all.prior[0].SD = tuned.PriorSDOfLogOdds
	all.mass = func(float64) (float64, float64) { return 1, 0 }
	all.prediction.OfRecoveries, all.link = 1, solving.Fixed
	models := []*model{all}
	if allRecover { // whole outbreaks need no help with the spread, which may be next to none
		all.prior[2].SD = tuned.PriorSDOfScale
	} else {
		some := *all
		some.link = solving.Logistic
		some.mass = func(link float64) (float64, float64) { return 1 / (1 + math.Exp(-link)), 1 / (1 + math.Exp(link)) }
		models = append(models, &some)
	}
	d := new(Duration)
	for _, m := range models {
		f, err := m.solve(ctx, 0)
		switch {
		case err != nil:
			return nil, err
		case f == nil:
		case len(d.fits) > 0 && d.fits[0].last.poissonLoss-f.last.poissonLoss > rejected*f.dispersion:
			d.fits[0] = f
		default:
			d.fits = append(d.fits, f)
		}
	}
	if len(d.fits) == 0 {
		return nil, nil
	}
	first := d.fits[0]
	_, se, _ := first.errorOf(&first.last.logCV2)
	d.LogCV2 = Normal{first.last.logCV2.after(first.step), se}
	d.Dispersion = first.dispersion
	return d, nil
}

// Mean returns the range of the mean duration in steps, out to z standard errors under each account.
func (d *Duration) Mean(ctx context.Context, z float64) (Range, error) {
	if d == nil {
		return unknown, nil
	}
	var all Range
	for i, f := range d.fits {
		one, err := f.interval(ctx, logMean, z)
		if err != nil {
			return Range{}, err
		}
		if i == 0 {
			all = one
		}
		all.Low, all.High = min(all.Low, one.Low), max(all.High, one.High)
	}
	return all, nil
}

// predictRecoveries allows for each person's recovering only once. A step's recoveries are binomial
// among those who are really left, with the chance h = Σ D_n·x_{k−n} / (those expected to be left).
func predictRecoveries(p *pass, s *backend.Series, convolved []float64) {
	const leastSpared = 0.25 // of 1 − h, as the people left are of many ages and do not share one chance
	var left float64
	var expected basis.Jet // those expected to be left; then its slopes in the law's coefficients
	var released float64   // the sum of the means so far, which is minus its slope in the log of the mass
	var gradient vector
	for k, y := range s.Y {
		left, expected[0] = left+s.X[k], expected[0]+s.X[k]
		if math.IsNaN(y) {
			continue
		}
		due, reported := (*basis.Jet)(convolved[k*basis.JetSize:]), s.Scale[k]
		among := max(expected[0], reported*due[0], background)
		chance, people := reported*due[0]/among, max(left, 0)
		gradient[0] = people * chance * (1 + released/among) * p.massSlope
		for j := 1; j < basis.JetSize; j++ {
			gradient[j] = people * (reported*due[j] - chance*expected[j]) / among
		}
		mean := chance*people + s.Offset[k] + background
		p.add(y, mean, mean*max(1-chance, leastSpared), &gradient)
		if p.poissonLoss += mean; y > 0 {
			p.poissonLoss -= y * math.Log(mean)
		}
		left, released = left-(y-s.Offset[k]), released+reported*due[0]
		floats.AddScaled(expected[:], -reported, due[:])
	}
}
