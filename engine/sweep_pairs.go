package engine

import (
	"math"

	"github.com/epikernel/epikernel/internal/simulation"
)

// Difference is a scenario's outcomes less the first scenario's, outbreak by
// outbreak, over minor and major ones alike.
type Difference struct {
	FinalSize    MeanDifference `json:"final_size"`
	PeakInfected MeanDifference `json:"peak_infected"`
	PeakTime     MeanDifference `json:"peak_time"`
}

// MeanDifference is the mean of n paired differences. Its standard error is
// their standard deviation over √n, or nil for one pair.
type MeanDifference struct {
	Mean          float64  `json:"mean"`
	StandardError *float64 `json:"standard_error"`
}

type differences struct{ size, peak, peakSteps powerSums }

func estimate(sums *powerSums, unit float64) MeanDifference {
	moments := sums.moments(unit)
	if sums.count < 2 {
		return MeanDifference{Mean: moments.Mean}
	}
	standardError := moments.SD / math.Sqrt(float64(sums.count))
	return MeanDifference{moments.Mean, &standardError}
}

// maxStoredCourses bounds the memory of pairs to some tens of megabytes.
const maxStoredCourses = 1 << 19

// pairs matches outbreaks with the first scenario's on the same streams. It
// stores those if the shard has them all and they are few enough, and otherwise
// simulates them again beside each batch.
type pairs struct {
	stored []simulation.Course // by stream
	family *family             // nil where they are stored
	first  *ScenarioResult
}

func newPairs(r *run) *pairs {
	if r.from == 0 && r.first.Count <= maxStoredCourses {
		return &pairs{}
	}
	return &pairs{family: r.families.make(&r.first), first: newScenarioResult(0, r.firstName, &r.first)}
}

func (p *pairs) baselineFor(b *batch) *batch {
	if p.family == nil || b.parts[len(b.parts)-1].scenario.Row == 0 {
		return nil
	}
	from, to := math.MaxInt, 0
	for i := range b.parts {
		from, to = min(from, b.parts[i].stream), max(to, b.parts[i].stream+b.parts[i].count)
	}
	baseline := &batch{family: p.family, majorOnly: b.majorOnly, courses: make([]simulation.Course, to-from)}
	baseline.add(part{scenario: p.first, stream: from, count: to - from})
	return baseline
}

// known returns the first scenario's outbreaks, by stream, if they are stored and all in.
func (p *pairs) known(count int) []simulation.Course {
	if len(p.stored) < count {
		return nil
	}
	return p.stored
}

// gather stores a batch's outbreaks of the first scenario, and adds up the differences of the others.
func (p *pairs) gather(b *batch) {
	if first := &b.parts[0]; first.scenario.Row == 0 && p.family == nil {
		p.stored = append(p.stored, b.courses[:first.count]...)
	}
	if b.baseline == nil && b.known == nil {
		b.subtract(p.stored, 0)
	}
	for i := range b.parts {
		if s, d := b.parts[i].scenario, b.parts[i].differences; s.differences == nil {
			s.differences = d
		} else {
			s.differences.size.merge(d.size)
			s.differences.peak.merge(d.peak)
			s.differences.peakSteps.merge(d.peakSteps)
		}
	}
}

// subtract finds each part's differences, given the first scenario's outbreaks from a stream on.
func (b *batch) subtract(baseline []simulation.Course, stream int) {
	courses := b.courses
	for i := range b.parts {
		part := &b.parts[i]
		own := courses[:part.count]
		if courses = courses[part.count:]; part.scenario.Row == 0 {
			continue
		}
		first, d := baseline[part.stream-stream:], &differences{}
		for k := range own {
			c, base := expand(&own[k]), expand(&first[k])
			d.size.add(c.size - base.size)
			d.peak.add(c.peak - base.peak)
			d.peakSteps.add(c.peakSteps - base.peakSteps)
		}
		part.differences = d
	}
}
