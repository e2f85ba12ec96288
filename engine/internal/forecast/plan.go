package forecast

import (
	"cmp"
	"math"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/kernels"
)

// mostSteps bounds a horizon, as each period keeps a total for every path.
const mostSteps = 2000

// plan is the options, in steps.
type plan struct {
	forecasts.Options
	backend           backend.Backend
	dt                float64
	dated, deathsOnly bool
	period, periods   int
}

func newPlan(b backend.Backend, e *ensemble.Ensemble, o forecasts.Options) (p *plan, err error) {
	switch {
	case e == nil || e.Len() == 0:
		return nil, fault.Inputf("there are no outbreaks to forecast")
	case !(e.Dt > 0) || e.Dt > math.MaxFloat32:
		return nil, fault.Inputf("the step (dt) is %v: it must be a positive number", e.Dt)
	case o.Transmission != "" && o.Transmission != kernels.Changing && o.Transmission != kernels.Constant:
		return nil, fault.Inputf("transmission is %q: it must be changing or constant", o.Transmission)
	case o.Backtest < 0:
		return nil, fault.Inputf("a backtest cannot have %d origins", o.Backtest)
	}
	if err := (kernels.Options{GenerationTime: o.GenerationTime}).Validate(); err != nil {
		return nil, err
	}
	p = &plan{Options: o, backend: b, dt: e.Dt, dated: e.Dated, deathsOnly: e.DeathsOnly}
	if p.period, err = wholeNumberOf("sum-over", cmp.Or(o.SumOver, e.Dt), "steps", e.Dt); err != nil {
		return nil, err
	}
	if p.periods = p.usualPeriods(); o.Horizon != 0 {
		unit := "periods"
		if p.period == 1 {
			unit = "steps"
		}
		if p.periods, err = wholeNumberOf("horizon", o.Horizon, unit, p.periodLength()); err != nil {
			return nil, err
		}
	}
	if p.steps() > mostSteps {
		return nil, fault.Inputf("the horizon is %d steps, and can be at most %d: shorten it, or lengthen the steps with --coarsen", p.steps(), mostSteps)
	}
	if times, _ := o.Schedule.Changes(); len(times) > 0 && times[0] >= float64(p.steps())*p.dt {
		return nil, fault.Inputf("the schedule starts at %v, and the horizon is %.6g: its times count from the end of the last observed step, "+
			"so give earlier ones or a longer horizon", times[0], float64(p.steps())*p.dt)
	}
	return p, nil
}

func wholeNumberOf(option string, length float64, units string, unit float64) (int, error) {
	n := length / unit
	if !(length > 0) || math.IsInf(length, 0) {
		return 0, fault.Inputf("%s is %v: it must be a positive number", option, length)
	}
	if math.Abs(n-math.Round(n)) > 1e-6*n {
		return 0, fault.Inputf("%s is %v, which is not a whole number of %s of %.6g: try %.6g", option, length, units, unit, math.Ceil(n)*unit)
	}
	return int(min(math.Round(n), 1e9)), nil
}

func (p *plan) usualPeriods() int {
	const fewest, usual = 4, 28.0 // periods, and steps or days
	return max(fewest, int(math.Ceil(usual/max(p.dt, 1)/float64(p.period))))
}

func (p *plan) steps() int { return p.period * p.periods }

func (p *plan) periodLength() float64 { return float64(p.period) * p.dt }

// factors returns the schedule's mean over each step to come.
func (p *plan) factors() []float64 {
	times, factors := p.Schedule.Changes()
	means := make([]float64, p.steps())
	for k := range means {
		from, to := float64(k)*p.dt, float64(k+1)*p.dt
		before := p.Schedule.At(from)
		means[k] = before
		for i, time := range times {
			if from < time && time < to {
				means[k], before = means[k]+(factors[i]-before)*(to-time)/p.dt, factors[i]
			}
		}
	}
	return means
}
