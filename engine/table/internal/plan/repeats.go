package plan

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
)

// explainRepeats finds what tells apart rows of one outbreak and time. Places
// become outbreaks, groups of people may be added up, and measures may not.
func (p *planner) explainRepeats() {
	key := slices.Concat(p.Outbreak, p.Measure)
	if p.rowsAreTimes() {
		key = slices.Concat(p.Time, key)
	}
	if p.err != nil || len(p.Time) == 0 || p.Distinct(key...) == p.Rows {
		return
	}
	r := p.Request
	separators := p.separators(key)
	if !r.PickRepeats && len(p.Counts) > 0 {
		p.checkReports(p.Counts[0].At, separators)
	}
	switch {
	case r.SumRepeats:
		p.checkSum(key, separators)
	case r.PickRepeats:
		if at := slices.IndexFunc(separators, p.namesGroups); at >= 0 {
			p.fail("the rows of one time differ in %s, so keeping one would lose the other groups: give --outbreak %s too, or choose a group with --where",
				p.quote(separators[at]), p.argument(slices.Concat(separators[at:at+1], p.Outbreak)...))
		}
	case len(separators) == 1 && len(r.Outbreak) == 0 && len(p.Regions) == 0 && p.Distinct(append(key, separators...)...) == p.Rows && p.namesPlaces(separators[0]):
		p.Outbreak = append(p.take(separators), p.Outbreak...)
		p.note("The rows of one time differ in %s, which is taken to name the outbreaks; --outbreak names another column.", p.quote(separators...))
	default:
		p.RepeatAdvice = p.adviseOnRepeats(key, separators)
	}
}

func (p *planner) rowsAreTimes() bool { return p.Layout != Wide || len(p.Regions) > 0 }

// separators returns the columns that tell apart rows with the same key. Labels come first, so that a name is preferred to its code.
func (p *planner) separators(key []int) []int {
	labels := p.free(func(_ int, m *column) bool { return m.Kind == evidence.Text && (m.Repeats() || !p.rowsAreTimes()) })
	codes := p.free(func(_ int, m *column) bool {
		return m.Kind == evidence.Date || m.Whole && m.Noun == evidence.Nothing && 3*len(m.Labels) <= m.Filled
	})
	found := p.Separators(key, few(labels))
	return append(found, p.Separators(slices.Concat(key, found), few(codes))...)
}

// checkReports refuses rows that report one count again and again, as it grows.
func (p *planner) checkReports(counts int, separators []int) {
	groups := slices.DeleteFunc(slices.Clone(separators), func(c int) bool { return p.Columns[c].Kind == evidence.Date })
	key := slices.Concat(p.Time, p.Outbreak, p.Measure, groups)
	for _, c := range separators {
		if p.Request.Incident || slices.Contains(groups, c) || !p.Grows(counts, c, key) {
			continue
		}
		// The last day's reports need not cover the earlier dates, so --where cannot choose them.
		flags, remark := "--repeats last", ""
		if falls, rises := p.Changes(c, key); rises == 0 {
			flags = "--repeats first"
		} else if falls > 0 {
			remark = ", once the rows are sorted by " + p.quote(c)
		}
		if len(groups) > 0 {
			flags = "--outbreak " + p.argument(slices.Concat(groups, p.Outbreak)...) + " " + flags
		}
		if p.Layout == LineList {
			flags = "--time " + p.argument(p.Time...) + " --infections " + p.argument(counts) + " " + flags
			remark += ", in place of the flags for a line list"
		}
		p.fail("%s grows with %s for each %s, so its rows report the same cases again: keep the latest report with %s%s; "+
			"if each row holds only new cases, give --incident", p.quote(counts), p.quote(c), p.quote(p.Time...), flags, remark)
	}
}

// namesPlaces needs a sign that the labels are not measures: a word for a place, a code beside each, or measures in columns of their own.
func (p *planner) namesPlaces(c int) bool {
	m := &p.Columns[c]
	if m.Kind != evidence.Text || p.namesGroups(c) || p.differInKind(c) {
		return false
	}
	place := slices.ContainsFunc(m.Words, func(word string) bool {
		return strings.HasPrefix(word, "regi") && word != "registry" || strings.HasPrefix(word, "provin") || strings.HasPrefix(word, "depart") || strings.HasPrefix(word, "munic")
	})
	coded := slices.ContainsFunc(few(p.free(func(other int, m *column) bool { return other != c && m.Whole })), func(code int) bool {
		return p.Follows(code, c) && p.Follows(c, code)
	})
	return place || coded || len(p.Counts) > 1
}

// namesGroups recognises ages and sexes, by the header or by labels such as "20-29" and "f".
func (p *planner) namesGroups(c int) bool {
	m := &p.Columns[c]
	ages, sexes := 0, 0
	for _, label := range m.Labels {
		ages += points(strings.ContainsAny(label[:1], "0123456789<>"), 1)
		sexes += points(cells.In(" m f w male female men women ", strings.ToLower(label)), 1)
	}
	// Ages and sexes in one column count everyone twice.
	return min(ages, sexes) == 0 && (m.Has(evidence.AgeWords+evidence.SexWords) || m.Kind == evidence.Text && 2*(ages+sexes) > len(m.Labels))
}

