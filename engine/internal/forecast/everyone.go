package forecast

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/binomial"
	"github.com/epikernel/epikernel/engine/internal/tuned"
)

// everyone lets all cases recover, after the delay D. In each step, those who are still
// infected recover with the hazard that D gives to cases of their ages.
//
// One wave settles D's shape poorly, so the hazard has a factor, the pace, whose logarithm walks at random.
type everyone struct {
	history           *history
	ending, remaining []float64 // D, and its tail from each lag on; both from the last lag down to 0
	cases             []float64 // zeros, the history, and then a path
	stay              float64   // the mean steps for which a case can recover

	pace, paceVariance float64 // of the logarithm, at the origin
	walk               float64 // its variance per step
}

func newEveryone(h *history, d []float64, steps int) *everyone {
	m := &everyone{history: h, ending: slices.Clone(d), cases: slices.Concat(make([]float64, len(d)-1), h.cases, make([]float64, steps))}
	slices.Reverse(m.ending)
	m.remaining = floats.CumSum(make([]float64, len(d)), m.ending)
	m.stay = floats.Sum(m.remaining)
	m.followPace()
	return m
}

// hazard returns the chance of recovery in a step.
func (m *everyone) hazard(step int) float64 {
	const overdue = 1e-6 // cases, which give the mean hazard to any who have outlasted D
	cases := m.cases[step:][:len(m.ending)]
	return (floats.Dot(m.ending, cases) + overdue/m.stay) / (floats.Dot(m.remaining, cases) + overdue)
}

// followPace filters the past recoveries over their means, with the walk that predicts them best.
func (m *everyone) followPace() {
	h, best := m.history, math.Inf(1)
	means, infected := make([]float64, len(h.cases)), 0.0
	for k, x := range h.cases {
		means[k] = max(infected+x, 0) * m.hazard(k)
		infected += x - h.recovered[k]
	}
	for _, factor := range []float64{1, 4, 16, 64} {
		walk := factor * tuned.PaceDrift * tuned.PaceDrift / m.stay
		pace, variance, loss := 0.0, walk*m.stay, 0.0
		for k, mean := range means {
			if variance += walk; mean > 0 && !math.IsNaN(h.Recoveries[k]) {
				mean *= math.Exp(pace)
				spread, miss := 1+mean*variance, h.Recoveries[k]-mean
				loss += miss*miss/(spread*(mean+1)) + math.Log(spread)
				pace, variance = pace+min(variance*miss/spread, 1), variance/spread
			}
		}
		if loss < best {
			best, m.pace, m.paceVariance, m.walk = loss, pace, variance, walk
		}
	}
}

func (m *everyone) draw(random *rand.Rand, cases, events []float64) {
	seen, infected := len(m.history.cases), m.history.infected
	copy(m.cases[len(m.ending)-1+seen:], cases)
	pace := m.pace + math.Sqrt(m.paceVariance)*random.NormFloat64()
	for t, x := range cases {
		pace += math.Sqrt(m.walk) * random.NormFloat64()
		events[t] = binomial.Draw(random, infected+x, min(m.hazard(seen+t)*math.Exp(pace), 1))
		infected += x - events[t]
	}
}
