package counts

import (
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
)

// findsBatches reports whether the values may show that reports come in batches.
// The zeros that a command wrote are true, whatever their rhythm, but no command leaves out rows.
func (t *Table) findsBatches() bool {
	return t.options.Backlog == "" && !t.options.MissingZero && (!t.simulated() && !t.options.Written || t.added > 0)
}

// choosePeriod sums the steps of a table that has cases only on, say, every seventh row.
func (t *Table) choosePeriod() error {
	at := t.leadAt()
	if at < 0 || !t.findsBatches() || t.options.Coarsen > 0 || t.options.Dt != 0 && t.factor == 1 && !t.relabelled {
		return nil
	}
	var batches evidence.Batches
	err := t.each(func() {
		totals, last, before := t.columns[at].totals, -1, 0.0
		for i, v := range t.rows.Values[at] {
			if !(v-before > 0) {
				continue
			}
			if last >= 0 {
				gap := math.Round((t.rows.Times[i] - t.rows.Times[last]) / t.rowStep())
				batches.Add(v-before, int(min(gap, 1e9)), !totals || t.rows.Values[at][i-1] == before && i-1 > last)
			}
			if last = i; totals {
				before = v
			}
		}
	})
	period, exact := batches.Period()
	switch {
	case err != nil || period == 0:
	case t.factor > 1:
		t.lumped = t.factor%period == 0 && exact
	case exact:
		t.factor, t.lumped = period, true
		t.warn("batched_reports", "Cases come only on every %d rows, so those are summed into steps of %s. As they stand, the rows would give "+
			"a generation time of that length. If the other rows are true zeros, give --backlog never.", period, t.length(t.Step()))
	default:
		return fault.Inputf("nearly all its cases come in batches, about %d steps apart, which would pass for the generation time: "+
			"if each batch holds the steps before it, give --backlog always --coarsen %d; if the cases really fell on those steps, --backlog never",
			period, period)
	}
	return err
}

// alignPeriods finds rows that each hold a week, or another period, among rows that hold a step.
// It moves each to its period's last step, and returns the period, or 0.
func (t *Table) alignPeriods() (period int) {
	index, lead := t.index, t.leadAt()
	if lead < 0 || t.columns[lead].totals || t.options.Backlog == "never" || t.factor == 1 && t.options.Backlog != "always" {
		return 0
	}
	gap := func(i int) int { // after row i
		if i < 0 || i+1 >= len(index) {
			return 0
		}
		return index[i+1] - index[i]
	}
	for i := 0; i < len(index) && period == 0; i++ {
		if gap(i) > 4 && gap(i) == gap(i+1) {
			period = gap(i)
		}
	}
	if period == 0 {
		return 0
	}
	// The row at the change holds a whole period if it is far larger than its daily neighbour.
	dateStarts, counts := false, t.rows.Values[lead]
	for i := range index {
		if gap(i-1) == 1 && gap(i) == period {
			dateStarts = counts[i] > math.Sqrt(float64(period))*(counts[i-1]+1)
		} else if gap(i-1) == period && gap(i) == 1 {
			dateStarts = counts[i] < math.Sqrt(float64(period))*(counts[i+1]-1)
		}
	}
	moved := slices.Clone(index)
	for i := range index {
		if dateStarts && (gap(i) == period || gap(i) == 0 && gap(i-1) == period) || !dateStarts && gap(0) == period {
			moved[i] += period - 1
		}
	}
	if t.index = moved; !dateStarts {
		t.origin -= float64(moved[0]) * t.rowStep()
	}
	return period
}

// backlogs marks the blank steps whose cases the next report holds, or returns nil.
func (t *Table) backlogs(counts []float64) (held []bool) {
	always, daily := t.options.Backlog == "always", t.rowStep() == 1 && !t.relabelled && (t.set.Times == nil || !t.set.Times.Weeks)
	if daily && !t.lumped && (always || t.findsBatches()) {
		if held = evidence.ClosedDays(counts); held != nil && !always {
			// Zeros are wrong whoever holds their cases, but a gap may be no more than unobserved.
			odds := evidence.BacklogOdds(counts, held)
			if odds < 0 || odds == 0 && math.IsNaN(counts[slices.Index(held, true)]) {
				held = nil
			}
		}
	}
	if held == nil && (always || t.period > 0) {
		held = make([]bool, len(counts))
	}
	for from := 0; from < len(held); from++ {
		to := from
		for to < len(counts) && evidence.IsBlank(counts[to]) {
			to++
		}
		// A heap after the run shows that its zeros, or a holiday beside a weekend, are held too.
		heaped := to < len(counts) && from > 0 && counts[to] >= 3*float64(to-from) && (always || to-from < 14 && slices.Contains(held[from:to], true))
		for k := from; k < to; k++ {
			held[k] = held[k] || heaped || t.absent(k, t.period) || always && math.IsNaN(counts[k]) && from > 0
		}
		from = to
	}
	return held
}

// absent reports whether a step has no row, and the next comes within a period of the last.
func (t *Table) absent(step, period int) bool {
	next, found := slices.BinarySearch(t.index, step)
	return period > 0 && !found && next < len(t.index) && (next == 0 || t.index[next]-t.index[next-1] <= period)
}

// shareBacklogs shares each report among the held steps before it. Sums over whole weeks need no sharing.
func (t *Table) shareBacklogs(counts []float64, held []bool) (shared int) {
	lump := t.factor%7 == 0 && t.period == 0 && t.options.Backlog == ""
	for from := 0; from < len(held); from++ {
		to := from
		for to < len(held) && held[to] {
			to++
		}
		switch {
		case to == from:
		case lump:
			clear(counts[from:to])
		case to < len(counts) && isNumber(counts[to]):
			shared += (to - from) * count(counts[to] > 0)
			share(counts[from:to+1], counts[to], false)
		case from > 0 && counts[from-1] != 0: // the report is yet to come
			for k := from; k < to; k++ {
				counts[k] = math.NaN()
			}
		}
		from = to
	}
	return shared
}
