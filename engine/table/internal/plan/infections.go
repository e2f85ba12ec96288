package plan

import (
	"slices"

	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// findInfections finds nothing where the table gives the size of each compartment instead.
func (p *planner) findInfections(compartments bool) []int {
	candidates := p.counting(evidence.Cases)
	if len(candidates) == 0 && !compartments && len(p.counting(evidence.Prevalence)) == 0 {
		if candidates = p.counting(evidence.Infected); len(candidates) == 1 {
			p.warn("assumed_column", "%s is read as new infections. If it counts the people infected at the time, every kernel is wrong: "+
				"name it with --prevalence then, or else with --infections.", p.quote(candidates...))
		}
		if len(candidates) == 0 {
			candidates = p.counting(evidence.Tally)
		}
		if len(candidates) == 0 {
			p.Guessed, candidates = true, p.guessInfections()
		}
	}
	if len(candidates) > 1 {
		p.failAmong(candidates)
	}
	return p.take(candidates[:min(len(candidates), 1)])
}

// unnamedCounts returns the columns of numbers whose headers say nothing.
func (p *planner) unnamedCounts() []int {
	return p.free(func(c int, m *column) bool {
		return m.Kind == evidence.Number && !m.IsKnown() && p.mayCount(c) && !m.Has(" hospital hospitalised hospitalized icu convalescent ")
	})
}

// guessInfections chooses by the values: whole numbers that change, and are not the running total of others.
func (p *planner) guessInfections() []int {
	all := p.unnamedCounts()
	counts := slices.DeleteFunc(slices.Clone(all), func(c int) bool { return !p.isCount(c) })
	if len(counts) == 0 || p.Rows < fewestGroups {
		return all
	}
	if len(counts) == 2 && !p.Request.Cumulative {
		for i, c := range counts {
			if p.Accumulates(counts[1-i], c, p.Outbreak) {
				return []int{c}
			}
		}
	}
	return counts
}

func (p *planner) isCount(c int) bool {
	m := &p.Columns[c]
	return m.Whole && len(m.Labels) > 1 && !m.NumbersRows() && (len(p.Outbreak) == 0 || !p.isSteady(c))
}

func (p *planner) failAmong(candidates []int) {
	advice := "choose with --infections, which adds up several"
	if sum := slices.IndexFunc(few(candidates), func(c int) bool { return p.IsSum(c, without(candidates, c)) }); sum >= 0 {
		advice = p.quote(candidates[sum]) + " is the sum of the others, so for everyone give --infections " + p.argument(candidates[sum])
	}
	switch {
	case len(p.Outbreak) > 0:
	case p.Guessed || len(candidates) == len(p.free(func(_ int, m *column) bool { return m.Kind == evidence.Number })) && len(candidates) > 2:
		advice += "; if each column is a region, give --region-columns all"
	case p.Columns[candidates[0]].Qualified && len(candidates) == len(few(candidates)):
		advice += "; if each is a region, give --region-columns " + p.argument(candidates...)
	}
	p.fail("it is ambiguous which column holds the new infections, as each of %s could: %s", p.quote(candidates...), advice)
}

// checkInfections holds the column that a header suggested against the values of the others.
func (p *planner) checkInfections(chosen int) {
	m := &p.Columns[chosen]
	rivals := slices.DeleteFunc(p.unnamedCounts(), func(c int) bool { return !p.isCount(c) })
	if len(rivals) > len(few(rivals)) && !m.Vague {
		return
	}
	for _, c := range few(rivals) {
		if p.isDenominator(chosen, c) {
			p.fail("%s is named like the cases, but its values look like a denominator of %s, such as everyone seen or tested: "+
				"give --infections %s, or name the column that holds the cases", p.quote(chosen), p.quote(c), p.argument(c))
		}
	}
	fractions := m.Kind == evidence.Number && !m.Whole && !m.Only(evidence.StandardWords)
	others := append(p.free(func(c int, m *column) bool {
		return (m.Noun == evidence.Tally || m.Noun == evidence.Cases) && p.isCount(c)
	}), rivals...)
	switch {
	case fractions && len(others) > 0:
		p.fail("%s is named like the cases, but has fractions, as a rate or an average does, and %s could hold counts: "+
			"give --infections %s, or name the column that holds the cases", p.quote(chosen), p.quote(others...), p.argument(others[0]))
	case m.Has(" 7 14 28 ") && m.Has(evidence.DayWords):
		p.warn("assumed_column", "%s sounds like a sum over several days, but is read as each step's own cases. If the rows' spans overlap, "+
			"each case counts many times, and the kernels are blurred. Naming it with --infections silences this.", p.quote(chosen))
	case fractions:
		p.warn("assumed_column", "%s has fractions, but is read as counts of people. If it is a rate or an average, the intervals are wrong, "+
			"and with a population R0 is too: use the counts themselves. Naming it with --infections silences this.", p.quote(chosen))
	case m.Form == store.Totals && !p.Request.Cumulative && p.IsSum(chosen, rivals) && m.Vague:
		p.Counts[0].Form = store.Unmarked // a total over columns, and not over time
		p.warn("assumed_column", "The cases are read from %s, the sum of %s. If only some of those are cases, name them with --infections. "+
			"If they are regions, --region-columns all reads them apart.", p.quote(chosen), p.quote(rivals...))
	case m.Vague && len(rivals) > 0 && !slices.ContainsFunc(few(rivals), func(c int) bool { return p.Accumulates(chosen, c, p.Outbreak) }):
		p.Guessed = true
		p.failAmong(append(rivals, chosen))
	}
}

// isDenominator reports whether whole is never below part, and either another
// column holds their ratio, or whole is nearly flat while part rises and falls.
func (p *planner) isDenominator(whole, part int) bool {
	w, m := &p.Columns[whole], &p.Columns[part]
	known, _, above := p.Order(whole, part)
	// Under a plain header of cases, the part is likelier those who are admitted or die.
	if !w.Qualified && !w.Vague && w.Noun != evidence.Tally && w.Has(" cases infections confirmed ") || above > 0 || known < fewestGroups || p.Accumulates(whole, part, p.Outbreak) {
		return false
	}
	shares := p.free(func(_ int, m *column) bool { return m.Kind == evidence.Number && !m.Whole })
	return slices.ContainsFunc(few(shares), func(c int) bool { return p.IsShare(c, part, whole) }) ||
		w.Swing() < 2 && m.Swing() > 4 && m.High >= 10 && 5*w.Falls() >= known
}
