package forecast

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/binomial"
	"github.com/epikernel/epikernel/engine/internal/changing"
	"github.com/epikernel/epikernel/engine/internal/tuned"
)

// everyone lets all cases recover. In each step, those who are still infected
// do so with the hazard that a law of the duration gives to cases of their ages.
type everyone struct {
	history *history
	laws    []*duration
	chances []float64
	cases   []float64 // the history, and then a path

	// While few have recovered, the hazard at later ages is a guess. It is then multiplied by a random power of the mean age, over that now.
	age, powerSD float64
}

// duration is one law. No law is exact, so its hazard has a factor, the pace, whose logarithm walks at random.
type duration struct {
	ending, remaining []float64 // the law, and its tail from each lag on; both from the last lag down to 0
	stay              float64   // the mean steps for which a case can recover

	pace, paceVariance   float64 // of the logarithm, at the origin
	walk                 float64 // its variance per step
	evidence, dispersion float64
}

// newEveryone weighs gamma laws, and the fitted D unless that is nil. It returns nil if the recoveries vary more than any explains.
func newEveryone(h *history, d []float64, day float64, steps int) *everyone {
	const mostDispersion, negligible, ratio = 1.5, 1e-3, 1.15
	m := &everyone{history: h, cases: slices.Concat(h.cases, make([]float64, steps))}
	add := func(w []float64, logPrior float64) {
		law := m.follow(w)
		m.laws, m.chances = append(m.laws, law), append(m.chances, law.evidence+logPrior)
	}
	if d != nil {
		add(d, 0)
	}
	infected := 0.0
	for k, x := range h.cases {
		m.age, infected = older(m.age, infected, x), max(infected+x-h.recovered[k], 0)
	}
	m.powerSD = tuned.HazardPowerSD * h.infected / h.survey.Cases
	for mean := 0.5; mean < float64(4*len(h.cases)) && mean < 20*tuned.DelayDays*day; mean *= ratio {
		z := math.Log(mean/tuned.DelayDays/day) / tuned.DelayDaysSD
		for _, cv := range []float64{0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 1, 1.1} {
			add(changing.Gamma(mean, cv)(1), -z*z/2)
		}
	}
	if m.laws[floats.MaxIdx(m.chances)].dispersion > mostDispersion {
		return nil
	}
	all, total := *m, floats.LogSumExp(m.chances)
	m.laws, m.chances = nil, nil
	for i, law := range all.laws {
		if chance := math.Exp(all.chances[i] - total); chance > negligible {
			m.laws, m.chances = append(m.laws, law), append(m.chances, chance)
		}
	}
	floats.Scale(1/floats.Sum(m.chances), m.chances)
	return m
}

// older returns the mean age of the infected, a step on and with new cases.
func older(age, infected, cases float64) float64 {
	return (age + 1) * infected / max(infected+cases, 1)
}

// hazard returns the chance of recovery in the last step of these cases.
func (d *duration) hazard(cases []float64) float64 {
	const overdue = 1e-6 // cases, which give the mean hazard to any who have outlasted the law
	lags := min(len(cases), len(d.ending))
	cases, from := cases[len(cases)-lags:], len(d.ending)-lags
	return (floats.Dot(d.ending[from:], cases) + overdue/d.stay) / (floats.Dot(d.remaining[from:], cases) + overdue)
}

// follow filters the last steps' recoveries over their means under a law, with the walk that predicts them best.
func (m *everyone) follow(w []float64) *duration {
	const mostSteps, stray = 500, 0.01 // the last in recoveries a step, which no law rules out
	d, h := &duration{ending: slices.Clone(w), evidence: math.Inf(-1)}, m.history
	slices.Reverse(d.ending)
	d.remaining = floats.CumSum(make([]float64, len(w)), d.ending)
	d.stay = floats.Sum(d.remaining)
	from := max(len(h.cases)-mostSteps, 0)
	means, infected := make([]float64, len(h.cases)-from), floats.Sum(h.cases[:from])-floats.Sum(h.recovered[:from])
	for k := from; k < len(h.cases); k++ {
		means[k-from] = max(infected+h.cases[k], 0) * d.hazard(h.cases[:k+1])
		infected += h.cases[k] - h.recovered[k]
	}
	for _, factor := range []float64{1, 4, 16} {
		walk := factor * tuned.PaceDrift * tuned.PaceDrift / d.stay
		pace, variance, evidence, squares, rows := 0.0, walk*d.stay, -math.Log(factor), 0.0, 0.0
		for k, mean := range means {
			y := h.recoveries[from+k]
			if variance += walk; math.IsNaN(y) || mean == 0 && y == 0 {
				continue
			}
			// The Poisson deviance, less the part that the pace's own error explains.
			mean = mean*math.Exp(pace) + stray
			spread, deviance := 1+mean*variance, 2*(mean-y+y*math.Log(max(y, stray)/mean))
			evidence, squares, rows = evidence-(deviance/spread+math.Log(spread))/2, squares+deviance/spread, rows+1
			pace, variance = pace+min(variance*(y-mean)/spread, 1), variance/spread
		}
		if evidence > d.evidence {
			d.evidence, d.dispersion, d.pace, d.paceVariance, d.walk = evidence, squares/rows, pace, variance, walk
		}
	}
	return d
}

func (m *everyone) draw(random *rand.Rand, cases, events []float64) {
	d, seen, infected := m.laws[pick(m.chances, random.Float64())], len(m.history.cases), m.history.infected
	copy(m.cases[seen:], cases)
	pace := d.pace + math.Sqrt(d.paceVariance)*random.NormFloat64()
	age, power := m.age, m.powerSD*random.NormFloat64()
	for t, x := range cases {
		pace, age = pace+math.Sqrt(d.walk)*random.NormFloat64(), older(age, infected, x)
		factor := math.Exp(pace + power*math.Log((age+1)/(m.age+1)))
		events[t] = binomial.Draw(random, infected+x, min(d.hazard(m.cases[:seen+t+1])*factor, 1))
		infected += x - events[t]
	}
}
