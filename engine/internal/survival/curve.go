// Package survival estimates the law of a delay from people's records, by the method of Kaplan and Meier.
package survival

import (
	"maps"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/ensemble"
)

// Sample collects delays. The zero value is empty.
type Sample struct {
	// The people whose outcome has a date, has none, and has not yet come.
	Dated, Undated, Censored float64

	at map[float64]point
}

// Add takes one record.
func (s *Sample) Add(d ensemble.Delay) {
	if math.IsNaN(d.Length) {
		s.Undated += d.People
		return
	}
	if s.at == nil {
		s.at = map[float64]point{}
	}
	time := min(d.Length, d.Watched)
	p := s.at[time]
	if censored(d) {
		p.censored, s.Censored = p.censored+d.People, s.Censored+d.People
	} else {
		p.events, s.Dated = p.events+d.People, s.Dated+d.People
	}
	p.time = time
	s.at[time] = p
}

func censored(d ensemble.Delay) bool { return math.IsInf(d.Length, 1) }

// Curve is the Kaplan-Meier estimate S(t) = Π_{u ≤ t} (1 − events_u / atRisk_u).
type Curve struct {
	points []point // by time
	last   int     // the last of them with an event
	events float64
	// thinning is the weight of a censored person: the share of the outcomes that have a date.
	// Without it, leaving out the undated ones would overstate the share who have had none.
	thinning float64
}

type point struct {
	time, events, censored float64
	atRisk                 float64 // includes those who are censored at this time
	before, after          float64 // S
}

func (p point) mass() float64 { return p.before - p.after }

// Curve returns the estimate, or nil if no outcome has a date.
func (s *Sample) Curve() *Curve {
	if s.Dated == 0 {
		return nil
	}
	c := &Curve{thinning: s.Dated / (s.Dated + s.Undated)}
	for _, time := range slices.Sorted(maps.Keys(s.at)) {
		p := s.at[time]
		p.censored *= c.thinning
		c.points = append(c.points, p)
	}
	c.multiply()
	return c
}

func (c *Curve) multiply() {
	atRisk := 0.0
	for j := len(c.points) - 1; j >= 0; j-- {
		p := &c.points[j]
		atRisk += p.censored + p.events
		p.atRisk = atRisk
	}
	left := 1.0
	for j := range c.points {
		p := &c.points[j]
		p.before, p.after = left, left*(1-p.events/p.atRisk)
		if left = p.after; p.events > 0 {
			c.last, c.events = j, c.events+p.events
		}
	}
}

// withEvent returns the curve with one more person, whose outcome comes at this time.
func (c *Curve) withEvent(time float64) *Curve {
	other := &Curve{thinning: c.thinning, points: slices.Insert(slices.Clone(c.points), c.firstAfter(time), point{time: time, events: 1})}
	other.multiply()
	return other
}

// firstAfter returns the index of the first point that is later than a time.
func (c *Curve) firstAfter(time float64) int {
	j, _ := slices.BinarySearchFunc(c.points, time, func(p point, t float64) int {
		if p.time > t {
			return 1
		}
		return -1
	})
	return j
}

// At returns the share who have had no outcome by a time.
func (c *Curve) At(time float64) float64 {
	if j := c.firstAfter(time); j > 0 {
		return c.points[j-1].after
	}
	return 1
}

// Left returns the share who have had no outcome by the Horizon.
func (c *Curve) Left() float64 { return c.points[c.last].after }

// Horizon returns the longest time for which anyone was seen without an outcome.
func (c *Curve) Horizon() float64 { return c.points[len(c.points)-1].time }

// Longest returns the longest delay that was seen to end.
func (c *Curve) Longest() float64 { return c.points[c.last].time }

// quantile returns the index of the point by which a share of the outcomes have come.
func (c *Curve) quantile(share float64) int {
	reached := slices.IndexFunc(c.points[:c.last], func(p point) bool { return 1-p.after >= share*(1-c.Left()) })
	if reached < 0 {
		return c.last
	}
	return reached
}

// lateWait is the time at risk for each outcome, from the median delay to the longest: the inverse of the late hazard.
func (c *Curve) lateWait() float64 {
	var exposure, events, before float64
	median := c.quantile(0.5)
	for j, p := range c.points[:c.last+1] {
		exposure, events, before = exposure+p.atRisk*(p.time-before), events+p.events, p.time
		if j < median && p.events > 0 {
			exposure, events = 0, 0
		}
	}
	return exposure / events
}

// LevelsOff reports whether those who are left were watched for so long past the longest
// delay that they are not expected to have an outcome at all.
func (c *Curve) LevelsOff() bool {
	const expected = 5 // outcomes, at the late hazard; none would then come with a chance under 1%
	exposure := 0.0
	for _, p := range c.points[c.last+1:] {
		exposure += p.censored * (p.time - c.Longest())
	}
	return exposure > expected*c.lateWait()
}
