package rows

import (
	"fmt"
	"maps"
	"slices"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/xlsx"
)

// worksheet gives a sheet's rows as a person reads them, and keeps track of what a person would not see.
type worksheet struct {
	*Sheet
	stored *xlsx.Sheet
	merged merged
	head   []xlsx.Row // read ahead to join the rows of a header
	begun  bool
	failed error // after the head
	row    [][]byte

	hidden, firstHidden int
	doubtful            map[int]int // by column, the first line with a doubtful zero
	uncalculated        map[int]int // by column, its place in unreadable
}

func openWorksheet(book *xlsx.Workbook, i int) (*Sheet, error) {
	w := &worksheet{doubtful: map[int]int{}, uncalculated: map[int]int{}}
	var err error
	if w.stored, err = book.Sheet(i); err != nil {
		return nil, err
	}
	if w.merged.ahead, err = book.Merges(i); err != nil {
		return nil, err
	}
	w.Sheet = &Sheet{Reader: w, Marks: cells.Typed(), Ragged: true, Verbatim: true, warnings: w.doubts}
	return w.Sheet, nil
}

const headRows = 16

func (w *worksheet) Next() ([][]byte, int, error) {
	if !w.begun {
		merges := w.merged.ahead
		for w.begun = true; len(w.head) < headRows && w.failed == nil; {
			if r, err := w.read(); err != nil {
				w.failed = err
			} else if r.Cells != nil {
				w.head = append(w.head, r)
			}
		}
		joinLevels(w.head, merges)
	}
	r, err := xlsx.Row{}, w.failed
	if len(w.head) > 0 {
		r, w.head, err = w.head[0], w.head[1:], nil
	} else if err == nil {
		r, err = w.read()
	}
	w.row = w.row[:0]
	for _, c := range r.Cells {
		w.row = append(w.row, c.Text)
	}
	return w.row, r.Line, err
}

func (w *worksheet) read() (xlsx.Row, error) {
	r, err := w.stored.Next()
	if err != nil || r.Cells == nil {
		return r, err
	}
	if r.Hidden {
		if w.hidden++; w.hidden == 1 {
			w.firstHidden = r.Line
		}
	}
	for column, c := range r.Cells {
		if !c.Number {
			w.Marks.NoteText(c.Text)
		}
		if c.Result == xlsx.DoubtfulZero && w.doubtful[column] == 0 {
			w.doubtful[column] = r.Line
		} else if c.Result == xlsx.Uncalculated && !isTotals(r.Cells[:column]) {
			w.noteUncalculated(column, r.Line, string(c.Text))
		}
	}
	w.merged.fill(&r)
	return r, nil
}

// isTotals recognises the label of a row that the reader will skip.
func isTotals(row []xlsx.Cell) bool {
	return slices.ContainsFunc(row[:min(len(row), 8)], func(c xlsx.Cell) bool { return cells.IsTotal(cells.Clean(c.Text)) })
}

const recalculate = "open the workbook in a spreadsheet, recalculate it and save it"

func (w *worksheet) noteUncalculated(column, line int, formula string) {
	if _, known := w.uncalculated[column]; !known {
		w.uncalculated[column] = len(w.unreadable)
		w.unreadable = append(w.unreadable, unreadable{column: column, cause: fmt.Sprintf(
			"the formula %s in cell %s was never calculated: %s", cells.Quote(formula), xlsx.Place(column, line), recalculate)})
	}
	w.unreadable[w.uncalculated[column]].lastLine = line
}

func (w *worksheet) doubts(needed func(column int) bool) (warnings []ensemble.Warning) {
	warn := func(code, format string, args ...any) {
		warnings = append(warnings, ensemble.Warning{Code: code, Message: fmt.Sprintf(format, args...)})
	}
	if w.hidden > 0 {
		warn("hidden_rows", "The sheet hides or filters out %s, the first on line %d. Hidden rows are read like the others: delete those that should not count.",
			cells.Plural(w.hidden, "row"), w.firstHidden)
	}
	for _, column := range slices.Sorted(maps.Keys(w.doubtful)) {
		if needed(column) {
			warn("uncalculated_formulas", "The formula in cell %s has the stored result 0, which is also what this workbook's writer stores when it does not know one. "+
				"It is read as 0. To be sure, %s.", xlsx.Place(column, w.doubtful[column]), recalculate)
		}
	}
	for _, column := range slices.Sorted(maps.Keys(w.merged.counted)) {
		if m := w.merged.counted[column]; needed(column) {
			warn("merged_cells", "The cells %s:%s are merged into one number, which is read in the first row only. If it covers several steps, unmerge them and give each its own.",
				xlsx.Place(m.Left, m.Top), xlsx.Place(m.Right, m.Bottom))
		}
	}
	return warnings
}
