package counts

import "math"

// difference turns running totals into counts per step, in place. What a total
// gained over a gap is shared evenly among the gap's steps, in whole people
// where the totals are whole; with lump, it all goes to the last.
func difference(values []float64, lump bool) {
	total, last := 0.0, -1
	for k, v := range values {
		if math.IsNaN(v) {
			continue
		}
		gain, steps, given := v-total, float64(k-last), 0.0
		for j := last + 1; j < k && last >= 0; j++ {
			due := gain * float64(j-last) / steps
			if gain == math.Trunc(gain) {
				due = math.Floor(due)
			}
			if lump || gain < 0 {
				due = 0
			}
			values[j], given = due-given, due
		}
		values[k], total, last = gain-given, v, k
	}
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
		if !(v < unpaid) && unpaid == 0 || math.IsNaN(v) {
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
