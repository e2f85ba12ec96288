package evidence

import (
	"cmp"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/dates"
)

// Condition is a test on one column, such as "status=confirmed,probable" or "age>=18".
type Condition struct {
	text, column, operator, value string
	bound                         float64
	dated                         bool
}

// ParseCondition reads a value of --where.
func ParseCondition(text string) (Condition, error) {
	at := strings.IndexAny(text, "=<>")
	if at < 1 || text[:at] == "!" {
		return Condition{}, fault.Inputf("--where is %s: write COLUMN=VALUE,VALUE or COLUMN!=VALUE, or compare with <, <=, > or >=", cells.Quote(text))
	}
	from, to := len(strings.TrimSuffix(text[:at], "!")), at+1
	if strings.HasPrefix(text[to:], "=") {
		to++
	}
	c := Condition{text: text, column: cells.Clean([]byte(text[:from])), operator: strings.Replace(text[from:to], "==", "=", 1), value: cells.Clean([]byte(text[to:]))}
	if c.dated = KindOf(c.value) == Date; c.compares() {
		if c.bound = c.quantity(c.value, ""); math.IsNaN(c.bound) {
			return c, fault.Inputf("--where is %s, but only a number, or a date such as 2024-01-31, can be compared", cells.Quote(text))
		}
	}
	return c, nil
}

func (c *Condition) compares() bool { return strings.ContainsAny(c.operator, "<>") }

// quantity returns NaN unless the text is of the condition's kind, and has one reading.
func (c *Condition) quantity(text string, order dates.Order) float64 {
	if d, ok := dates.Parse(text); ok && c.dated {
		if moments, _, misfit := dates.Resolve([]dates.Date{d}, order); misfit == nil {
			return moments[0].Day
		}
	}
	if n, ok := new(cells.Marks).Parse(text, 0); ok && !c.dated && n.Doubt != ',' {
		return n.With('.')
	}
	return math.NaN()
}

// filter applies conditions, and keeps what is needed to notice a mistyped value.
type filter struct {
	tests []test
	order dates.Order
}

type test struct {
	Condition
	at     int
	wanted []string        // the whole value, and then its parts between commas
	met    []bool          // for each wanted
	seen   []string        // the column's first few values
	known  map[string]bool // the verdict on each cell
}

func (t *Table) startFilter(conditions []Condition, order dates.Order) error {
	t.filter.order = order
	for _, c := range conditions {
		found := t.Find(c.column)
		if len(found) != 1 {
			return fault.Inputf("--where names the column %s, but the columns are %s", cells.Quote(c.column), cells.List(t.Header))
		}
		wanted := append([]string{c.value}, strings.Split(c.value, ",")...)
		t.filter.tests = append(t.filter.tests, test{Condition: c, at: found[0], wanted: wanted, met: make([]bool, len(wanted)), known: map[string]bool{}})
	}
	var failure error
	t.sample = slices.DeleteFunc(t.sample, func(row sampleRow) bool {
		wanted, err := t.wants(row.raw, row.line)
		failure = cmp.Or(failure, err)
		return !wanted
	})
	return failure
}

// Filters reports whether a condition tests the column.
func (t *Table) Filters(c int) bool {
	return slices.ContainsFunc(t.filter.tests, func(test test) bool { return test.at == c })
}

func (t *Table) nextWanted() ([][]byte, int, error) {
	for {
		row, line, err := t.nextFilled()
		if errors.Is(err, io.EOF) {
			return nil, line, cmp.Or(t.filter.unmet(), err)
		} else if err != nil || t.filter.tests == nil {
			return row, line, err
		}
		if wanted, err := t.wants(row, line); wanted || err != nil {
			return row, line, err
		}
	}
}

// wants passes a row that does not line up with the header, so that it is judged as without a filter.
func (t *Table) wants(row [][]byte, line int) (bool, error) {
	if len(row) != len(t.Header) && !t.Ragged {
		return true, nil
	}
	all := true
	for i := range t.filter.tests {
		test := &t.filter.tests[i]
		var cell []byte
		if test.at < len(row) {
			cell = row[test.at]
		}
		passes, ok := test.known[string(cell)]
		if !ok {
			text := cells.Clean(cell)
			if passes, ok = test.passes(text, cells.IsMissing(text) || t.Codes.Has(text), t.filter.order); !ok && !t.IsHeader(row) {
				return false, fault.Inputf("line %d: --where %s cannot compare %s: give --date-order if it is a date, or --na %s to leave such rows out",
					line, cells.Argument(test.text), cells.Quote(text), cells.Argument(text))
			}
			if len(test.known) < 1<<16 {
				test.known[string(cell)] = passes
			}
		}
		all = all && passes
	}
	return all, nil
}

func (t *test) passes(text string, missing bool, order dates.Order) (passes, ok bool) {
	if t.compares() {
		v := t.quantity(text, order)
		return !missing && (v < t.bound && t.operator[0] == '<' || v > t.bound && t.operator[0] == '>' || v == t.bound && len(t.operator) == 2),
			missing || !math.IsNaN(v)
	}
	if len(t.seen) < 12 {
		t.seen = append(t.seen, text)
	}
	found := false
	for i, value := range t.wanted {
		value = strings.TrimSpace(value)
		a, notA := strconv.ParseFloat(value, 64)
		b, notB := strconv.ParseFloat(text, 64)
		if strings.EqualFold(value, text) || value == "" && missing || notA == nil && notB == nil && a == b {
			found, t.met[i] = true, true
		}
	}
	return found == (t.operator == "="), true
}

// unmet is the error, once all rows are read, for a value that no row has.
func (f *filter) unmet() error {
	for _, t := range f.tests {
		if at := slices.Index(t.met[1:], false); !t.compares() && !t.met[0] && at >= 0 && t.value != "" {
			return fault.Inputf("--where names %s, but no row has that under %s, which has values such as %s",
				cells.Quote(strings.TrimSpace(t.wanted[at+1])), cells.Quote(t.column), cells.List(t.seen))
		}
	}
	return nil
}
