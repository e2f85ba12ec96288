package forecast

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/binomial"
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

// everyone lets all cases recover, after the delay D. In each step those who are
// still infected recover with the hazard that D gives to cases of their ages.
type everyone struct {
	history           *history
	ending, remaining []float64 // D, and its tail from each lag on; both from the last lag down to 0
	cases             []float64
}

func newEveryone(h *history, d []float64, steps int) *everyone {
	m := &everyone{history: h, ending: slices.Clone(d), cases: make([]float64, len(d)-1+steps)}
	slices.Reverse(m.ending)
	m.remaining = floats.CumSum(make([]float64, len(d)), m.ending)
	seen := h.cases[max(len(h.cases)-(len(d)-1), 0):]
	copy(m.cases[len(d)-1-len(seen):], seen)
	return m
}

func (m *everyone) draw(random *rand.Rand, cases, events []float64) {
	const overdue = 1e-6 // cases, which give the mean hazard to any who have outlasted D
	lags, infected := len(m.ending), m.history.infected
	copy(m.cases[lags-1:], cases)
	pace, meanHazard := noise(random, 1/m.history.survey.Recoveries), 1/floats.Sum(m.remaining)
	for t, x := range cases {
		hazard := (floats.Dot(m.ending, m.cases[t:t+lags]) + overdue*meanHazard) / (floats.Dot(m.remaining, m.cases[t:t+lags]) + overdue)
		events[t] = binomial.Draw(random, infected+x, 1-math.Pow(max(1-hazard, 0), pace))
		infected += x - events[t]
	}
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
