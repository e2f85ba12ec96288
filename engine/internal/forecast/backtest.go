package forecast

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/forecasts"
)

// stride is the steps between a backtest's origins: about a quarter of the horizon, in whole periods.
func (p *plan) stride() int { return p.period * max(p.periods/4, 1) }

// past gives the counts as they stood at earlier origins.
type past struct {
	plan
	now *ensemble.Ensemble

	lock sync.Mutex
	then []reading // the latest, which outbreaks that end together share
}

type reading struct {
	origin float64
	counts func() (*ensemble.Ensemble, error)
}

func newPast(p *plan, e *ensemble.Ensemble) *past {
	h := &past{plan: *p, now: e}
	h.Schedule = disease.Schedule{}
	return h
}

var errNoOrigin = fault.Inputf("the outbreak was not observed at this origin")

// forecast goes so many strides back in outbreak i, and sets what followed beside the forecast from there.
func (h *past) forecast(ctx context.Context, i, back int) (*forecasts.Forecast, error) {
	now := h.now.At(i)
	steps := observedSteps(now.Infections) - back*h.stride()
	if steps < 1 {
		return nil, errNoOrigin
	}
	origin := h.time(&now, steps-1)
	then, err := h.asOf(ctx, i, origin, steps)
	if err != nil {
		return nil, err
	}
	if last := h.time(&then, observedSteps(then.Infections)-1); math.Abs(last.Value-origin.Value) > h.dt/2 {
		return nil, errNoOrigin
	}
	f, err := h.plan.forecast(ctx, then)
	if err != nil {
		return nil, err
	}
	for i := range f.Measures {
		m := &f.Measures[i]
		m.Recent, m.Observed = nil, totals(countsOf(&now, m.Name), steps, h.period, h.periods)
		if m.Baseline = h.baseline(&then, m.Name); m.Baseline == nil {
			return nil, errNoOrigin
		}
	}
	return f, nil
}

func (h *past) asOf(ctx context.Context, i int, origin forecasts.Time, steps int) (ensemble.Outbreak, error) {
	if h.AsOf == nil {
		return firstSteps(h.now.At(i), steps), nil
	}
	e, err := h.read(ctx, origin)()
	if err != nil {
		return ensemble.Outbreak{}, err
	}
	for k := range e.Len() {
		// Its place is the same unless another outbreak had not yet begun.
		if at := (min(i, e.Len()-1) - k + e.Len()) % e.Len(); e.Name(at) == h.now.Name(i) && e.Dt == h.dt {
			return e.At(at), nil
		}
	}
	return ensemble.Outbreak{}, errNoOrigin
}

func (h *past) read(ctx context.Context, origin forecasts.Time) func() (*ensemble.Ensemble, error) {
	h.lock.Lock()
	defer h.lock.Unlock()
	if i := slices.IndexFunc(h.then, func(r reading) bool { return r.origin == origin.Value }); i >= 0 {
		return h.then[i].counts
	}
	if len(h.then) > 2*h.Backtest {
		h.then = slices.Delete(h.then, 0, 1)
	}
	counts := sync.OnceValues(func() (*ensemble.Ensemble, error) { return h.AsOf(ctx, origin) })
	h.then = append(h.then, reading{origin.Value, counts})
	return counts
}

// baseline is the forecast hubs' flat forecast: a random walk from the last period's total, cut off at 0, whose
// steps are the earlier changes from one period to the next, in either direction. It is nil if no two periods show one.
func (p *plan) baseline(o *ensemble.Outbreak, measure string) []forecasts.Quantiles {
	steps := observedSteps(o.Infections)
	first := slices.IndexFunc(o.Infections, func(x float64) bool { return x > 0 })
	periods := (steps - first + p.period - 1) / p.period
	seen := slices.DeleteFunc(totals(countsOf(o, measure), steps-periods*p.period, p.period, periods), math.IsNaN)
	if len(seen) < 2 {
		return nil
	}
	random, last := p.stream(o, "baseline")(0), seen[len(seen)-1]
	walks, ends := make([]float64, paths/2), make([]float64, paths)
	var all []forecasts.Quantiles
	for range p.periods {
		for i := range walks {
			at := 1 + random.IntN(len(seen)-1)
			walks[i] += float64(1-2*random.IntN(2)) * (seen[at] - seen[at-1])
			ends[2*i], ends[2*i+1] = max(last+walks[i], 0), max(last-walks[i], 0)
		}
		all = append(all, quantiles(ends))
	}
	return all
}
