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

// standsForNoDate reports whether software is known to write this day where it has no date.
func standsForNoDate(day float64) bool {
	t := time.Unix(int64(day)*24*60*60, 0).UTC()
	return t.Year() <= 1 || t.Year() >= 2999 ||
		slices.Contains([]string{"1753-01-01", "1800-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1901-01-01", "1904-01-01",
			"1960-01-01", "1969-12-31", "1970-01-01", "2099-01-01", "2099-12-31"}, t.Format(time.DateOnly))
}

// findPlaceholders finds such days, in however many rows, unless the list has ordinary onsets within a year of them.
func (l *List) findPlaceholders(ctx context.Context) error {
	if !l.set.Times.Dated {
		return nil
	}
	onsets, days := map[float64]bool{}, map[float64]bool{}
	for _, o := range l.set.Outbreaks {
		if err := ctx.Err(); err != nil {
			return err
		}
		l.set.Load(o, &l.rows)
		for _, onset := range l.rows.Times {
			onsets[l.day(onset)] = true
		}
		for c, column := range l.set.Columns[:len(l.set.Columns)-1] {
			for _, id := range l.rows.Values[c] {
				if column.Role == store.Recoveries && !math.IsNaN(id) {
					days[l.day(l.set.Times.At(int(id)))] = true
				}
			}
		}
	}
	maps.Copy(days, onsets)
	ordinary := slices.DeleteFunc(slices.Collect(maps.Keys(onsets)), standsForNoDate)
	for day := range days {
		if standsForNoDate(day) && len(ordinary) > 0 && !slices.ContainsFunc(ordinary, func(t float64) bool { return math.Abs(t-day) < year }) {
			l.placeholders = append(l.placeholders, day)
		}
	}
	slices.Sort(l.placeholders)
	return nil
}

func (l *List) isPlaceholder(t float64) bool {
	_, found := slices.BinarySearch(l.placeholders, math.Floor(t))
	return found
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
