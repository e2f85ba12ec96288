package columns

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// stepColumns returns the columns whose headers are dates or numbered steps.
func (p *planner) stepColumns() []int {
	var columns []int
	for c, name := range p.Header {
		if kindOf(name) == date {
			columns = append(columns, c)
		}
	}
	if len(columns) == 0 && !slices.ContainsFunc(p.meanings, func(m meaning) bool { return m.only(dateWords + timeWords) }) {
		return risingColumns(p.Header)
	}
	return columns
}

func (p *planner) planWide(steps []int) {
	r := p.Request
	p.Layout, p.Time = Wide, p.take(steps)
	p.Calendar = true
	for c := steps[0]; c < steps[len(steps)-1]; c++ {
		if !p.taken[c] && p.kinds[c] == number && !p.isWordy(c) {
			p.fail("line %d: the header %s lies among the dates, but is not one", p.HeaderLine, cells.Quote(p.Header[c]))
		}
	}
	p.Outbreak = p.named("--outbreak", r.Outbreak)
	p.Population = orFind(r.Population, p.optional(r.Population), p.findPopulation)
	measures := p.free(func(c int, _ *meaning) bool { return p.namesMeasures(c) })
	p.Measure = p.take(measures[:min(len(measures), 1)])
	p.Outbreak = orFind(r.Outbreak, p.Outbreak, p.findNames)
}

// namesMeasures reports whether most of a column's labels are such as "confirmed" and "deaths".
func (p *planner) namesMeasures(c int) bool {
	if p.kinds[c] != text {
		return false
	}
	labels := slices.Compact(slices.Sorted(slices.Values(p.values(c))))
	all := len(labels)
	measures := slices.DeleteFunc(labels, func(v string) bool { m := describe(v); return m.noun <= tally || m.qualified })
	return 2*len(measures) > all
}

func (p *planner) isWordy(c int) bool { return !slices.ContainsFunc([]byte(p.Header[c]), isDigit) }

// optional is for a column that only one of several files need have.
func (p *planner) optional(names []string) []int {
	if len(names) == 0 || len(p.find(names[0])) == 0 {
		return nil
	}
	return p.namedOne("--population-column", names)
}

// findNames returns the columns that name the rows of a table with a row for each place.
func (p *planner) findNames() []int {
	columns := p.regions()
	if len(columns) == 0 {
		columns = p.free(func(c int, _ *meaning) bool { return p.kinds[c] == text })
	}
	if len(columns) == 0 && !p.taken[0] {
		columns = []int{0}
	}
	return p.take(columns)
}

// isPopulations recognises a lookup table among the files: populations, and no times or counts.
func (p *planner) isPopulations() bool {
	if !slices.ContainsFunc(p.meanings, func(m meaning) bool { return m.noun == population }) || len(p.stepColumns()) > 0 {
		return false
	}
	if slices.ContainsFunc(p.Request.Infections, func(name string) bool { return p.find(name) != nil }) {
		return false
	}
	return p.free(func(c int, m *meaning) bool {
		return p.kinds[c] == date || m.isTime() && !m.has(yearWords) || m.noun != nothing && m.noun != population
	}) == nil
}

func (p *planner) planPopulations() {
	r := p.Request
	p.Layout = Populations
	if p.Population = p.namedOne("--population-column", r.Population); len(p.Population) == 0 {
		p.Population = p.findPopulation()
	}
	if len(p.Population) == 0 {
		p.Population = p.one(p.free(func(c int, m *meaning) bool { return p.kinds[c] == number && m.regionRank() < 0 }), "population", "--population-column")
	}
	if len(p.Population) == 0 {
		p.fail("it has no column of populations among %s: name one with --population-column", cells.List(p.Header))
	}
	p.Outbreak = p.findNames()
}

// Measure says what a wide table's rows count, from the file's name or a row's
// label. It returns false for a measure that was not asked for, or that the label does not name.
func Measure(label string, r *Request) (store.Column, bool) {
	m := describe(label)
	n := nothing // a file's name has words, such as "time", that a header of counts does not
	for _, word := range m.words {
		n = max(n, nounOf(word))
	}
	column := store.Column{Name: label, Form: m.form, Deaths: n == deaths, Local: true}
	roles := []struct {
		role  store.Role
		asked []string
		nouns []noun
	}{
		{store.Infections, r.Infections, []noun{cases, infected}},
		{store.Recoveries, r.Recoveries, []noun{recovered, deaths, removed}},
		{store.Prevalence, r.Prevalence, []noun{prevalence}},
		{store.Imported, r.Imported, []noun{imported}},
	}
	for _, c := range roles {
		if mentions(label, n, c.asked) {
			column.Role, column.Named = c.role, true
			return column, true
		}
	}
	for _, c := range roles {
		if len(c.asked) == 0 && slices.Contains(c.nouns, n) {
			column.Role = c.role
			return column, true
		}
	}
	return column, false
}

// mentions reports whether one of the names, which may be lists, is part of
// the label, or is another word for what the label counts.
func mentions(label string, counts noun, names []string) bool {
	for name := range strings.SplitSeq(strings.Join(names, ","), ",") {
		key := cells.Fold(Stem(name))
		synonym := counts > cases && nounOf(key) == counts || counts == cases && cells.In(" cases infections ", key)
		if synonym || key != "" && strings.Contains(cells.Fold(label), key) {
			return true
		}
	}
	return false
}

// Stem returns a file's name without its folder and endings.
func Stem(path string) string {
	name := filepath.Base(path)
	for ending := filepath.Ext(name); cells.In(" .csv .tsv .txt .xlsx .parquet .gz .zst .bz2 ", strings.ToLower(ending)); ending = filepath.Ext(name) {
		name = strings.TrimSuffix(name, ending)
	}
	return name
}
