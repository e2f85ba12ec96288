// Package plan decides what a table's columns hold, from the evidence and the
// user's flags. Where names and values disagree, or leave two readings, it
// refuses, and names the flag that settles it.
package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// Request holds the columns that the user named. Each may be a list with commas, or "none".
type Request struct {
	Time, Outbreak, Infections, Recoveries     []string
	Prevalence, Imported, Observed, Population []string
	People, Regions                            []string

	LineList    bool
	SumRepeats  bool
	PickRepeats bool // one of the rows that repeat is kept
	Cumulative  bool
	Incident    bool
	Populations bool // the file is known to be a table of populations
}

// Names returns every name in the request.
func (r *Request) Names() []string {
	all := slices.Concat(r.Time, r.Outbreak, r.Infections, r.Recoveries, r.Prevalence, r.Imported, r.Observed, r.Population, r.People, r.Regions)
	return append(all, strings.Split(strings.Join(all, ","), ",")...)
}

// Layout is the shape of a table.
type Layout string

// The layouts.
const (
	Long        Layout = "long table" // a row for each step
	Wide        Layout = "wide table" // a column for each step, or for each region
	LineList    Layout = "line list"  // a row for each person
	Populations Layout = "table of populations"
)

// Plan says which columns to read, by their positions.
type Plan struct {
	Request  *Request
	Layout   Layout
	Time     []int // one column, or a year with a week or a month and day; in a wide table, a column for each step
	Outbreak []int
	Regions  []int   // a column of counts for each outbreak
	Counts   []Count // in a line list, the columns of outcome dates, imports and people

	// At most one column each.
	Population []int
	Observed   []int
	Scenario   []int
	Status     []int // a line list's outcomes in words
	ID         []int // a line list's number for each person
	Measure    []int // what each row counts, where rows differ in that

	Measures     []string // the labels seen under Measure
	RepeatAdvice string   // what to do if an outbreak's rows repeat a time
	TotalsAdvice string   // set where such rows are summed, and some are totals of others

	Days     bool // the header speaks of days
	Weeks    bool // the header speaks of weeks
	Calendar bool // the header speaks of dates, so numbers may be dates in disguise
	Guessed  bool // no header said that the table holds counts
	Notes    []string
	Warnings []ensemble.Warning
}

// Count is a column of counts.
type Count struct {
	At int
	store.Column
}

type column = evidence.Column

// planner holds a plan in the making. The first error ends the planning.
type planner struct {
	*evidence.Table
	Plan
	taken []bool
	err   error
}

// Make decides a table's layout and columns.
func Make(t *evidence.Table, r *Request) (*Plan, error) {
	p := &planner{Table: t, Plan: Plan{Request: r}, taken: make([]bool, len(t.Header))}
	steps := p.stepColumns()
	switch {
	case r.Populations || p.isPopulations():
		p.planPopulations()
		return &p.Plan, p.err
	case len(r.Regions) > 0:
		p.planRegions()
	case !r.LineList && len(steps) >= evidence.MinWideColumns:
		p.planWide(steps)
	case r.LineList || p.isLineList():
		p.planLineList()
	default:
		p.planLong()
	}
	if p.err == nil {
		p.noteUnused()
	}
	return &p.Plan, p.err
}

func (p *planner) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fault.Inputf(format, args...)
	}
}

func (p *planner) warn(code, format string, args ...any) {
	p.Warnings = append(p.Warnings, ensemble.Warning{Code: code, Message: fmt.Sprintf(format, args...)})
}

func (p *planner) note(format string, args ...any) {
	p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
}

func (p *planner) quote(columns ...int) string { return cells.List(p.Names(columns)) }

// argument names columns as a flag takes them.
func (p *planner) argument(columns ...int) string {
	names := p.Names(columns)
	for i, name := range names {
		if len(p.Find(name)) != 1 || name == "" || name == "none" || len(names) > 1 && strings.Contains(name, ",") {
			names[i] = fmt.Sprint(columns[i] + 1)
		}
	}
	return cells.Argument(strings.Join(names, ","))
}

// few bounds the columns that are compared with each other.
func few(columns []int) []int { return columns[:min(len(columns), 40)] }

func without(columns []int, c int) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(other int) bool { return other == c })
}

// free returns the columns that have no job yet and pass the test.
func (p *planner) free(test func(c int, m *column) bool) []int {
	var columns []int
	for c := range p.Header {
		if !p.taken[c] && test(c, &p.Columns[c]) {
			columns = append(columns, c)
		}
	}
	return columns
}

func (p *planner) take(columns []int) []int {
	for _, c := range columns {
		p.taken[c] = true
	}
	return columns
}

// named takes the columns that a flag names.
func (p *planner) named(flag string, values []string) []int {
	var columns []int
	for _, value := range values {
		names := []string{value}
		if !slices.ContainsFunc(p.Header, func(h string) bool { return strings.EqualFold(h, value) }) {
			names = strings.Split(value, ",")
		}
		for _, name := range names {
			switch found := p.Find(cells.Clean([]byte(name))); {
			case len(found) == 0 && name == "none":
			case len(found) == 0:
				p.fail("%s names %s, but the columns are %s", flag, cells.Quote(name), cells.List(p.Header))
			case len(found) > 1:
				p.fail("%s names %s, but columns %d and %d are both called that: give the number", flag, cells.Quote(name), found[0]+1, found[1]+1)
			case p.taken[found[0]]:
				p.fail("%s names %s, which is already named for another use", flag, cells.Quote(name))
			default:
				columns = append(columns, p.take(found)...)
			}
		}
	}
	return columns
}

func (p *planner) namedOne(flag string, values []string) []int {
	columns := p.named(flag, values)
	if len(columns) > 1 {
		p.fail("%s takes one column", flag)
	}
	return columns
}

// best keeps the columns with the highest score.
func best(columns []int, score func(c int) int) []int {
	var top []int
	for _, c := range columns {
		if len(top) == 0 || score(c) > score(top[0]) {
			top = []int{c}
		} else if score(c) == score(top[0]) {
			top = append(top, c)
		}
	}
	return top
}

// one takes the only candidate, and fails where there are several.
func (p *planner) one(candidates []int, what, flag string) []int {
	if len(candidates) > 1 {
		p.fail("it is ambiguous which column holds the %s, as each of %s could: choose with %s",
			what, p.quote(candidates...), flag)
	}
	return p.take(candidates[:min(len(candidates), 1)])
}

func points(condition bool, n int) int {
	if condition {
		return n
	}
	return 0
}
