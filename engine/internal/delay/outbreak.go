// Package delay allows for weekdays, noise and a changing share in the second events that D describes:
//
//	r_t ~ Poisson( share_t · weekday_t · noise_t · Σ_n w_n·x_{t−n} ),   Σ w = 1
//
// Package changing finds the share and the mean of a gamma law w. This one lays out its rows, and
// turns its results into an allowance under which the regression for D finds the shape.
package delay

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/changing"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/weekday"
)

// outbreak is one outbreak's series, by step.
type outbreak struct {
	name    string
	start   float64
	first   int       // the step of the first case, or −1 if there is no case or no series of events
	cases   []float64 // without their weekdays
	events  []float64 // as reported; NaN where unobserved
	reports []float64 // the expected reports for each event: the weekday's factor, times the chance of a report
	earlier float64   // a guess at the cases in each step before the first

	weekdays *weekday.Factors // of the events
}

func load(d *series.Data, i int) *outbreak {
	b := new(outbreak)
	d.With(i, func(o *series.Outbreak) {
		b.name, b.start, b.cases, b.events = o.Name, o.Start, slices.Clone(o.Cases), slices.Clone(o.Recoveries)
	})
	b.reports = slices.Repeat([]float64{d.Reported}, len(b.cases))
	if b.first = slices.IndexFunc(b.cases, func(x float64) bool { return x > 0 }); b.first < 0 || len(b.events) == 0 {
		b.first = -1
		return b
	}
	if d.Dt() == 1 {
		b.cases = withoutWeekdays(b.cases)
		b.weekdays = weekday.Find(b.events)
		for k := range b.reports {
			b.reports[k] *= b.weekdays.At(k)
		}
	}
	b.earlier = earlier(b.cases)
	return b
}

// withoutWeekdays divides each count by its factor. A day with few of its reports leans on the week around it.
func withoutWeekdays(counts []float64) []float64 {
	factors := weekday.Find(counts)
	if factors == nil {
		return counts
	}
	even := make([]float64, len(counts))
	for k := range counts {
		own, guessed := factors.Remove(counts, k)
		even[k] = own + guessed
	}
	floats.Scale(floats.Sum(counts)/floats.Sum(even), even)
	return even
}

// earlier returns the level at which a series starts, unless that is a few cases or one batch.
func earlier(cases []float64) float64 {
	const steps, few, batch = 3, 3, 4
	level := floats.Min(cases[:min(steps, len(cases))])
	if cases[0] > batch*level {
		return 0
	}
	return max(level-few, 0)
}

// rows returns the regression from the first case on, with this many steps in a row, or nil if it has under two rows.
func (b *outbreak) rows(merged int, share float64) *changing.Counts {
	rows := (len(b.cases) - b.first) / merged
	if b.first < 0 || rows < 2 {
		return nil
	}
	c := &changing.Counts{
		Response: make([]float64, rows), Sources: make([]float64, rows), Scale: make([]float64, rows),
		Earlier: b.earlier * share * float64(merged),
	}
	for k := b.first; k < b.first+rows*merged; k++ {
		t := (k - b.first) / merged
		c.Sources[t] += share * b.cases[k]
		if b.usable(k) {
			c.Response[t] += b.events[k]
			c.Scale[t] += b.reports[k] / float64(merged)
		}
	}
	for t, scale := range c.Scale {
		if scale == 0 {
			c.Response[t] = math.NaN()
		}
	}
	return c
}

func (b *outbreak) usable(k int) bool { return !math.IsNaN(b.events[k]) && b.reports[k] > 0 }

// due returns Σ w_n·x_{k−n} at each step k, for a kernel from lag 0.
func due(cases, w []float64) []float64 {
	sums := make([]float64, len(cases)+len(w))
	for k, x := range cases {
		if x > 0 {
			floats.AddScaled(sums[k:][:len(w)], x, w)
		}
	}
	return sums[:len(cases)]
}
