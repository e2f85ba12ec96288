package evidence

import (
	"cmp"
	"math"
	"slices"
)

// groups numbers the sampled rows by their values in some columns.
func (t *Table) groups(key []int) (groupAt []int32, groups int) {
	groupAt, groups = make([]int32, t.Rows), 1
	for _, c := range key {
		index := map[[2]int32]int32{}
		for i, label := range t.Columns[c].labelAt {
			pair := [2]int32{groupAt[i], label}
			group, ok := index[pair]
			if !ok {
				group = int32(len(index))
				index[pair] = group
			}
			groupAt[i] = group
		}
		groups = len(index)
	}
	return groupAt, groups
}

// Distinct counts the different combinations of values in some columns.
func (t *Table) Distinct(key ...int) int {
	_, groups := t.groups(key)
	return groups
}

// Follows reports whether the key's values fix the column's, as a place does its code.
func (t *Table) Follows(c int, key ...int) bool {
	return t.Distinct(key...) == t.Distinct(append(slices.Clip(key), c)...)
}

// Separators returns the fewest candidates that it finds to tell apart rows with the same key.
func (t *Table) Separators(key, candidates []int) []int {
	var found []int
	for distinct := t.Distinct(key...); distinct < t.Rows; {
		best := -1
		for _, c := range candidates {
			if n := t.Distinct(slices.Concat(key, found, []int{c})...); n > distinct {
				best, distinct = c, n
			}
		}
		if best < 0 {
			break
		}
		found = append(found, best)
	}
	return found
}

// compare counts the rows on which a difference is known, and is below and above zero.
func (t *Table) compare(difference func(row int) float64) (known, below, above int) {
	for i := range t.Rows {
		switch d := difference(i); {
		case d < 0:
			below++
		case d > 0:
			above++
		case math.IsNaN(d):
			continue
		}
		known++
	}
	return known, below, above
}

// Order counts the rows that have both values, and those on which b is less than a, and more.
func (t *Table) Order(a, b int) (known, less, more int) {
	return t.compare(func(i int) float64 { return t.Columns[b].At(i) - t.Columns[a].At(i) })
}

// Precedes counts the rows that have both times, and those on which a comes first. Ten years
// earlier is a placeholder for no date, such as 1900-01-01.
func (t *Table) Precedes(a, b int) (known, first int) {
	known, _, first = t.compare(func(i int) float64 {
		if lead := t.Columns[b].At(i) - t.Columns[a].At(i); lead < 3650 {
			return lead
		}
		return math.NaN()
	})
	return known, first
}

// An identity is believed from this many rows.
const fewestAgreeing = 3

// IsSum reports whether a column is the sum of several others on every row.
func (t *Table) IsSum(c int, parts []int) bool {
	known, below, above := t.compare(func(i int) float64 {
		rest := t.Columns[c].At(i)
		for _, part := range parts {
			rest -= t.Columns[part].At(i)
		}
		return rest
	})
	return len(parts) > 1 && known >= fewestAgreeing && below+above == 0
}

// Accumulates reports whether a total rises by another column's counts, from one row of a group to its next.
func (t *Table) Accumulates(total, counts int, key []int) bool {
	change := t.change(total, key)
	known, below, above := t.compare(func(i int) float64 {
		if change[i] == 0 && t.Columns[counts].At(i) == 0 {
			return math.NaN() // idle rows agree with anything
		}
		return change[i] - t.Columns[counts].At(i)
	})
	return known >= fewestAgreeing && 10*(below+above) <= known
}

// Pivot returns a series of counts for each label, with a step for each group, or nil if most cells would be empty.
func (t *Table) Pivot(counts, labels int, key []int) [][]float64 {
	groupAt, groups := t.groups(key)
	series := make([][]float64, len(t.Columns[labels].Labels))
	if len(series)*groups > 10*t.Rows {
		return nil
	}
	for label := range series {
		series[label] = make([]float64, groups)
	}
	for i, label := range t.Columns[labels].labelAt {
		if label >= 0 {
			series[label][groupAt[i]] += OrZero(t.Columns[counts].At(i))
		}
	}
	return series
}

// Changes counts the times that a column falls, and rises, from one row of a group to its next.
func (t *Table) Changes(c int, key []int) (falls, rises int) {
	change := t.change(c, key)
	_, falls, rises = t.compare(func(i int) float64 { return change[i] })
	return falls, rises
}

func (t *Table) change(c int, key []int) []float64 {
	groupAt, groups := t.groups(key)
	change, last := make([]float64, t.Rows), slices.Repeat([]float64{math.NaN()}, groups)
	for i, group := range groupAt {
		change[i], last[group] = t.Columns[c].At(i)-last[group], t.Columns[c].At(i)
	}
	return change
}

// IsShare reports whether a column is part over whole, or that in per cent, to two digits or one decimal place.
func (t *Table) IsShare(c, part, whole int) bool {
	share := &t.Columns[c]
	return len(share.Labels) >= fewestAgreeing && slices.ContainsFunc([]float64{1, 100}, func(scale float64) bool {
		rounding := min(0.05, share.High/20)
		known, _, wrong := t.compare(func(i int) float64 {
			return math.Abs(scale*t.Columns[part].At(i)/t.Columns[whole].At(i)-share.At(i)) - 0.05*share.At(i) - rounding
		})
		return known >= fewestAgreeing && 10*wrong <= known
	})
}

// Grows reports whether, within each group, a column hardly ever falls as the dates advance, as successive reports of one count do.
func (t *Table) Grows(c, dates int, key []int) bool {
	groupAt, _ := t.groups(key)
	order := make([]int, t.Rows)
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(groupAt[a], groupAt[b]), cmp.Compare(t.Columns[dates].At(a), t.Columns[dates].At(b)))
	})
	known, falls, _ := t.compare(func(i int) float64 {
		// Small counts of separate people often tie.
		if i == 0 || groupAt[order[i]] != groupAt[order[i-1]] || t.Columns[c].At(order[i-1]) < 3 {
			return math.NaN()
		}
		return t.Columns[c].At(order[i]) - t.Columns[c].At(order[i-1])
	})
	// Two reports of each date may just be a short delay and a commoner long one.
	return known >= 10 && 20*falls <= known && 2*t.Distinct(key...) < t.Rows
}
