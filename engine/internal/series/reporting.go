package series

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/ensemble"
)

// scaleUp turns reported infections into a first estimate of the real ones, which
// needs no kernel. False reports that a step cannot cover come out of later steps.
func (d *Data) scaleUp(o *Outbreak) {
	susceptible, owed := o.Population, 0.0
	for k, reports := range o.Local {
		x := reports/d.Reported - owed
		if k > 0 {
			x -= d.False * susceptible / d.Reported
		}
		o.Local[k], owed = max(x, 0), max(-x, 0)
		susceptible = max(susceptible-o.Local[k], 0)
	}
}

// balanceReports finds the infected from reports. Their errors add up, so an
// outbreak counts as ended when its balance is within that error of zero.
func (d *Data) balanceReports(o *Outbreak) {
	infected, falseRecoveries := 0.0, 0.0
	for k, reports := range o.Recovered {
		if infected > 0 {
			falseRecoveries, reports = falseRecoveries+d.False*infected, reports-d.False*infected
		}
		if o.Recovered[k] = 0; reports > 0 { // with max, each step would wait for the last one's division
			o.Recovered[k] = reports / d.Reported
		}
		infected += o.Cases[k] - o.Recovered[k]
	}
	cases, recovered := floats.Sum(o.Cases), floats.Sum(o.Recovered)
	variance := d.sizeVariance(o) + d.countVariance(recovered, falseRecoveries)
	o.Ended = cases-recovered <= 4*math.Sqrt(variance)
	if o.Ended && recovered > 0 {
		floats.Scale(cases/recovered, o.Recovered)
	}
	o.balance()
}

// countVariance is the variance of a true count as estimated from its reports.
func (c Conventions) countVariance(count, falseReports float64) float64 {
	return (count*c.Reported*(1-c.Reported) + falseReports) / (c.Reported * c.Reported)
}

// sizeVariance is the variance of the estimate of an outbreak's infections.
func (c Conventions) sizeVariance(o *Outbreak) float64 {
	if !c.Corrects() {
		return o.guessed
	}
	return o.guessed + c.countVariance(floats.Sum(o.Local), c.falseInfections(o))
}

// falseInfections is the number of false reports of infection to expect.
func (c Conventions) falseInfections(o *Outbreak) (reports float64) {
	for k, susceptible := 0, o.Population; k < len(o.Local) && c.False > 0; k++ {
		reports += c.False * max(susceptible, 0)
		susceptible -= o.Local[k]
	}
	return reports
}

// Filter returns the data with each step's infections estimated from its
// reports and from what the kernel a, from lag 1, expects of the earlier steps.
func (d *Data) Filter(ctx context.Context, a []float64) (*Data, error) {
	next := &Data{Conventions: d.Conventions, source: d.source, filtered: &ensemble.Ensemble{Dt: d.source.Dt}}
	var o, estimate ensemble.Outbreak
	var f filter
	for i := range d.Len() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		d.source.Load(i, &o)
		estimate.Infections = f.run(estimate.Infections[:0], &o, a, d.Conventions)
		if err := next.filtered.Append(&estimate); err != nil {
			return nil, err
		}
	}
	return next, nil
}

// filter is a Kalman filter for the real infections behind one outbreak's reports. Each estimate
// is m + g·((reports − q·s)/p − m), with m the renewal equation's mean, and g its share of the variance.
type filter struct {
	pressure []float64 // what earlier cases would infect at each step, were all susceptible
	variance []float64 // the same sum over those cases' variances
}

func (f *filter) run(estimates []float64, o *ensemble.Outbreak, a []float64, c Conventions) []float64 {
	steps, p, r0 := len(o.Infections), c.Reported, floats.Sum(a)
	f.pressure, f.variance = extend(f.pressure[:0], steps+len(a), 0), extend(f.variance[:0], steps+len(a), 0)
	susceptible, owed := o.Population, 0.0
	c.Paper = false // the real infections follow the mid-step exposure, whichever model is fitted
	for k, reports := range o.Infections {
		share := 1.0
		if o.Population > 0 {
			share = max(c.exposure(susceptible, f.pressure[k]*susceptible/o.Population), 0) / o.Population
		}
		expected := share * f.pressure[k]
		x, variance := expected, expected+share*share*r0*f.variance[k]
		noise := c.countVariance(expected, c.False*susceptible)
		switch {
		case math.IsNaN(reports):
		case k == 0:
			x = 1 + max(reports-1, 0)/p // the first case is there, reported or not
		case variance == 0:
			x = max(reports-c.False*susceptible, 0)
		default:
			gain := variance / (variance + noise)
			x += gain*((reports-c.False*susceptible)/p-expected) - owed
			x, owed, variance = max(x, 0), max(-x, 0), variance*(1-gain)
		}
		estimates, susceptible = append(estimates, x), max(susceptible-x, 0)
		if len(o.Imported) > 0 && o.Imported[k] > 0 {
			x += o.Imported[k] / p
		}
		floats.AddScaled(f.pressure[k+1:][:len(a)], x, a)
		floats.AddScaled(f.variance[k+1:][:len(a)], variance, a)
	}
	return estimates
}
