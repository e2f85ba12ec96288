package rows

import (
	"bytes"
	"slices"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/dates"
	"github.com/epikernel/epikernel/engine/table/internal/xlsx"
)

// joinLevels makes one row of a header that has several: "Deaths", merged above
// "new" and "total", gives "Deaths new" and "Deaths total". No row of head is empty.
func joinLevels(head []xlsx.Row, merges []xlsx.Merge) {
	body := slices.IndexFunc(head, func(r xlsx.Row) bool { return slices.ContainsFunc(r.Cells, isValue) })
	if body < 2 {
		return
	}
	header, index := &head[body-1], indexWidth(head[:body])
	for i := body - 2; i >= 0 && head[i].Line+1 == head[i+1].Line; i-- {
		level := &head[i]
		if index > 0 && isLevel(level, index) {
			level.Cells[index-1] = xlsx.Cell{} // the level's own name
			spread(level, header, merges)
		} else if index > 0 || isTitle(level, header) || !spread(level, header, merges) {
			return
		}
		qualify(header, level, &head[body])
		level.Cells = nil
	}
}

// indexWidth returns the width of the row on which pandas names its index, below two or more levels of columns, or 0.
func indexWidth(above []xlsx.Row) int {
	last := len(above) - 1
	if width := len(above[last].Cells); last >= 2 && isLevel(&above[last-1], width) && isLevel(&above[last-2], width) {
		return width
	}
	return 0
}

func isLevel(r *xlsx.Row, index int) bool {
	return cellAt(r, index).Text != nil && firstFilled(r) >= index-1
}

// isTitle recognises a text that starts over the first column, or a phrase that stands alone.
func isTitle(r, header *xlsx.Row) bool {
	const mostWords = 3
	first := firstFilled(r)
	return first == len(r.Cells)-1 && (first <= firstFilled(header) || len(bytes.Fields(r.Cells[first].Text)) > mostWords)
}

// spread repeats the names that are merged across columns, and reports whether there are any.
func spread(level, header *xlsx.Row, merges []xlsx.Merge) (found bool) {
	for _, m := range merges {
		if m.Top > level.Line {
			break
		}
		for column := m.Left + 1; m.Bottom == level.Line && column <= min(m.Right, len(header.Cells)-1) && cellAt(level, m.Left).Text != nil; column++ {
			setCell(level, column, level.Cells[m.Left])
			found = true
		}
	}
	return found
}

// qualify puts a level's names before those that need them: the absent, the repeated, and those of numbers.
// A group that takes in the first column is about the whole table.
func qualify(header, level, data *xlsx.Row) {
	uses, whole := map[string]int{}, cellAt(level, firstFilled(header)).Text
	for _, c := range header.Cells {
		uses[string(c.Text)]++
	}
	for column, group := range level.Cells {
		switch name := cellAt(header, column).Text; {
		case group.Text == nil || bytes.Equal(group.Text, name):
		case name == nil:
			setCell(header, column, group)
		case uses[string(name)] > 1, isNumber(cellAt(data, column)) && !bytes.Equal(group.Text, whole):
			header.Cells[column].Text = slices.Concat(group.Text, []byte(" "), name)
		}
	}
}

func firstFilled(r *xlsx.Row) int {
	return slices.IndexFunc(r.Cells, func(c xlsx.Cell) bool { return c.Text != nil })
}

func isValue(c xlsx.Cell) bool {
	_, isDate := dates.Parse(cells.Clean(c.Text))
	return isDate || isNumber(c)
}
