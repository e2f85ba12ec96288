package table

import (
	"io"
	"math"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/decode"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
	"github.com/epikernel/epikernel/engine/table/internal/plan"
	"github.com/epikernel/epikernel/engine/table/internal/rows"
)

// ReadOptions says how to read. The zero value detects everything.
// Column names match in any case, spacing and punctuation.
type ReadOptions struct {
	Time       string   // the column of times or dates
	Outbreak   []string // the columns that together name an outbreak; "none" for one outbreak
	Infections []string // columns of new infections, summed
	Recoveries []string // columns of recoveries, deaths and other removals, summed; "none" for no such column
	Prevalence string   // the column of people infected now
	Imported   string   // the column of imported cases, which Infections leave out
	Observed   string   // a column that is false on rows that were not observed

	// RegionColumns names columns that each hold the counts of one outbreak, or is "all".
	RegionColumns []string
	// Where keeps the rows that meet every condition, such as "status=confirmed,probable" or "age>=18".
	Where []string
	// NA lists further codes for no value, such as "-99". "none" says that every number is a count.
	NA []string

	// Cumulative says that the counts are running totals, and Incident that they
	// are per step. With neither, each column's header and values decide.
	Cumulative, Incident bool

	// LineList says that each row is a person. Infections and Recoveries then
	// name columns of dates.
	LineList bool
	// CountColumn says how many people each row of a line list stands for; "none" for one.
	CountColumn string
	// NoOutcome says what a line list's rows without an outcome are: "ill" for
	// people still infected, "unknown" for rows to leave out, or "auto".
	NoOutcome string

	Population       float64 // every outbreak's population; 0 takes it from the table
	PopulationColumn string  // the column of populations
	PopulationFile   string  // a table with a population for each outbreak

	// Dt is the length of a step. 0 reads it from the spacing of the times, and
	// means 1 where there are none. A multiple of the spacing sums the rows,
	// except where they are numbered 1, 2, 3 and the header does not call them days.
	Dt float64
	// Coarsen sums this many steps into one.
	Coarsen int
	// Backlog says whether a report holds the blank steps before it: "always",
	// "never", or "auto" for where a weekly rhythm shows that it does.
	Backlog string
	// Missing says what absent steps and empty cells are: "unobserved" (the default) or "zero".
	Missing string
	// Repeats says what to do with rows of one outbreak at one time: "error" (the default),
	// "sum", "first" or "last". In a line list, "first" keeps one row for each person's id.
	Repeats string

	// Keep and Exclude choose outbreaks by name, or by one part of it, such as a country.
	Keep, Exclude []string
	// Scenario keeps only the outbreaks that have this name in the column scenario.
	Scenario string
	// Until leaves out the steps that start after a time: a number, or for a
	// table with dates a day such as "2024-01-31", or a moment such as "2024-01-31T17:00:00".
	Until string
	// From leaves out the steps that start before a time, written as Until is.
	From string

	DateOrder string // "dmy", "mdy", "ymd" or "auto"
	Decimal   string // the decimal mark: "point", "comma" or "auto"
	Encoding  string // a name such as "windows-1251" or "shift_jis", or "auto"
	Sheet     string // a workbook's sheet, by name or by number from 1

	Stdin io.Reader // what the path "-" reads

	pipes map[string]*decode.Held // by path
}

func (o *ReadOptions) check(paths []string) error {
	for _, c := range []struct {
		flag, value string
		choices     []string
	}{
		{"--no-outcome", o.NoOutcome, []string{"auto", "ill", "unknown"}},
		{"--missing", o.Missing, []string{"unobserved", "zero"}},
		{"--repeats", o.Repeats, []string{"error", "sum", "first", "last"}},
		{"--backlog", o.Backlog, []string{"auto", "always", "never"}},
		{"--date-order", o.DateOrder, []string{"auto", "dmy", "mdy", "ymd"}},
		{"--decimal", o.Decimal, []string{"auto", "point", "comma"}},
	} {
		if c.value != "" && !slices.Contains(c.choices, c.value) {
			return fault.Inputf("%s is %q, but must be one of %s", c.flag, c.value, strings.Join(c.choices, ", "))
		}
	}
	for _, text := range o.Where {
		if _, err := evidence.ParseCondition(text); err != nil {
			return err
		}
	}
	inputs := append(slices.Clone(paths), o.PopulationFile)
	switch {
	case len(paths) == 0:
		return fault.Inputf("there is no file to read")
	case slices.Contains(inputs[slices.Index(inputs, "-")+1:], "-"):
		return fault.Inputf("standard input can be read only once")
	case !(o.Dt >= 0) || math.IsInf(o.Dt, 0):
		return fault.Inputf("--dt is %v, but must be a positive number", o.Dt)
	case o.Coarsen < 0 || o.Coarsen > limits.Steps:
		return fault.Inputf("--coarsen is %d, but must be a number of steps from 1 to %d", o.Coarsen, limits.Steps)
	case o.Backlog == "always" && o.Missing == "zero":
		return fault.Inputf("give --backlog always or --missing zero, not both")
	case o.Population != 0 && !(o.Population >= 1) || math.IsInf(o.Population, 0):
		return fault.Inputf("--population is %v, but must be a number from 1 up", o.Population)
	case o.Population != 0 && o.PopulationColumn+o.PopulationFile != "":
		return fault.Inputf("give --population, or a population column or file, not both")
	case o.Cumulative && o.Incident:
		return fault.Inputf("give --cumulative or --incident, not both")
	case o.Cumulative && o.LineList:
		return fault.Inputf("--cumulative does not apply to --line-list, which has dates and no counts")
	}
	return nil
}

func (o *ReadOptions) form(sheet string) rows.Options {
	decimal := map[string]byte{"point": '.', "comma": ','}[o.Decimal]
	return rows.Options{Encoding: o.Encoding, Sheet: sheet, Decimal: decimal, Stdin: o.Stdin}
}

func (o *ReadOptions) request() *plan.Request {
	r := &plan.Request{
		Time: list(o.Time), Outbreak: o.Outbreak, Infections: o.Infections, Recoveries: o.Recoveries,
		Prevalence: list(o.Prevalence), Imported: list(o.Imported), Observed: list(o.Observed),
		LineList: o.LineList, Cumulative: o.Cumulative, Incident: o.Incident, Population: list(o.PopulationColumn),
		People: list(o.CountColumn), Regions: o.RegionColumns, SumRepeats: o.Repeats == "sum", PickRepeats: o.Repeats == "first" || o.Repeats == "last",
	}
	if o.Population != 0 || o.PopulationFile != "" {
		r.Population = list("none")
	}
	return r
}

func (o *ReadOptions) evidence(r *plan.Request) evidence.Options {
	e := evidence.Options{Names: r.Names(), Codes: cells.NewCodes(o.NA), DateOrder: orDetect(o.DateOrder)}
	for _, text := range o.Where {
		if condition, err := evidence.ParseCondition(text); err == nil && !r.Populations {
			e.Where = append(e.Where, condition)
		}
	}
	return e
}

func list(name string) []string {
	if name == "" {
		return nil
	}
	return []string{name}
}

func orDetect(choice string) string {
	if choice == "auto" {
		return ""
	}
	return choice
}
