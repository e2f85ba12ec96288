package evidence

import (
	"math"
	"slices"
)

const week = 7

// IsBlank reports whether a step has no report: no count, or zero.
func IsBlank(count float64) bool { return count == 0 || math.IsNaN(count) }

// ClosedDays marks the days of a daily series that are blank by a weekly rhythm, or returns nil.
// A rhythm is three to eight weeks with the same blank days, where counts as noisy as
// geometric ones would be zero on them all less than once in a million. It lasts, in
// both directions, for as long as those days stay blank.
func ClosedDays(counts []float64) (closed []bool) {
	alike, changed := week, 0
	for k := week; k < len(counts); k++ {
		if alike++; IsBlank(counts[k]) != IsBlank(counts[k-week]) {
			alike = week
		}
		if IsBlank(counts[k]) != IsBlank(counts[k-1]) {
			changed = k
		}
		days := min(alike/week, 8) * week
		if days < 3*week || k-changed >= week {
			continue
		}
		from := k + 1 - days
		var total, largest, blanks float64
		for _, count := range counts[from : k+1] {
			if IsBlank(count) {
				blanks++
			} else {
				total, largest = total+count, max(largest, count)
			}
		}
		// One large report is no sign of how many cases were due on other days.
		if blanks*math.Log1p((total-largest)/float64(days)) < math.Log(1e6) {
			continue
		}
		if closed == nil {
			closed = make([]bool, len(counts))
		}
		for day := from; day < from+week; day++ {
			for _, stride := range []int{week, -week} {
				for at := day + min(stride, 0); at >= 0 && at < len(counts) && IsBlank(counts[at]) && !closed[at]; at += stride {
					closed[at] = true
				}
			}
		}
	}
	return closed
}

// BacklogOdds is the log-likelihood ratio that each report holds the closed days before it,
// against its own day alone, given each week's total. It is 0 where all reports follow equally many.
func BacklogOdds(counts []float64, closed []bool) (odds float64) {
	covers := make([]float64, len(counts)) // the days that a report would hold
	for k, days := 0, 1.0; k < len(counts); k, days = k+1, days+1 {
		if !closed[k] {
			covers[k], days = days, 0
		}
	}
	for from := week; from+week <= len(counts); from++ {
		days, reports := 0.0, 0.0
		for _, cover := range covers[from : from+week] {
			days, reports = days+cover, reports+min(cover, 1)
		}
		for k := from; k < from+week; k++ {
			if covers[k] > 0 && counts[k] > 0 {
				odds += counts[k] * math.Log(covers[k]*reports/days) / week
			}
		}
	}
	return odds
}

// Batches measures how far apart the steps with cases lie.
type Batches struct {
	gaps, divisor  int
	long           []int
	cases, batched float64
}

// Add takes the cases of a step, and how many steps ago the last were reported.
// idle says that the table could have reported some in between.
func (b *Batches) Add(cases float64, gap int, idle bool) {
	for rest := gap; rest > 0; {
		b.divisor, rest = rest, b.divisor%rest
	}
	if b.gaps, b.cases = b.gaps+1, b.cases+cases; gap >= 5 && idle {
		b.long, b.batched = append(b.long, gap), b.batched+cases
	}
}

// Period returns the steps between reports, or 0 where cases do not come in batches.
// It is exact where every gap is a multiple of it, and chance would do that under once in 1,000.
func (b *Batches) Period() (steps int, exact bool) {
	switch {
	case b.divisor > 1 && float64(b.gaps)*math.Log(float64(b.divisor)) >= math.Log(1000):
		return b.divisor, true
	case len(b.long) >= 4 && b.batched >= 0.9*b.cases && b.batched >= 10*float64(len(b.long)):
		return slices.Sorted(slices.Values(b.long))[len(b.long)/2], false
	}
	return 0, false
}
