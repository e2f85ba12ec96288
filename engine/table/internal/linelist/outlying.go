package linelist

import (
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/epikernel/epikernel/engine/table/internal/store"
)

const year = 365.0 // days

type span struct{ from, to float64 }

func (s span) holds(t float64) bool { return t >= s.from && t <= s.to }

// day drops any time of day, as From and Until name none.
func (l *List) day(t float64) float64 {
	if l.set.Times.Dated {
		return math.Floor(t)
	}
	return t
}

func dayOf(year int, month time.Month, day int) float64 {
	return float64(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / (24 * 60 * 60))
}

// Where software has no date, it is known to write one of these days, or one outside this calendar.
var (
	noDates = []float64{dayOf(1753, 1, 1), dayOf(1800, 1, 1), dayOf(1899, 12, 30), dayOf(1899, 12, 31), dayOf(1900, 1, 1), dayOf(1901, 1, 1),
		dayOf(1904, 1, 1), dayOf(1960, 1, 1), dayOf(1969, 12, 31), dayOf(1970, 1, 1), dayOf(2099, 1, 1), dayOf(2099, 12, 31)}
	calendar = span{dayOf(2, 1, 1), dayOf(2998, 12, 31)}
)

func standsForNoDate(day float64) bool { return !calendar.holds(day) || slices.Contains(noDates, day) }

func (l *List) findOrdinaryDays(ctx context.Context) error {
	days := map[float64]bool{}
	err := l.each(ctx, func(p person) { days[math.Floor(p.onset)] = true })
	l.ordinary = slices.DeleteFunc(slices.Sorted(maps.Keys(days)), standsForNoDate)
	l.cut = false // a placeholder past Until hides no event
	return err
}

// isPlaceholder recognises such a day, in however many rows, unless the list has ordinary onsets within a year of it.
func (l *List) isPlaceholder(t float64) bool {
	if !l.set.Times.Dated || len(l.ordinary) == 0 || !standsForNoDate(math.Floor(t)) {
		return false
	}
	next, _ := slices.BinarySearch(l.ordinary, t-year)
	return next == len(l.ordinary) || l.ordinary[next] > t+year
}

// findFarOnsets looks at each outbreak alone, since outbreaks may lie years apart.
func (l *List) findFarOnsets(ctx context.Context) error {
	l.onsets, l.farthest = map[*store.Outbreak]span{}, span{math.Inf(1), math.Inf(-1)}
	people := map[float64]float64{}
	for _, o := range l.set.Outbreaks {
		if err := ctx.Err(); err != nil {
			return err
		}
		clear(people)
		for _, p := range l.load(o) {
			if !l.isPlaceholder(p.onset) && p.onset <= l.options.Until {
				people[p.onset] += p.weight
			}
		}
		all, near := bulk(people, true, l.onsetIsFar)
		if near == all {
			continue
		}
		l.onsets[o] = near
		for t := range people {
			l.noteFar(t, near)
		}
	}
	// A bound of the window that falls on a far onset vouches for that side.
	for o, near := range l.onsets {
		if l.day(l.farthest.from) == l.day(l.options.From) {
			near.from = math.Inf(-1)
		}
		if l.day(l.farthest.to) == l.day(l.options.Until) {
			near.to = math.Inf(1)
		}
		l.onsets[o] = near
	}
	return nil
}

func (l *List) noteFar(onset float64, near span) {
	if onset < near.from && onset >= l.options.From {
		l.farthest.from = min(l.farthest.from, onset)
	} else if onset > near.to {
		l.farthest.to = max(l.farthest.to, onset)
	}
}

func (l *List) findFarOutcomes(ctx context.Context) error {
	people := map[float64]float64{}
	err := l.each(ctx, func(p person) {
		if !math.IsNaN(p.end) {
			people[p.end-p.onset] += p.weight
		}
	})
	if all, near := bulk(people, false, l.delayIsFar); near != all {
		l.longest = near.to
	}
	return err
}

