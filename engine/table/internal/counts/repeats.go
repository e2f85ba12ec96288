package counts

import (
	"cmp"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// load puts an outbreak's rows up to Until into t.rows, in order of time and with one row for each time.
func (t *Table) load(o *store.Outbreak) error {
	r := &t.rows
	t.set.Load(o, r)
	late := func(time float64) bool { return time > t.options.Until+1e-11*math.Abs(t.options.Until) }
	if increasing(r.Times) && (len(r.Times) == 0 || !late(r.Times[len(r.Times)-1])) {
		return nil
	}
	var order []int
	for i, time := range r.Times {
		if !late(time) {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(r.Times[a], r.Times[b]), a-b) })
	merged := store.Rows{Values: make([][]float64, len(r.Values))}
	var starts []int // in order, of each time's rows
	for at, i := range order {
		if at == 0 || !sameTime(merged.Times[len(starts)-1], r.Times[i]) {
			starts, merged.Times, merged.Lines = append(starts, at), append(merged.Times, r.Times[i]), append(merged.Lines, r.Lines[i])
		}
	}
	starts = append(starts, len(order))
	heaps := make([]heap, len(merged.Times))
	withTotals := false
	for c := range r.Values {
		for k := range heaps {
			var err error
			if heaps[k], err = t.gather(o, c, order[starts[k]:starts[k+1]]); err != nil {
				return err
			}
		}
		withTotals = withTotals || t.options.Repeats == "sum" && includeTotals(heaps)
		if t.options.TotalsAdvice != "" && !withTotals && c == t.leadAt() && slices.ContainsFunc(heaps, func(h heap) bool { return h.sum > h.largest }) {
			return fault.Inputf("%s", t.options.TotalsAdvice)
		}
		merged.Values[c] = t.settleHeaps(heaps, withTotals)
	}
	*r, t.seen.totalRows = merged, t.seen.totalRows || withTotals
	return nil
}

func increasing(times []float64) bool {
	for i := 1; i < len(times); i++ {
		if sameTime(times[i-1], times[i]) {
			return false
		}
	}
	return true
}

// sameTime takes 0.15 and 0.15000000000000002 for one time. It is also true where b is the earlier.
func sameTime(a, b float64) bool { return b-a <= 1e-13*math.Abs(b) }

// heap is one column's values at one time.
type heap struct {
	sum, largest    float64
	numbers, filled int  // filled are not zero
	blank           bool // a row lacks its value
}

func (t *Table) gather(o *store.Outbreak, c int, rows []int) (h heap, err error) {
	r, first := &t.rows, 0
	for _, i := range rows {
		switch v := r.Values[c][i]; {
		case math.IsNaN(v):
			h.blank = h.blank || !t.options.ByMeasure || !slices.ContainsFunc(r.Values, func(column []float64) bool { return isNumber(column[i]) })
		case h.numbers == 0 || t.options.Repeats == "last":
			h.sum, h.largest, h.numbers, h.filled, first = v, v, 1, count(v != 0), i
		case t.options.Repeats == "sum":
			h.sum, h.largest, h.numbers, h.filled = h.sum+v, max(h.largest, v), h.numbers+1, h.filled+count(v != 0)
		case t.options.Repeats != "first":
			return h, fault.Inputf("lines %d and %d repeat the time %s: %s", r.Lines[first], r.Lines[i], t.place(o, r.Times[i]), cmp.Or(t.options.RepeatAdvice,
				"if the rows belong to different outbreaks or regions, name the column that tells them apart with --outbreak; to add them up, give --repeats sum"))
		}
	}
	return h, nil
}

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// includeTotals reports whether one of the rows at each time is the total of the others. The sum is
// then twice the largest, a little less with cases of no known group, or a higher multiple with subtotals.
func includeTotals(heaps []heap) bool {
	type tally struct {
		times    int
		surprise float64
	}
	multiples, times := map[float64]tally{}, 0
	for _, h := range heaps {
		if h.largest <= 0 || h.blank {
			continue
		}
		ratio := h.sum / h.largest
		multiple := math.Round(ratio)
		seen, telling := multiples[multiple], float64(h.filled) > multiple
		switch times++; {
		case multiple < 2:
		case math.Abs(ratio-multiple) < 1e-9:
			multiples[multiple] = tally{seen.times + 1, seen.surprise + float64(count(telling))*evidence.Surprise(h.largest)}
		case multiple == 2 && ratio < 2 && h.sum >= 1.9*h.largest-2:
			multiples[multiple] = tally{seen.times + 1, seen.surprise + float64(count(telling))*math.Ln2}
		}
	}
	for _, seen := range multiples {
		if 20*seen.times >= 19*times && seen.surprise >= 10 {
			return true
		}
	}
	return false
}

// settleHeaps leaves a sum unobserved where a part is empty, or has no row though nearly all times have every row.
func (t *Table) settleHeaps(heaps []heap, withTotals bool) []float64 {
	most, full, zeros := 0, 0, false
	for _, h := range heaps {
		most, zeros = max(most, h.numbers), zeros || h.filled < h.numbers
	}
	for _, h := range heaps {
		full += count(h.numbers == most)
	}
	// A table that leaves out its zeros is full only around the peak.
	dense := 5*full >= 4*len(heaps)
	from, to := slices.IndexFunc(heaps, func(h heap) bool { return h.numbers == most }), len(heaps)-1
	for to > from && heaps[to].numbers < most {
		to--
	}
	values := make([]float64, len(heaps))
	for k, h := range heaps {
		absent := dense && k > from && (k < to || zeros) && (zeros || heaps[k-1].sum >= 10*float64(most))
		switch {
		case h.numbers == 0, h.numbers < most && !t.options.MissingZero && (h.blank || absent):
			values[k] = math.NaN()
		case withTotals:
			values[k] = h.largest
		default:
			values[k] = h.sum
		}
	}
	return values
}
