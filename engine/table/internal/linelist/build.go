package linelist

import (
	"cmp"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

const rounding = 1e-7 // of a step

// grid numbers the steps.
type grid struct{ origin, dt float64 }

func (g grid) step(time float64) float64  { return math.Floor((time-g.origin)/g.dt + rounding) }
func (g grid) start(step float64) float64 { return g.origin + step*g.dt }

// grid starts a step at time 0, or with dates on the first day that is kept.
func (l *List) grid(dt float64) grid {
	if l.set.Times.Dated {
		return grid{max(math.Floor(l.first), l.options.From), dt}
	}
	return grid{0, dt}
}

// lastStep returns the step in which the records end. Without whole times, a step that only starts there holds none of them.
func (l *List) lastStep(g grid) float64 {
	step := g.step(l.last)
	if l.cut && !l.set.Times.Whole && l.last-g.start(step) < rounding*g.dt {
		return step - 1
	}
	return step
}

// Build counts an outbreak's people in steps of dt. It has no steps if nobody is left.
// People whose onset is in a step before From are counted as cases only, for the caller to cut off.
func (l *List) Build(o *store.Outbreak, dt float64) (ensemble.Outbreak, error) {
	people, g := l.screened(o), l.grid(dt)
	if len(people) == 0 {
		return ensemble.Outbreak{}, nil
	}
	early := func(p person) bool { return g.start(g.step(p.onset)) < l.options.From-rounding*dt }
	first, last := math.Inf(1), math.Inf(-1)
	for _, p := range people {
		first, last = min(first, g.step(p.onset)), max(last, g.step(p.onset))
		if math.IsNaN(p.end) && !early(p) { // watched until the list ends
			last = max(last, l.lastStep(g))
		} else if !early(p) {
			last = max(last, g.step(p.end))
		}
	}
	if !(last-first < limits.Steps) || l.added > limits.AddedSteps {
		return ensemble.Outbreak{}, fault.Inputf("its times, from %s to %s, span more than the limit of %d steps: is one of them mistyped?",
			l.set.Times.Format(l.first), l.set.Times.Format(l.last), limits.Steps)
	}
	steps := int(last-first) + 1
	l.added += steps
	out := ensemble.Outbreak{Start: g.start(first), Infections: make([]float64, steps)}
	if l.hasOutcomes {
		out.Recoveries = make([]float64, steps)
	}
	if slices.ContainsFunc(people, func(p person) bool { return p.imported }) {
		out.Imported = make([]float64, steps)
	}
	delays := alike{}
	for _, p := range people {
		k := int(g.step(p.onset) - first)
		if p.imported {
			out.Imported[k] += p.weight
		} else {
			out.Infections[k] += p.weight
		}
		if !l.hasOutcomes || early(p) {
			continue
		}
		if !math.IsNaN(p.end) {
			out.Recoveries[int(g.step(p.end)-first)] += p.weight
		}
		if d := l.record(p); d.People > 0 {
			d.Step = k
			delays.add(d)
		}
	}
	if out.Delays = delays.sorted(); len(out.Delays) == 0 {
		out.Recoveries = nil // zeros would say that nobody recovered
	}
	if last == g.step(l.last) && last > first {
		l.notePartialStep(g, out.Infections[steps-1])
	}
	return out, nil
}

// alike sums the people of equal delays. A key has no people, and -1 for a length of NaN, which equals nothing.
type alike map[ensemble.Delay]float64

func (a alike) add(d ensemble.Delay) {
	people := d.People
	if d.People = 0; math.IsNaN(d.Length) {
		d.Length = -1
	}
	a[d] += people
}

func (a alike) sorted() []ensemble.Delay {
	delays := make([]ensemble.Delay, 0, len(a))
	for d, people := range a {
		if d.People = people; d.Length < 0 {
			d.Length = math.NaN()
		}
		delays = append(delays, d)
	}
	slices.SortFunc(delays, func(a, b ensemble.Delay) int {
		return cmp.Or(cmp.Compare(a.Length, b.Length), cmp.Compare(a.Step, b.Step), cmp.Compare(a.Watched, b.Watched))
	})
	return delays
}

// partialStep describes the step in which the list ends.
type partialStep struct {
	covered, cases float64
	wholeUntil     float64 // the Until that ends with the step before
}

func (l *List) notePartialStep(g grid, cases float64) {
	start, end := g.start(g.step(l.last)), l.last
	until := start
	if l.set.Times.Whole { // a time stands for its whole day
		end, until = end+1, math.Ceil(start)-1
	} else if l.set.Times.Dated {
		until = math.Floor(start) - 1
	}
	l.seen.lastStep = partialStep{min((end-start)/g.dt, 1), l.seen.lastStep.cases + cases, until}
}

// misleads reports whether the rest of the step would hold more cases than chance could hide.
func (s partialStep) misleads() bool {
	const deviations = 2
	return s.cases*(1-s.covered) > deviations*math.Sqrt(s.cases)*s.covered && s.cases*(1-s.covered) > deviations
}