// findClosing finds a busy list that stops short, but for a few dates much later, and ends it at the stop.
// Otherwise everyone who was ill then would seem to have been watched until those dates.
func (l *List) findClosing(ctx context.Context) error {
	const few, busy, widths = 3, 15, 3 // later dates; those of the last three days; the gap over these days' span
	if !math.IsInf(l.options.Until, 1) || !l.set.Times.Whole {
		return nil
	}
	people, lines := map[float64]float64{}, map[float64]int{}
	var ended, notEnded float64
	err := l.each(ctx, func(p person) {
		people[p.onset], lines[p.onset] = people[p.onset]+p.weight, p.line
		if f := l.fateOf(p); f == dated {
			people[p.end], lines[p.end], ended = people[p.end]+p.weight, p.line, ended+p.weight
		} else if f == waiting || f == open {
			notEnded += p.weight
		}
	})
	days, later := slices.Sorted(maps.Keys(people)), 0.0
	for i := len(days) - 2; i >= 2 && ended > 0 && notEnded >= busy; i-- {
		if later += people[days[i+1]]; later > few {
			break
		}
		if people[days[i]]+people[days[i-1]]+people[days[i-2]] >= busy && days[i+1]-days[i] > widths*(days[i]-days[i-2]) {
			for _, day := range days[i+1:] {
				l.late.add(lines[day], day)
			}
			l.options.Until = days[i]
			break
		}
	}
	return err
}

// onsetIsFar says whether a gap is too wide, beside the width of the other onsets. A wrong year
// leaves most of a year, and a wrong month is told only from a short outbreak.
func (l *List) onsetIsFar(gap, width float64) bool {
	if !l.set.Times.Dated {
		return l.isFarWithoutUnit(gap, width)
	}
	return gap > max(year/4, width) || gap > year*5/6
}

// delayIsFar asks for more, as delays have long tails.
func (l *List) delayIsFar(gap, longest float64) bool {
	if !l.set.Times.Dated {
		return l.isFarWithoutUnit(gap, longest)
	}
	return gap > max(year/6, 3*longest) || gap > max(year/2, longest)
}

func (l *List) isFarWithoutUnit(gap, width float64) bool {
	const widths, steps = 5, 60
	step := l.options.Dt
	if step == 0 {
		step = 1
	}
	return gap > max(widths*width, steps*step)
}

// bulk returns the range of some values, and that without the few that a far gap parts from the rest.
// Unless twoSided, the values run from 0 and only the largest can be far.
func bulk(people map[float64]float64, twoSided bool, isFar func(gap, width float64) bool) (all, near span) {
	const few, fewShare, mostPeople, chance = 3, 0.01, 0.2, 1e-3
	values := slices.Sorted(maps.Keys(people))
	if len(values) == 0 {
		return all, all
	}
	below := make([]float64, len(values)+1)
	for i, v := range values {
		below[i+1] = below[i] + people[v]
	}
	n, total := len(values), below[len(values)]
	// The core leaves out a few values at each end, and then takes back each that lies near it.
	low, high, doubted := 0, n-1, max(few, int(fewShare*float64(n)))
	for high > 0 && n-high <= doubted && total-below[high] <= mostPeople*total {
		high--
	}
	for twoSided && low < min(doubted, high) && below[low+1] <= mostPeople*total {
		low++
	}
	isNear := func(gap float64) bool {
		width := values[high]
		if twoSided {
			width -= values[low]
		}
		// Were the people spread evenly over the core and the gap, all would lie in the core with this chance.
		return !isFar(gap, width) || math.Pow(width/(width+gap), below[high+1]-below[low]-1) > chance
	}
	for {
		switch {
		case low > 0 && isNear(values[low]-values[low-1]):
			low--
		case high < n-1 && isNear(values[high+1]-values[high]):
			high++
		default:
			return span{values[0], values[n-1]}, span{values[low], values[high]}
		}
	}
}
