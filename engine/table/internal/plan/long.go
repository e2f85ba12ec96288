package plan

import (
	"slices"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

func (p *planner) planLong() {
	r := p.Request
	p.Layout = Long
	p.Time = p.named("--time", r.Time)
	p.Outbreak = p.named("--outbreak", r.Outbreak)
	p.Population = p.namedOne("--population-column", r.Population)
	p.Observed = p.namedOne("--observed", r.Observed)
	if len(r.People) > 0 && r.People[0] != "none" {
		p.fail("--count-column is for a line list: give --line-list too, or name the column with --infections")
	}
	if p.planMeasures() {
		p.explainRepeats()
		return
	}
	infections := p.named("--infections", r.Infections)
	recoveries := p.named("--recoveries", r.Recoveries)
	current := p.named("--prevalence", r.Prevalence)
	imports := p.named("--imported", r.Imported)

	p.findLabels()
	p.readLetters()
	susceptibles := p.counting(evidence.Susceptible)
	infections = orFind(r.Infections, infections, func() []int { return p.findInfections(len(susceptibles) > 0 || len(current) > 0) })
	current = orFind(r.Prevalence, current, func() []int { return p.findPrevalence(len(infections) == 0 || len(susceptibles) > 0) })
	recoveries = orFind(r.Recoveries, recoveries, func() []int { return p.findRecoveries(len(current) > 0) })
	imports = orFind(r.Imported, imports, func() []int { return p.one(p.counting(evidence.Imported), "imported cases", "--imported") })

	p.add(store.Infections, infections, r.Infections)
	p.add(store.Recoveries, recoveries, r.Recoveries)
	p.add(store.Prevalence, current, r.Prevalence)
	p.add(store.Imported, imports, r.Imported)
	if len(current) > 0 {
		p.add(store.Susceptible, p.one(susceptibles, "susceptibles", "--infections"), nil)
	}
	if len(infections) == 0 {
		p.requireCompartments(current)
	}
	p.Population = orFind(r.Population, p.Population, p.findPopulation)
	p.Scenario = p.findScenario()
	if len(r.Infections) == 0 && len(infections) == 1 && !p.IsStandard() {
		p.checkInfections(infections[0])
	}
	p.checkUntimed()
	p.explainRepeats()
}

func (p *planner) findLabels() {
	r := p.Request
	p.Time = orFind(r.Time, p.Time, p.findTime)
	p.describeTime()
	p.Outbreak = orFind(r.Outbreak, p.Outbreak, p.findOutbreak)
	p.Observed = orFind(r.Observed, p.Observed, p.findObserved)
}

func (p *planner) add(role store.Role, columns []int, asked []string) {
	for _, c := range columns {
		m := &p.Columns[c]
		stored := store.Column{Name: m.Name, Role: role, Form: m.Form, Named: len(asked) > 0, Local: m.Local}
		stored.Deaths, stored.Standard = m.Noun == evidence.Deaths, m.Only(evidence.StandardWords)
		stored.Cumulative = m.Form == store.Totals && !m.Has(evidence.SumWords)
		if role == store.Infections && m.Noun == evidence.Prevalence {
			p.warn("assumed_column", "%s sounds like the people infected now, but is read as new infections. That counts each person many times, "+
				"and makes every kernel wrong. If so, name it with --prevalence instead.", cells.Quote(p.Header[c]))
		}
		p.Counts = append(p.Counts, Count{c, stored})
	}
}

// counting returns the best columns of numbers whose headers have the noun.
func (p *planner) counting(n evidence.Noun) []int {
	wanted, unwanted := store.PerStep, store.Totals
	if p.Request.Cumulative {
		wanted, unwanted = unwanted, wanted
	}
	candidates := p.free(func(c int, m *column) bool {
		// Dirty cells in a short column are an error later, but yes and no are no counts.
		return m.Noun == n && p.Columns[c].Kind != evidence.Date && (p.Columns[c].Kind != evidence.Text || !m.Qualified && !p.isWords(c))
	})
	hasImports := slices.ContainsFunc(p.Columns, func(m column) bool { return m.Noun == evidence.Imported })
	return best(candidates, func(c int) int {
		m := &p.Columns[c]
		return points(p.IsStandard() && m.Only(evidence.StandardWords), 64) +
			points(p.Columns[c].Kind != evidence.Empty, 32) + points(!m.Qualified, 16) + points(m.Local == hasImports, 8) +
			points(m.Form != unwanted, 4) + points(m.Form == wanted && (m.Form == store.Totals || m.Has(" new daily weekly ")), 2)
	})
}

func (p *planner) isWords(c int) bool {
	return !slices.ContainsFunc(p.Columns[c].Labels, func(v string) bool { return slices.ContainsFunc([]byte(v), isDigit) })
}

func isDigit(b byte) bool { return b >= '0' && b <= '9' }

// readLetters gives S, E, I, R and D their meanings. They have them only in
// company: alone, I is the incidence, and R a reproduction number.
func (p *planner) readLetters() {
	has := func(letters string, nouns ...evidence.Noun) bool {
		return slices.ContainsFunc(p.Columns, func(m column) bool { return m.Only(letters) || slices.Contains(nouns, m.Noun) })
	}
	letters := map[string]evidence.Noun{"i": evidence.Cases}
	if has(" i ", evidence.Infected, evidence.Prevalence) && has(" s ", evidence.Susceptible) || has(" i ") && has(" r ") {
		letters = map[string]evidence.Noun{"s": evidence.Susceptible, "e": evidence.Exposed, "i": evidence.Prevalence, "r": evidence.Recovered, "d": evidence.Deaths}
	} else if has("", evidence.Cases) {
		letters["i"] = evidence.Nothing
	}
	for c := range p.Columns {
		if m := &p.Columns[c]; m.Only(" s e i r d ") {
			m.Noun = letters[m.Words[0]]
		}
	}
}

func (p *planner) findPrevalence(compartments bool) []int {
	candidates := p.counting(evidence.Prevalence)
	if len(candidates) == 0 && compartments {
		candidates = p.counting(evidence.Infected)
	}
	current := p.one(candidates, "prevalence", "--prevalence")
	if compartments && len(current) > 0 {
		current = append(current, p.one(p.counting(evidence.Exposed), "exposed", "--prevalence")...)
	}
	return current
}

// findRecoveries adds deaths to recoveries, as both end an infection.
func (p *planner) findRecoveries(havePrevalence bool) []int {
	const flag = "--recoveries (none leaves them out)"
	if all := p.counting(evidence.Removed); all != nil {
		return p.one(all, "recoveries", flag)
	}
	columns := p.one(p.counting(evidence.Recovered), "recoveries", flag)
	if len(columns) == 0 && havePrevalence && !slices.ContainsFunc(p.Columns, func(m column) bool { return m.Noun == evidence.Susceptible }) {
		return nil // the prevalence tells of every recovery, and deaths only of some
	}
	return append(columns, p.one(p.counting(evidence.Deaths), "deaths", flag)...)
}

// requireCompartments fails unless infections follow from the other columns.
func (p *planner) requireCompartments(current []int) {
	derivable := slices.ContainsFunc(p.Counts, func(c Count) bool { return c.Role == store.Recoveries || c.Role == store.Susceptible })
	switch {
	case len(current) == 0:
		p.fail("it has no column of new infections (incidence) among %s: name one with --infections, "+
			"or give --line-list if each row is a person", cells.List(p.Header))
	case !derivable:
		p.fail("%w", store.NoIncidence(p.Header[current[0]]))
	}
}
