// Package meanfield solves the deterministic models of an outbreak, on grids of
// its own, so that accuracy does not depend on the step a caller counts in.
package meanfield

import (
	"math"

	"gonum.org/v1/gonum/interp"

	"github.com/epikernel/epikernel/engine/disease"
)

// Ended is the number of people infected below which an outbreak is over.
const Ended = 1e-6

// Problem is a disease entering a closed population at time 0.
type Problem struct {
	Disease             disease.Disease
	Population, Initial float64
	Horizon             float64 // +Inf for the whole outbreak
}

// Course is an outbreak in continuous time.
type Course struct {
	End      float64 // when it was over, or the horizon
	Finished bool

	initial         float64
	firstSurvival   func(t float64) float64
	times           []float64
	secondary, left interp.FritschButland // monotone, so no step's count is negative
}

// nodes hold the running totals of infections and recoveries, initial cases excluded.
type nodes struct{ times, infections, recoveries []float64 }

func (n *nodes) add(t, infections, recoveries float64) {
	n.times, n.infections, n.recoveries = append(n.times, t), append(n.infections, infections), append(n.recoveries, recoveries)
}

// done reports whether to stop after the last node.
func (n *nodes) done(p Problem, infected float64) bool {
	return len(n.times) > 2 && (infected < Ended || n.times[len(n.times)-2] >= p.Horizon)
}

func (n *nodes) course(p Problem, firstSurvival func(float64) float64) *Course {
	last := n.times[len(n.times)-1]
	c := &Course{End: min(last, p.Horizon), Finished: last <= p.Horizon, initial: p.Initial, firstSurvival: firstSurvival, times: n.times}
	_ = c.secondary.Fit(n.times, n.infections) // these fits never return an error
	_ = c.left.Fit(n.times, n.recoveries)
	return c
}

// Before returns the number of infections and of recoveries before time t > 0.
func (c *Course) Before(t float64) (infections, recoveries float64) {
	t = min(t, c.End)
	secondary := c.secondary.Predict(t)
	// A fixed duration that ends on a step's edge belongs to the later step.
	first := c.initial * (1 - c.firstSurvival(t*(1-1e-12)))
	return c.initial + secondary, first + min(secondary, c.left.Predict(t))
}

// Peak returns when the most people are infected, and how many.
func (c *Course) Peak() (time, infected float64) {
	infected = math.Inf(-1)
	consider := func(t float64) bool {
		ever, recovered := c.Before(t)
		if ever-recovered <= infected {
			return false
		}
		time, infected = min(t, c.End), ever-recovered
		return true
	}
	best := 0
	for i, t := range c.times {
		if consider(t) {
			best = i
		}
	}
	const parts = 1024
	from, to := c.times[max(best-1, 0)], c.times[min(best+1, len(c.times)-1)]
	for i := range parts {
		consider(from + (to-from)*float64(i)/parts)
	}
	return time, infected
}

// TimeOf returns when the infections reach a total, or false if they never do.
func (c *Course) TimeOf(total float64) (float64, bool) {
	if ever, _ := c.Before(c.End); ever < total {
		return 0, false
	}
	early, late := 0.0, c.End
	for range 100 {
		middle := (early + late) / 2
		if ever, _ := c.Before(middle); ever < total {
			early = middle
		} else {
			late = middle
		}
	}
	return early, true
}
