package store

import (
	"math"
	"strconv"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/dates"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
)

// Axis numbers the distinct cells of time, so that each is parsed only once.
type Axis struct {
	Days     bool // the header speaks of days
	Weeks    bool // the header speaks of weeks
	Calendar bool // the header speaks of dates, so numbers may be dates in disguise
	Optional bool // a row may lack its time, as a line list's may

	// Set once the rows are resolved.
	Dated   bool
	Monthly bool   // the dates are moved onto months of equal length
	Whole   bool   // no time has a fraction
	Reading string // how the cells were understood, where that needs saying

	cells  []timeCell
	ids    map[string]int
	last   int
	values []float64
}

type timeCell struct {
	raw    string
	line   int
	number cells.Number // NaN for a date
}

// Month is the mean length of a month, in days.
const Month = 365.2425 / 12

// Known returns the number of a cell that Add has seen.
func (a *Axis) Known(cell []byte) (id int, ok bool) {
	if next := a.last + 1; next < len(a.cells) && a.cells[next].raw == string(cell) {
		a.last = next
		return next, true
	}
	if id, ok = a.ids[string(cell)]; ok {
		a.last = id
	}
	return id, ok
}

// Add numbers a new cell. It is an error unless the cell is a number or a date.
func (a *Axis) Add(cell []byte, line int, marks *cells.Marks) (id int, err error) {
	c := timeCell{raw: string(cell), line: line}
	text := a.text(c.raw)
	number, ok := marks.Parse(text, line)
	if c.number = number; !ok || math.IsNaN(number.Value) {
		if _, ok := dates.Parse(text); !ok {
			return 0, notTime(cells.Clean(cell), line)
		}
		c.number = cells.Missing()
	}
	if len(a.cells) == limits.Steps {
		return 0, fault.Inputf("line %d: it has more than the limit of %d different times", line, limits.Steps)
	}
	if a.ids == nil {
		a.ids = map[string]int{}
	}
	a.last = len(a.cells)
	a.cells, a.ids[c.raw] = append(a.cells, c), a.last
	return a.last, nil
}

func notTime(text string, line int) error {
	switch {
	case cells.IsMissing(text):
		return fault.Inputf("line %d has counts but no time: fill it in, or remove the row", line)
	case dates.LacksYear(text):
		return fault.Inputf("line %d: the date %s has no year, or no such month: write it as 2020-01-31", line, cells.Quote(text))
	}
	return fault.Inputf("line %d: %s is neither a date nor a number: write a date as 2020-01-31", line, cells.Quote(text))
}

// text cleans a cell, and rewrites "Day 3" as 3 and, among weeks, 2020-05 or 202005 as 2020-W05.
func (a *Axis) text(raw string) string {
	text := cells.Clean([]byte(raw))
	if label := strings.TrimRight(text, "0123456789"); label != text && label >= "A" && len(label) < 8 && cells.In(" day week wk w ", cells.Fold(label)) {
		return text[len(label):]
	}
	if a.Weeks && len(text) >= 6 && len(text) <= 7 {
		week := strings.TrimLeft(text[4:], "-/_ ")
		if _, ok := cells.Whole([]byte(text[:4] + week)); ok && len(week) <= 2 {
			return text[:4] + "-W" + week
		}
	}
	return text
}

// At returns the time that Add numbered id, once the rows are resolved.
func (a *Axis) At(id int) float64 { return a.values[id] }

// Format writes a time for a message.
func (a *Axis) Format(time float64) string {
	switch {
	case a != nil && a.Monthly:
		return dates.Format(math.Round(time + 10))[:len("2006-01")]
	case a != nil && a.Dated:
		return dates.Format(time)
	}
	return strconv.FormatFloat(time, 'g', 10, 64)
}
