package plan

import (
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

const measureWords = " variable measure indicator metric "

// planMeasures reads tidy tables, where one column holds every count and another says of what.
func (p *planner) planMeasures() bool {
	if slices.ContainsFunc(p.Request.Infections, func(name string) bool { return p.Find(name) != nil }) {
		return false
	}
	labels := p.free(func(c int, _ *column) bool { return p.namesMeasures(c) })
	values := p.free(func(_ int, m *column) bool {
		return m.Kind == evidence.Number && m.Noun > evidence.Nothing && m.Noun < evidence.Population
	})
	if len(labels) == 1 && len(values) == 0 {
		values = p.guessInfections()
	}
	if len(labels) == 1 && len(values) > 1 && !slices.ContainsFunc(values, func(c int) bool { return p.Columns[c].Noun > evidence.Cases }) {
		values = p.counting(evidence.Cases) // new counts beside their totals
	}
	if len(labels) != 1 || len(values) != 1 || p.Columns[values[0]].Noun > evidence.Cases {
		return false
	}
	p.takeMeasure(labels)
	p.add(store.Infections, p.take(values), nil)
	if p.findLabels(); len(p.Time) == 0 {
		p.fail("it has a row for each measure, but no column of times to join them by: name one with --time")
	}
	p.Population = orFind(p.Request.Population, p.Population, p.findPopulation)
	return true
}

func (p *planner) takeMeasure(candidates []int) {
	if p.Measure = p.take(candidates[:min(len(candidates), 1)]); len(p.Measure) > 0 {
		p.Measures = p.Columns[p.Measure[0]].Labels
	}
}

// namesMeasures reports whether a column's labels are such as "confirmed" and "deaths", or are what the user asked for.
func (p *planner) namesMeasures(c int) bool {
	m := &p.Columns[c]
	if m.Kind != evidence.Text || len(m.Labels) > 100 {
		return false
	}
	if slices.ContainsFunc(m.Labels, func(label string) bool { return isAmong(label, p.Request.Infections) }) {
		return true
	}
	var nouns []evidence.Noun
	for _, label := range m.Labels {
		if n := labelNoun(label); n > evidence.Tally {
			nouns = append(nouns, n)
		}
	}
	switch {
	case len(nouns) == 0:
		return false
	case p.Layout == Wide || m.Has(" type event "):
		return 2*len(nouns) > len(m.Labels) || slices.Min(nouns) != slices.Max(nouns)
	case p.Filters(c) && slices.Min(nouns) == slices.Max(nouns) && nouns[0] == evidence.Cases:
		return false
	}
	return m.Has(measureWords) || slices.Min(nouns) != slices.Max(nouns)
}

// labelNoun is what a label or a file's name counts. Those have words, such as "time" and "date", that a header of counts does not.
func labelNoun(label string) evidence.Noun {
	m, n := evidence.Describe(label), evidence.Nothing
	for _, word := range m.Words {
		n = max(n, evidence.NounOf(word))
	}
	if m.Has(evidence.DerivedWords) {
		return evidence.Nothing
	}
	return n
}

func isAmong(label string, names []string) bool {
	return slices.ContainsFunc(slices.Concat(names, strings.Split(strings.Join(names, ","), ",")), func(name string) bool { return evidence.SameName(name, label) })
}

// Measured says what rows count, from their label or their file's name. It
// returns false for a measure that was not asked for, or that the label does not name.
func (p *Plan) Measured(label string) (store.Column, bool) {
	m, n, r := evidence.Describe(label), labelNoun(label), p.Request
	stored := store.Column{Name: label, Form: m.Form, Deaths: n == evidence.Deaths, Local: true}
	if len(p.Counts) > 0 && m.Form == store.Unmarked {
		stored.Form = p.Counts[0].Form
	}
	roles := []struct {
		role  store.Role
		asked []string
		nouns []evidence.Noun
	}{
		{store.Infections, r.Infections, []evidence.Noun{evidence.Cases, evidence.Infected}},
		{store.Recoveries, r.Recoveries, []evidence.Noun{evidence.Recovered, evidence.Deaths, evidence.Removed}},
		{store.Prevalence, r.Prevalence, []evidence.Noun{evidence.Prevalence}},
		{store.Imported, r.Imported, []evidence.Noun{evidence.Imported}},
	}
	for _, c := range roles {
		if isAmong(label, c.asked) || p.mentions(label, n, c.asked) {
			stored.Role, stored.Named = c.role, true
			return stored, true
		}
	}
	for _, c := range roles {
		if len(c.asked) == 0 && slices.Contains(c.nouns, n) {
			stored.Role = c.role
			return stored, true
		}
	}
	return stored, false
}

// mentions reports whether one of the names, which may be lists, is part of the label,
// or is another word for what the label counts. A name that is a whole label means that alone.
func (p *Plan) mentions(label string, counts evidence.Noun, names []string) bool {
	for name := range strings.SplitSeq(strings.Join(names, ","), ",") {
		key := cells.Fold(Stem(name))
		synonym := counts > evidence.Cases && evidence.NounOf(key) == counts || counts == evidence.Cases && cells.In(" cases infections ", key)
		if (synonym || key != "" && strings.Contains(cells.Fold(label), key)) && !isAmong(name, p.Measures) {
			return true
		}
	}
	return false
}
