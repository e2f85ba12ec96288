package engine

import (
	"github.com/epikernel/epikernel/engine/internal/landmarks"
	"github.com/epikernel/epikernel/internal/simulation"
)

// Summary describes simulated outbreaks. A Moments field is nil where no
// outbreak contributes to it.
type Summary struct {
	Method     string  `json:"method"`     // "exact" or "leap"; "auto" for scenarios that use both
	Population int64   `json:"population"` // 0 for scenarios whose populations differ
	Dt         float64 `json:"dt"`
	Outbreaks  int     `json:"outbreaks"`
	Major      int     `json:"major"`
	// Drawn also counts the minor outbreaks that MajorOnly replaced, and
	// MinorShare is the share of those drawn that were minor.
	Drawn      int     `json:"drawn"`
	MinorShare float64 `json:"minor_share"`
	// Unfinished counts outbreaks with someone still infected at the horizon.
	Unfinished int `json:"unfinished"`

	FinalSize *Moments `json:"final_size,omitempty"` // people ever infected, in every outbreak

	// The rest are over major outbreaks.
	MajorFinalSize *Moments `json:"major_final_size,omitempty"`
	PeakInfected   *Moments `json:"peak_infected,omitempty"` // the most infected at a step's end
	PeakTime       *Moments `json:"peak_time,omitempty"`     // the end of the first such step
	// HalfTime is when half the population had been infected, interpolated
	// within the step, over the outbreaks that got so far.
	HalfTime *Moments `json:"half_time,omitempty"`
}

// Moments are a quantity's mean and sample standard deviation over outbreaks.
type Moments struct {
	Mean float64 `json:"mean"`
	SD   float64 `json:"sd"`
}

const halfTimeUnits = simulation.HalfTimeUnits

// course is what a summary needs of one outbreak.
type course struct {
	size, peak, peakSteps, steps int64
	halfTime                     int64 // in halfTimeUnits; negative if never reached
	major, unfinished            bool
}

func measure(infections, recoveries []int64, population int64) course {
	l := landmarks.Find(infections, recoveries, population)
	c := course{
		size: l.Size, peak: l.Peak, peakSteps: l.PeakStep + 1, steps: int64(len(infections)),
		halfTime: -1, major: 20*l.Size > population, unfinished: l.StillInfected > 0,
	}
	if 2*l.Size >= population {
		c.halfTime = l.HalfStep*halfTimeUnits + (population-2*l.BeforeHalf)*halfTimeUnits/(2*infections[l.HalfStep])
	}
	return c
}

// compact returns the form in which courses are stored, and in which a GPU gives them.
func (c *course) compact() simulation.Course {
	return simulation.NewCourse(c.size, c.steps, c.peak, c.peakSteps, c.halfTime, c.major, c.unfinished)
}

func expand(compact *simulation.Course) (c course) {
	c.size, c.steps = compact.Size()
	c.peak, c.peakSteps = compact.Peak()
	c.halfTime, c.major, c.unfinished = compact.HalfTime(), compact.Major(), compact.Unfinished()
	return c
}

// tally sums in integers, so no digit depends on how outbreaks were batched.
type tally struct {
	drawn, unfinished                               int
	finalSize, majorSize, peak, peakSteps, halfTime powerSums
}

func (t *tally) add(c course) {
	t.finalSize.add(c.size)
	if c.unfinished {
		t.unfinished++
	}
	if c.major {
		t.majorSize.add(c.size)
		t.peak.add(c.peak)
		t.peakSteps.add(c.peakSteps)
	}
	if c.halfTime >= 0 {
		t.halfTime.add(c.halfTime)
	}
}

func (t *tally) merge(other *tally) {
	t.drawn += other.drawn
	t.unfinished += other.unfinished
	t.finalSize.merge(other.finalSize)
	t.majorSize.merge(other.majorSize)
	t.peak.merge(other.peak)
	t.peakSteps.merge(other.peakSteps)
	t.halfTime.merge(other.halfTime)
}

func (t *tally) summary(method string, population int64, dt float64) Summary {
	major := int(t.majorSize.count)
	return Summary{
		Method: method, Population: population, Dt: dt,
		Outbreaks: int(t.finalSize.count), Major: major, Unfinished: t.unfinished,
		Drawn: t.drawn, MinorShare: float64(t.drawn-major) / float64(max(t.drawn, 1)),
		FinalSize: t.finalSize.moments(1), MajorFinalSize: t.majorSize.moments(1),
		PeakInfected: t.peak.moments(1), PeakTime: t.peakSteps.moments(dt),
		HalfTime: t.halfTime.moments(dt / halfTimeUnits),
	}
}
