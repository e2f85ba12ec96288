package forecast

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/binomial"
	"github.com/epikernel/epikernel/engine/internal/changing"
	"github.com/epikernel/epikernel/engine/internal/transmission"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/engine/kernels"
)

// outlook is that under one generation time and one set of weekday factors.
type outlook struct {
	*changing.Outlook
	mean   float64 // generation time, in steps
	grown  float64 // in the last generations
	latest *transmission.Latest
}

// infections draws the cases to come.
type infections struct {
	outlooks [][]outlook // by generation time, then by weekdays: the estimate, and then any ends of its interval
	history  *history
	imports  float64 // in a step
	held     bool    // transmission stays as it is now

	logR, sources []float64
}

// path is one way for the infections to go, by step.
type path struct {
	cases   []float64 // real ones, imports included
	reports []float64
	r       float64 // in the first step
}

// fewestInWindow is the fewest of the last steps that a forecast rests on, however long they are.
const fewestInWindow = 30

func (p *plan) newInfections(ctx context.Context, h *history, job *transmission.Job, laws *transmission.Laws) (*infections, error) {
	m := &infections{history: h, held: p.Transmission == kernels.Constant, logR: make([]float64, p.steps())}
	for _, law := range laws.Laws {
		mean := law.Mean() / h.data.Dt()
		fits, err := job.FitLatest(ctx, law, max(int(tuned.ForecastGenerations*mean), fewestInWindow))
		if err != nil {
			return nil, err
		}
		regimes, grown := regimesOfR(mean, !m.held), recentGrowth(h.cases, mean)
		var byWeekdays []outlook
		for _, latest := range fits {
			o := outlook{Outlook: latest.Outlook(regimes), mean: mean, grown: grown, latest: latest}
			byWeekdays, m.sources = append(byWeekdays, o), slices.Grow(m.sources[:0], len(o.Reversed)+p.steps())
		}
		m.outlooks = append(m.outlooks, byWeekdays)
	}
	const generations = 4
	recent := h.imported[max(len(h.imported)-int(generations*m.likeliest().mean)-1, 0):]
	m.imports = floats.Sum(recent) / float64(max(len(recent), 1))
	return m, nil
}

func (m *infections) likeliest() *outlook { return &m.outlooks[0][0] }

// pickAmongEnds picks an estimate, or one of the ends of 95% intervals that follow it, with the chances that give a normal law's variance.
func pickAmongEnds(random *rand.Rand, n int) int {
	const end = 0.5 / 1.96 / 1.96
	if i := 1 + int(random.Float64()/end); i < n {
		return i
	}
	return 0
}

// draw follows the renewal equation, with transmission multiplied by the factors.
func (m *infections) draw(random *rand.Rand, factors []float64, p *path) {
	const mostInOwnStep = 0.9 // cases that a case causes; at 1 the chain would not end
	byWeekdays := m.outlooks[pickAmongEnds(random, len(m.outlooks))]
	g, h := &byWeekdays[pickAmongEnds(random, len(byWeekdays))], m.history
	lags := len(g.Reversed) - 1
	sources := m.sources[:lags+len(factors)]
	susceptible := h.susceptible
	g.drawR(random, h.share(susceptible), m.held, m.logR, sources[:lags])
	p.r = g.latest.ContinuousR(m.logR[0] + math.Log(h.share(susceptible)))
	for t, factor := range factors {
		if factor != 1 {
			factor = g.latest.RowFactor(m.logR[t]+math.Log(h.share(susceptible)), factor)
		}
		rate := factor * math.Exp(m.logR[t]) * noise(random, g.Bursts)
		ownStep := min(rate*g.Reversed[lags], mostInOwnStep/h.share(susceptible))
		imports := poisson(random, m.imports)
		source := infectiousness(random, imports, g.InverseK)
		contacts := rate*(floats.Dot(g.Reversed[:lags], sources[t:t+lags])+g.Background) + ownStep*source
		cases, mean := 0.0, 0.0
		for contacts > 0 {
			var more float64
			if h.Population > 0 {
				chance := -math.Expm1(-contacts / h.Population)
				more, mean = binomial.Draw(random, susceptible, chance), mean+susceptible*chance
				susceptible -= more
			} else {
				more, mean = poisson(random, contacts), mean+contacts
			}
			weight := infectiousness(random, more, g.InverseK)
			cases, source, contacts = cases+more, source+weight, ownStep*weight
		}
		sources[lags+t], p.cases[t] = source, cases+imports
		p.reports[t] = reports(random, cases, mean, g.latest.Weekdays.At(len(h.Infections)+t)*noise(random, g.Reporting(mean)))
	}
}