// differInKind reports whether a header or a label shows that some rows are not cases.
func (p *planner) differInKind(c int) bool {
	m := &p.Columns[c]
	return m.Has(measureWords+" unit source ") || len(m.Labels) <= mostLabels && slices.ContainsFunc(m.Labels, func(label string) bool {
		d := evidence.Describe(label)
		return labelNoun(label) > evidence.Infected || d.Has(evidence.DerivedWords+denialWords+" cumulative hospitalised hospitalized admissions icu ") && !d.Has(" age ")
	})
}

func (p *planner) checkSum(key, separators []int) {
	for _, c := range separators {
		p.TotalsAdvice = cmp.Or(p.TotalsAdvice, p.adviseOnTotals(c, key))
		switch m := &p.Columns[c]; {
		case p.Filters(c), m.Kind == evidence.Date:
		case p.differInKind(c):
			p.fail("--repeats sum would add up rows that count different things, as %s has %s: %s",
				p.quote(c), cells.List(m.Labels), p.adviseOnMeasures(c))
		case m.Kind == evidence.Text && len(m.Labels) <= mostLabels && m.RegionRank() < 0 && !p.namesGroups(c):
			p.warn("summed_rows", "The rows of %s under %s are added up. If they overlap, or are not all cases, the counts are too high: %s.",
				cells.List(m.Labels), p.quote(c), p.adviseOnMeasures(c))
		}
	}
	if p.take(separators); len(separators) > 0 {
		p.note("Rows of one time are added up over %s.", p.quote(separators...))
	} else if p.Rows >= fewestGroups && 2*p.Distinct(p.all()...) <= p.Rows && p.Distinct(p.all()...) == p.Distinct(key...) && len(p.Counts) > 0 && p.Columns[p.Counts[0].At].High > 1 {
		p.fail("its rows are copies of each other, so --repeats sum would count each case again: give --repeats first")
	}
}

// adviseOnTotals is for a sum over a column in which some labels are totals of others, by name or by their counts.
func (p *planner) adviseOnTotals(c int, key []int) string {
	labels := p.Columns[c].Labels
	totals := slices.DeleteFunc(slices.Clone(labels), func(label string) bool { return !cells.NamesAll(label) })
	if len(p.Counts) > 0 && p.Columns[c].Kind != evidence.Date {
		for _, sum := range evidence.FindSums(p.Pivot(p.Counts[0].At, c, key), make([]string, len(labels))) {
			if !cells.NamesAll(labels[sum.Whole]) {
				totals = append(totals, labels[sum.Whole])
			}
		}
	}
	if len(totals) == 0 {
		return ""
	}
	return fmt.Sprintf("--repeats sum would count cases again, as %s has totals among its rows: leave them out with --where %s, or read one alone with --where %s",
		p.quote(c), cells.Argument(p.Header[c]+"!="+strings.Join(totals, ",")), cells.Argument(p.Header[c]+"=LABEL"))
}

func (p *planner) all() []int {
	var columns []int
	for c := range p.Columns {
		if !p.Columns[c].NumbersRows() {
			columns = append(columns, c)
		}
	}
	return columns
}

func (p *planner) adviseOnMeasures(c int) string {
	return fmt.Sprintf("keep the cases with --where %s, or give their label to --infections, and that of the recoveries to --recoveries",
		cells.Argument(p.Header[c]+"=LABEL"))
}

func (p *planner) adviseOnRepeats(key, separators []int) string {
	switch {
	case p.Guessed && p.Columns[p.Time[0]].Kind == evidence.Date && len(p.Counts) == 1 && p.Columns[p.Counts[0].At].LooksLikeAges():
		return "if each row is a person, give --line-list"
	case len(separators) == 0 && p.Distinct(p.all()...) == p.Distinct(key...):
		return "the rows are alike, so if they are copies, give --repeats first; if they are different people, --repeats sum"
	case len(separators) == 0:
		return "no column tells them apart, so to add them up give --repeats sum, or if the later row corrects the earlier, --repeats last"
	}
	if at := slices.IndexFunc(separators, p.differInKind); at >= 0 {
		return fmt.Sprintf("they differ in %s, which has %s: %s", p.quote(separators[at]), cells.List(p.Columns[separators[at]].Labels), p.adviseOnMeasures(separators[at]))
	}
	c := separators[0]
	seen := fmt.Sprintf("they differ in %s, with values such as %s", p.quote(separators...), cells.List(p.Columns[c].Labels))
	if p.Columns[c].Kind == evidence.Date || len(p.Regions) > 0 || !slices.ContainsFunc(separators, func(c int) bool { return !p.namesGroups(c) }) {
		return seen + ": to add them up, give --repeats sum"
	}
	return fmt.Sprintf("%s: for separate outbreaks give --outbreak %s; to add them up, --repeats sum; to keep some, --where %s",
		seen, p.argument(slices.Concat(separators, p.Outbreak)...), cells.Argument(p.Header[c]+"=LABEL"))
}
