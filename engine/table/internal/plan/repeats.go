package plan

import (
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
	rowsAreSteps := p.Layout == Long || len(p.Regions) > 0
	if rowsAreSteps {
		key = slices.Concat(p.Time, key)
	}
	if p.err != nil || len(p.Time) == 0 || p.Distinct(key...) == p.Rows {
		return
	}
	r := p.Request
	// Labels come first, so that a name is preferred to its code.
	labels := p.free(func(_ int, m *column) bool { return m.Kind == evidence.Text && (m.Repeats() || !rowsAreSteps) })
	codes := p.free(func(_ int, m *column) bool {
		return m.Kind == evidence.Date || m.Whole && m.Noun == evidence.Nothing && 3*len(m.Labels) <= m.Filled
	})
	separators := p.Separators(key, few(labels))
	separators = append(separators, p.Separators(slices.Concat(key, separators), few(codes))...)
	switch {
	case r.SumRepeats:
		p.checkSum(key, separators)
	case r.PickRepeats:
	case len(separators) == 1 && len(r.Outbreak) == 0 && len(p.Regions) == 0 && p.Distinct(append(key, separators...)...) == p.Rows && p.namesPlaces(separators[0]):
		p.Outbreak = append(p.take(separators), p.Outbreak...)
		p.note("The rows of one time differ in %s, which is taken to name the outbreaks; --outbreak names another column.", p.quote(separators...))
	default:
		p.RepeatAdvice = p.adviseOnRepeats(key, separators)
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
	short := slices.DeleteFunc(slices.Clone(m.Labels), func(label string) bool {
		return len(label) > 1 && !strings.ContainsAny(label[:1], "0123456789<>") && !cells.In(" male female men women ", strings.ToLower(label))
	})
	return m.Has(evidence.AgeWords+evidence.SexWords) || m.Kind == evidence.Text && 2*len(short) > len(m.Labels) && !slices.Contains(m.Labels, "A")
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
		switch m := &p.Columns[c]; {
		case p.Filters(c):
		case m.Kind == evidence.Date && len(p.Counts) > 0:
			p.checkReports(p.Counts[0].At, key, []int{c})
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
	switch {
	case p.Columns[c].Kind == evidence.Date && len(p.Counts) > 0 && p.Grows(p.Counts[0].At, c, key):
		return fmt.Sprintf("they are successive reports, so keep the latest with --where %s", cells.Argument(p.Header[c]+"="+p.Columns[c].Greatest()))
	case p.Columns[c].Kind == evidence.Date, len(p.Regions) > 0, !slices.ContainsFunc(separators, func(c int) bool { return !p.namesGroups(c) }):
		return seen + ": to add them up, give --repeats sum"
	}
	return fmt.Sprintf("%s: for separate outbreaks give --outbreak %s; to add them up, --repeats sum; to keep some, --where %s",
		seen, p.argument(slices.Concat(separators, p.Outbreak)...), cells.Argument(p.Header[c]+"=LABEL"))
}
