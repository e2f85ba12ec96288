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

// newRecoveries also returns the mean delay.
func (p *plan) newRecoveries(ctx context.Context, h *history, generation float64) (recoveries, *kernels.Estimate, error) {
	if !delay.OnlySome(h.data, h.survey) && h.whole {
		fit, err := infer.Fit(ctx, p.backend, h.alone, kernels.Options{Kernels: []string{"D"}, Transmission: kernels.Constant})
		if err != nil && !errors.Is(err, fault.ErrInput) {
			return nil, nil, err
		}
		const nearlyAll, poisson = 0.95, 1.5
		if err == nil && floats.Sum(fit.Kernels.D.Values) >= nearlyAll && fit.Kernels.D.Dispersion < poisson {
			return newEveryone(h, fit.Kernels.D.Values, p.steps()), fit.MeanDuration, nil
		}
	}
	// Steps under 1 come from simulations, in any unit.
	day := 1 / min(p.dt, 7)
	if p.dt < 1 && !p.dated {
		day = generation / 5
	}
	latest, err := delay.FitLatest(ctx, h.data, max(int(tuned.ForecastDays*day), fewestInWindow), day)
	if err != nil {
		return nil, nil, err
	}
	m := &someShare{history: h, latest: latest, logShare: make([]float64, p.steps())}
	for _, f := range latest.Fits {
		outlook := f.Outlook(regimesOfShare(day))
		reversed := slices.Clone(outlook.Kernel)
		slices.Reverse(reversed)
		m.outlooks, m.reversed = append(m.outlooks, outlook), append(m.reversed, reversed)
		m.sources = slices.Grow(m.sources[:0], len(reversed)+p.steps())
	}
	return m, &kernels.Estimate{Estimate: latest.Median * p.dt, Low: new(latest.Low * p.dt), High: new(latest.High * p.dt)}, nil
}

// someShare lets a share of the cases reach the event, after a gamma delay. The share drifts, and the reports have weekdays and noise.
type someShare struct {
	history  *history
	latest   *delay.Latest
	outlooks []*changing.Outlook
	reversed [][]float64 // their kernels

	logShare, sources []float64
}

func (m *someShare) draw(random *rand.Rand, cases, events []float64) {
	i, h := pickOfThree(random, len(m.outlooks)), m.history
	o, lags := m.outlooks[i], len(m.reversed[i])
	sources := m.sources[:lags-1+len(cases)]
	o.Draw(random, pick(o.Chances, random.Float64()), restlessness(random), m.logShare, sources[:lags-1])
	floats.ScaleTo(sources[lags-1:], m.latest.Share, cases)
	infected := h.infected
	for t, x := range cases {
		mean := math.Exp(m.logShare[t]) * (floats.Dot(m.reversed[i], sources[t:t+lags]) + o.Background)
		spread := math.Sqrt(o.Reporting(mean))
		if events[t] = poisson(random, mean*m.latest.Weekdays.At(len(h.Infections)+t)*math.Exp(spread*random.NormFloat64())); h.whole {
			events[t] = min(events[t], infected+x)
			infected += x - events[t]
		}
	}
}
