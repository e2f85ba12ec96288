package plan

import (
	"slices"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
)

// fewestGroups is how many rows it takes for a lack of repeats to mean anything.
const fewestGroups = 8

// findPeople finds the column that says how many people a line list's row stands for.
func (p *planner) findPeople() []int {
	candidates := p.free(func(c int, m *column) bool {
		// Where times are numbers, "onset" and "reported" hold times too.
		return m.CouldCount() && !m.IsTime() && p.mayCount(c) && (p.Columns[p.Time[0]].Kind == evidence.Date || eventOf(m) == plainDate)
	})
	counting := slices.DeleteFunc(slices.Clone(candidates), func(c int) bool { n := p.Columns[c].Noun; return n != evidence.Tally && n != evidence.Cases })
	plain := slices.DeleteFunc(slices.Clone(counting), func(c int) bool {
		m := &p.Columns[c]
		serial := !m.Repeats() && (m.Has(" number num numero ") || p.Rows >= 20 && m.High-m.Low < 2*float64(p.Rows))
		return m.Qualified || serial || m.Only(" y value ") // as of a map, or a test
	})
	labels := p.free(func(c int, m *column) bool { return !slices.Contains(candidates, c) && !m.NumbersRows() })
	key := slices.Concat(p.Time, p.Outbreak, few(labels))
	for _, c := range p.Counts {
		key = append(key, c.At)
	}
	// A count of groups has no two rows alike, and no column of names.
	grouped := p.Rows >= fewestGroups && p.Distinct(key...) == p.Rows && !slices.ContainsFunc(slices.Concat(p.ID, labels), func(c int) bool {
		m := &p.Columns[c]
		return slices.Contains(p.ID, c) && !m.NumbersRows() || m.Kind == evidence.Text && 10*len(m.Labels) > 9*p.Rows
	})
	curves := slices.DeleteFunc(slices.Clone(candidates), func(c int) bool { return !p.Columns[c].LooksLikeCurve() })
	var doubtful []int
	switch {
	case len(plain) > 0 && len(p.ID) == 0:
		return p.one(plain, "number of people on a row", "--count-column")
	case len(plain) > 0:
		doubtful = plain
	case len(p.ID) == 0 && len(curves) > 0:
		doubtful = curves
	case !grouped || len(p.ID) > 0 && p.Columns[p.Time[0]].Repeats():
	case len(counting) > 0:
		doubtful = counting
	case len(candidates) <= 2:
		doubtful = slices.DeleteFunc(candidates, func(c int) bool { return p.Columns[c].LooksLikeAges() })
	}
	if len(doubtful) > 0 {
		p.fail("it is ambiguous whether a row is one person, as %s could count people: if it does, give --count-column %s, and if not, --count-column none",
			p.quote(doubtful...), p.argument(doubtful[0]))
	}
	return nil
}

// mayCount is false for a header that names something else than a count.
func (p *planner) mayCount(c int) bool {
	m := &p.Columns[c]
	return m.Name != "" && m.RegionRank() < 0 && m.Noun != evidence.Population &&
		!m.Has(evidence.DerivedWords+evidence.AgeWords+evidence.SexWords+indexWords+codeWords)
}

const (
	indexWords = " index unnamed row shard "
	codeWords  = " code fips iso zip lat lon long latitude longitude "
)

func (p *planner) datesBeside(c int) []int {
	var dates []int
	for other := range p.Columns {
		if other != c && p.Columns[other].Kind == evidence.Date && len(p.Columns[other].Labels) > 1 && !p.Filters(other) {
			dates = append(dates, other)
		}
	}
	return few(dates)
}

// warnOfPiles notices a number that stands for "never" in a list whose times are numbers.
func (p *planner) warnOfPiles(ends []int) {
	for _, c := range slices.Concat(p.Time, ends) {
		if label, rows := p.Columns[c].Pile(c != p.Time[0]); rows > 0 && p.Columns[c].Kind == evidence.Number {
			p.warn("assumed_value", "%s is %s on %d of %d rows, far more than the times near it. Those rows are read as events at that time. "+
				"If it is a code for no value, as for people who stayed well, every result is wrong: give --na %s.",
				p.quote(c), label, rows, p.Rows, cells.Argument(label))
			return
		}
	}
}
