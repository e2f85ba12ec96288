package plan

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
)

// stepColumns returns the columns whose headers are dates or numbered steps.
func (p *planner) stepColumns() []int {
	var columns []int
	for c, name := range p.Header {
		if evidence.KindOf(name) == evidence.Date {
			columns = append(columns, c)
		}
	}
	if len(columns) == 0 && !slices.ContainsFunc(p.Columns, func(m column) bool { return m.Only(evidence.DateWords + evidence.TimeWords) }) {
		return evidence.RisingColumns(p.Header)
	}
	return columns
}

func (p *planner) planWide(steps []int) {
	r := p.Request
	p.Layout, p.Time = Wide, p.take(steps)
	p.Calendar = true
	for c := steps[0]; c < steps[len(steps)-1]; c++ {
		if !p.taken[c] && p.Columns[c].Kind == evidence.Number && !p.isWordy(c) {
			p.fail("line %d: the header %s lies among the dates, but is not one", p.HeaderLine, cells.Quote(p.Header[c]))
		}
	}
	p.Outbreak = p.named("--outbreak", r.Outbreak)
	p.Population = orFind(r.Population, p.optional(r.Population), p.findPopulation)
	measures := p.free(func(c int, _ *column) bool { return p.namesMeasures(c) })
	p.takeMeasure(measures)
	p.Outbreak = orFind(r.Outbreak, p.Outbreak, p.findNames)
	p.explainRepeats()
}

// planRegions reads a table with a row for each step and a column for each region.
func (p *planner) planRegions() {
	r := p.Request
	p.Layout = Wide
	if r.LineList || len(r.Outbreak)+len(r.Observed) > 0 {
		p.fail("--region-columns names the outbreaks, so it does not go with --outbreak, --observed or --line-list")
	}
	p.Time = p.named("--time", r.Time)
	all := len(r.Regions) == 1 && r.Regions[0] == "all"
	if !all {
		p.Regions = p.named("--region-columns", r.Regions)
	}
	p.Time = orFind(r.Time, p.Time, p.findTime)
	if p.describeTime(); all {
		p.Regions = p.take(p.free(func(_ int, m *column) bool {
			return m.Kind == evidence.Number && m.Name != "" && !m.IsTime() && !m.Has(indexWords) && m.Noun != evidence.Population
		}))
	}
	for _, c := range p.Regions {
		if first := p.Regions[0]; all && max(labelNoun(p.Header[c]), evidence.Cases) != max(labelNoun(p.Header[first]), evidence.Cases) {
			p.fail("%s and %s count different things, so not all the columns are regions: name those of the cases with --region-columns", p.quote(first), p.quote(c))
		}
	}
	if len(p.Regions) == 0 {
		p.fail("--region-columns finds no column of counts among %s", cells.List(p.Header))
	}
	p.takeMeasure(p.free(func(c int, _ *column) bool { return p.namesMeasures(c) }))
	p.explainRepeats()
}

func (p *planner) isWordy(c int) bool { return !slices.ContainsFunc([]byte(p.Header[c]), isDigit) }

// optional is for a column that only one of several files need have.
func (p *planner) optional(names []string) []int {
	if len(names) == 0 || len(p.Find(names[0])) == 0 {
		return nil
	}
	return p.namedOne("--population-column", names)
}

// findNames returns the columns that name the rows of a table with a row for each place.
func (p *planner) findNames() []int {
	columns := p.regions()
	if len(columns) == 0 {
		columns = p.free(func(c int, _ *column) bool { return p.Columns[c].Kind == evidence.Text })
	}
	if len(columns) == 0 && !p.taken[0] {
		columns = []int{0}
	}
	return p.take(columns)
}

// isPopulations recognises a lookup table among the files: populations, and no times or counts.
func (p *planner) isPopulations() bool {
	if !slices.ContainsFunc(p.Columns, func(m column) bool { return m.Noun == evidence.Population }) || len(p.stepColumns()) > 0 {
		return false
	}
	if slices.ContainsFunc(p.Request.Infections, func(name string) bool { return p.Find(name) != nil }) {
		return false
	}
	return p.free(func(c int, m *column) bool {
		return p.Columns[c].Kind == evidence.Date || m.IsTime() && !m.Has(evidence.YearWords) || m.Noun != evidence.Nothing && m.Noun != evidence.Population
	}) == nil
}

func (p *planner) planPopulations() {
	r := p.Request
	p.Layout = Populations
	if p.Population = p.namedOne("--population-column", r.Population); len(p.Population) == 0 {
		p.Population = p.findPopulation()
	}
	if len(p.Population) == 0 {
		p.Population = p.one(p.free(func(c int, m *column) bool { return p.Columns[c].Kind == evidence.Number && m.RegionRank() < 0 }), "population", "--population-column")
	}
	if len(p.Population) == 0 {
		p.fail("it has no column of populations among %s: name one with --population-column", cells.List(p.Header))
	}
	p.Outbreak = p.findNames()
}

// Stem returns a file's name without its folder and endings.
func Stem(path string) string {
	name := filepath.Base(path)
	for ending := filepath.Ext(name); cells.In(" .csv .tsv .txt .xlsx .parquet .gz .zst .bz2 ", strings.ToLower(ending)); ending = filepath.Ext(name) {
		name = strings.TrimSuffix(name, ending)
	}
	return name
}
