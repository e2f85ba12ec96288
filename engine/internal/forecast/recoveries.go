package forecast

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/changing"
	"github.com/epikernel/epikernel/engine/internal/delay"
	"github.com/epikernel/epikernel/engine/internal/infer"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/engine/kernels"
)

// recoveries draws the second events that follow the cases so far, and those of a path.
type recoveries interface {
	draw(random *rand.Rand, cases, events []float64)
}

// newRecoveries also returns the mean delay, unless it is unclear whether all cases recover.
func (p *plan) newRecoveries(ctx context.Context, h *history, generation float64) (recoveries, *kernels.Estimate, error) {
	day := 1 / min(p.dt, 7)
	if p.dt < 1 && !p.dated { // from a simulation, in any unit
		day = generation / 5
	}
	if h.infected < 0 || delay.OnlySome(h.data, h.survey) {
		return p.newSomeShare(ctx, h, day)
	}
	fit, err := infer.Fit(ctx, p.backend, h.alone, kernels.Options{Kernels: []string{"D"}, Transmission: kernels.Constant})
	if err != nil && !errors.Is(err, fault.ErrInput) {
		return nil, nil, err
	}
	const nearlyAll = 0.95
	var d []float64
	if err == nil && floats.Sum(fit.Kernels.D.Values) >= nearlyAll {
		d = floats.ScaleTo(make([]float64, len(fit.Kernels.D.Values)), 1/floats.Sum(fit.Kernels.D.Values), fit.Kernels.D.Values)
	}
	all := newEveryone(h, d, day, p.steps())
	if all != nil && d != nil {
		return all, fit.MeanDuration, nil
	}
	some, mean, err := p.newSomeShare(ctx, h, day)
	if all == nil {
		return some, mean, err
	}
	return either{all, some}, nil, err
}

// either is for a young outbreak, in which a few cases that end soon look like all of them ending late.
type either struct{ all, some recoveries }

func (m either) draw(random *rand.Rand, cases, events []float64) {
	if random.Float64()*(1+tuned.OddsThatAllRecover) > 1 {
		m.all.draw(random, cases, events)
	} else {
		m.some.draw(random, cases, events)
	}
}

func (p *plan) newSomeShare(ctx context.Context, h *history, day float64) (recoveries, *kernels.Estimate, error) {
	latest, err := delay.FitLatest(ctx, h.data, max(int(tuned.ForecastDays*day), fewestInWindow), day)
	if err != nil {
		return nil, nil, err
	}
	m := &someShare{history: h, latest: latest, logShare: make([]float64, p.steps())}
	regimes := regimesOfShare(day)
	for _, f := range latest.Fits {
		o := f.Outlook(regimes)
		m.outlooks, m.sources = append(m.outlooks, o), slices.Grow(m.sources[:0], len(o.Reversed)+p.steps())
	}
	return m, &kernels.Estimate{Estimate: latest.Median * p.dt, Low: new(latest.Low * p.dt), High: new(latest.High * p.dt)}, nil
}

// someShare lets a share of the cases reach the event, after a gamma delay. The share drifts, and the reports have weekdays and noise.
type someShare struct {
	history  *history
	latest   *delay.Latest
	outlooks []*changing.Outlook

	logShare, sources []float64
}

func (m *someShare) draw(random *rand.Rand, cases, events []float64) {
	o, h := m.outlooks[pickAmongEnds(random, len(m.outlooks))], m.history
	lags := len(o.Reversed)
	sources := m.sources[:lags-1+len(cases)]
	o.Draw(random, pick(o.Chances, random.Float64()), restlessness(random), m.logShare, sources[:lags-1])
	floats.ScaleTo(sources[lags-1:], m.latest.Share, cases)
	infected, bounded := h.infected, h.infected >= 0 && h.survey.Underway == 0
	for t, x := range cases {
		mean := math.Exp(m.logShare[t]) * (floats.Dot(o.Reversed, sources[t:t+lags]) + o.Background)
		spread := math.Sqrt(o.Reporting(mean))
		if events[t] = poisson(random, mean*m.latest.Weekdays.At(len(h.Infections)+t)*math.Exp(spread*random.NormFloat64())); bounded {
			events[t] = min(events[t], infected+x)
			infected += x - events[t]
		}
	}
}
