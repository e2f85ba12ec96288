package counts

import (
	"math"
	"slices"
)

// difference turns running totals into counts per step, in place. What a total
// gained over a gap is shared among the gap's steps.
func difference(values []float64, lump bool) {
	total, from := 0.0, slices.IndexFunc(values, isNumber)
	for k, v := range values {
		if isNumber(v) {
			share(values[from:k+1], v-total, lump)
			total, from = v, k+1
		}
	}
}

// share divides an amount evenly among steps, in whole people where it is
// whole. With lump, and for a correction, all of it goes to the last step.
func share(steps []float64, amount float64, lump bool) {
	given, last := 0.0, len(steps)-1
	for k := range last {
		due := amount * float64(k+1) / float64(len(steps))
		if lump || amount < 0 {
			due = 0
		} else if amount == math.Trunc(amount) {
			due = math.Floor(due)
		}
		steps[k], given = due-given, due
	}
	steps[last] = amount - given
}

// falls describes the negative counts in a series.
type falls struct {
	count   int
	largest float64
	step    int    // of the largest
	place   string // the same, for a message
}

// settle takes each negative count out of the latest counts before it, so that
// the sum is kept. unpaid is what those could not cover.
func settle(values []float64) (f falls, unpaid float64) {
	const dust = 1e-6 // left by differences of fractions
	for k := len(values) - 1; k >= 0; k-- {
		v := values[k]
		if v >= 0 && unpaid == 0 || math.IsNaN(v) {
			continue
		}
		if v < -dust {
			if f.count++; -v > f.largest {
				f.largest, f.step = -v, k
			}
		}
		values[k], unpaid = max(0, v-unpaid), max(0, unpaid-v)
	}
	if unpaid < dust {
		unpaid = 0
	}
	return f, unpaid
}

func (f *falls) merge(other falls, place func(step int) string) {
	if f.count += other.count; other.largest > f.largest {
		f.largest, f.place = other.largest, place(other.step)
	}
}
