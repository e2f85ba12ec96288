package series

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// FewestSteps is the fewest observed steps, from a first case on, that can show a kernel.
const FewestSteps = 3

// FollowUp says how long cases were observed for, which bounds what the counts can show.
type FollowUp struct {
	Steps int // the most observed steps of one outbreak, from its first case on
	Ended int // outbreaks with nobody infected at the last step

	// The cases after each outbreak's first step with any, by whether they were observed for FewestSteps or to the outbreak's end.
	Followed, Recent float64

	// The most steps from a first case to an observed response.
	toInfections, toRecoveries, toInfected int
}

// add takes an outbreak whose first case is at this step, with so many observed steps from there on.
func (f *FollowUp) add(o *Outbreak, first, observed int) {
	one := FollowUp{Steps: observed, toInfections: lastObserved(o.Infections) - first, toRecoveries: lastObserved(o.Recoveries) - first}
	if one.toInfected = min(one.toInfections, one.toRecoveries); len(o.Prevalence) > 0 {
		one.toInfected = lastObserved(o.Prevalence) - first
	}
	later := o.Cases[first:][min(1, observed):max(one.toInfections+1, min(1, observed))]
	followed := max(len(later)-FewestSteps+1, 0)
	if o.Ended {
		one.Ended, followed = 1, len(later)
	}
	one.Followed, one.Recent = floats.Sum(later[:followed]), floats.Sum(later[followed:])
	f.merge(one)
}

func (f *FollowUp) merge(next FollowUp) {
	f.Steps, f.Ended = max(f.Steps, next.Steps), f.Ended+next.Ended
	f.Followed, f.Recent = f.Followed+next.Followed, f.Recent+next.Recent
	f.toInfections, f.toRecoveries = max(f.toInfections, next.toInfections), max(f.toRecoveries, next.toRecoveries)
	f.toInfected = max(f.toInfected, next.toInfected)
}

func lastObserved(counts []float64) int {
	for k, c := range slices.Backward(counts) {
		if !math.IsNaN(c) {
			return k
		}
	}
	return -1
}

// AllEnded reports whether every outbreak was seen to end.
func (s *Survey) AllEnded() bool { return s.FollowUp.Ended == s.Outbreaks }

// InformedLags returns the last lag that a kernel is fitted to. No row holds a later one, so the penalty alone would set it.
// After outbreaks that have ended come zeros without end, and those are fitted only as far as they cost next to nothing.
func (s *Survey) InformedLags(kind Kind) int {
	const cheap = 100
	last := s.FollowUp.toInfections
	switch kind {
	case D:
		last = s.FollowUp.toRecoveries
	case B:
		last = s.FollowUp.toInfected
	}
	if s.AllEnded() {
		return max(s.Longest-1, cheap)
	}
	return max(last, 1)
}
