package counts

import (
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// isBreak reports whether a total falls too far for a correction.
func isBreak(before, after float64) bool {
	return after < before/2 && (before-after >= 10 || after == 0 && before >= 3)
}

// bridgeBreaks removes the values of a running total that a break shows to be no counts: zeros or a short dip
// before it resumes, zeros to the end, or one value far too high. Where it goes on from a lower level,
// the later values are raised to meet it. It returns the steps that broke, and those of them whose own count is lost.
func bridgeBreaks(totals []float64) (breaks, lost []int) {
	last, earlier, raise := -1, math.Inf(1), 0.0
	for k := 0; k < len(totals); k++ {
		v := totals[k]
		if math.IsNaN(v) {
			continue
		}
		if last >= 0 && isBreak(totals[last]-raise, v) {
			breaks = append(breaks, k)
			level, end := totals[last]-raise, k+1
			for end < len(totals) && !(totals[end] > 0 && (end > k+3 || totals[end] >= 0.9*level)) {
				end++
			}
			switch {
			case end < len(totals) && totals[end] >= 0.9*level, end == len(totals) && (evidence.ObservedSum(totals[k:]) == 0 || k == end-1 && v+raise < earlier):
				for ; k < end; k++ {
					totals[k] = math.NaN()
				}
				k--
				continue
			case v+raise >= earlier:
				totals[last] = math.NaN()
			case level-v < 20: // too few to tell a new start from a correction
				breaks = breaks[:len(breaks)-1]
			default:
				raise, lost = totals[last]-v, append(lost, k)
			}
		} else if last >= 0 {
			earlier = totals[last]
		}
		totals[k], last = v+raise, k
	}
	return breaks, lost
}

// toCounts turns a column into counts per step, in place, and returns the steps at which its total breaks.
// A break also shows in counts that someone took from such a total.
func toCounts(values []float64, totals, lump bool) (breaks []int) {
	var unobserved []int
	if !totals {
		if !slices.ContainsFunc(values, func(v float64) bool { return v <= -3 }) {
			return nil
		}
		sum, sums := 0.0, make([]float64, len(values))
		for k, v := range values {
			if sum += evidence.OrZero(v); math.IsNaN(v) {
				unobserved = append(unobserved, k)
			}
			sums[k] = sum
		}
		if found, _ := bridgeBreaks(slices.Clone(sums)); found == nil || slices.Min(sums) < 0 {
			return nil
		}
		copy(values, sums)
	}
	breaks, lost := bridgeBreaks(values)
	difference(values, lump)
	for _, k := range append(unobserved, lost...) {
		values[k] = math.NaN()
	}
	return breaks
}

// dropBaseline takes out first totals that hold an unknown time before the table.
// People who were still infected then stay, if they are few enough for one step.
// It reports whether the first step is left without a count.
func (t *Table) dropBaseline() (emptied bool) {
	x, r := t.series[store.Infections], t.series[store.Recoveries]
	first := func(role store.Role) int {
		if !slices.ContainsFunc(t.columns, func(c column) bool { return c.Role == role && c.totals && !t.isCompartment(&c) }) {
			return -1
		}
		return slices.IndexFunc(t.series[role], isNumber)
	}
	k, ends := first(store.Infections), first(store.Recoveries)
	together := k >= 0 && k == ends && r[k] <= x[k]
	begun := together && r[k] == 0 && evidence.ObservedSum(r) > 0 && slices.ContainsFunc(t.columns, func(c column) bool { return c.Role == store.Recoveries && !c.Deaths })
	switch {
	case k < 0 || begun || !t.isBaseline(x[k], x[k+1:]):
		if ends >= 0 && t.isBaseline(r[ends], r[ends+1:]) && !together {
			t.seen.earlierEnds, r[ends] = t.seen.earlierEnds+r[ends], math.NaN()
		}
	case together && !t.isBaseline(x[k]-r[k], x[k+1:]):
		t.seen.earlier, x[k], r[k] = t.seen.earlier+r[k], x[k]-r[k], 0
	default:
		t.seen.earlier, x[k] = t.seen.earlier+x[k], math.NaN()
		if ends >= 0 && (ends == k || t.isBaseline(r[ends], r[ends+1:])) {
			r[ends] = math.NaN()
		}
		return k == 0
	}
	return false
}

// isBaseline reports whether a first total is over thrice the mean report of the next seven steps, and 20 more.
func (t *Table) isBaseline(first float64, next []float64) bool {
	report := 1
	if t.lumped {
		report = t.factor
	}
	next = next[:min(len(next), max(7, 2*report))]
	return len(next) >= 3 && first > 20+3*float64(report)*evidence.ObservedSum(next)/float64(len(next))
}
