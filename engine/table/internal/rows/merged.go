package rows

import (
	"bytes"
	"slices"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/dates"
	"github.com/epikernel/epikernel/engine/table/internal/xlsx"
)

// merged repeats a label down the rows that it is merged over. A count is never repeated.
type merged struct {
	ahead   []xlsx.Merge
	labels  []mergedLabel
	counted map[int]xlsx.Merge // by column, the first count that is merged over rows
}

type mergedLabel struct {
	xlsx.Merge
	value xlsx.Cell
}

func (m *merged) fill(r *xlsx.Row) {
	m.labels = slices.DeleteFunc(m.labels, func(l mergedLabel) bool { return l.Bottom < r.Line })
	for _, l := range m.labels {
		setCell(r, l.Left, l.value)
	}
	for ; len(m.ahead) > 0 && m.ahead[0].Top <= r.Line; m.ahead = m.ahead[1:] {
		next := m.ahead[0]
		if next.Top < r.Line || next.Bottom <= r.Line || cellAt(r, next.Left).Text == nil || m.covers(next.Left) {
			continue
		}
		if value := r.Cells[next.Left]; !isNumber(value) || m.isIndex(r, next.Left) {
			m.labels = append(m.labels, mergedLabel{next, value})
		} else if _, known := m.counted[next.Left]; !known {
			if m.counted == nil {
				m.counted = map[int]xlsx.Merge{}
			}
			m.counted[next.Left] = next
		}
	}
}

func (m *merged) covers(column int) bool {
	return slices.ContainsFunc(m.labels, func(l mergedLabel) bool { return l.Left == column })
}

// isIndex recognises a year, a week or an outbreak's number, as pandas merges
// them: only merged labels come before it, and there are numbers after it.
func (m *merged) isIndex(r *xlsx.Row, column int) bool {
	for before, c := range r.Cells[:column] {
		if c.Text != nil && !m.covers(before) {
			return false
		}
	}
	return slices.ContainsFunc(r.Cells[column+1:], isNumber)
}

func isNumber(c xlsx.Cell) bool { return c.Number || cells.IsNumber(cells.Clean(c.Text)) }

func isValue(c xlsx.Cell) bool {
	_, isDate := dates.Parse(cells.Clean(c.Text))
	return isDate || isNumber(c)
}

func cellAt(r *xlsx.Row, column int) xlsx.Cell {
	if column < len(r.Cells) {
		return r.Cells[column]
	}
	return xlsx.Cell{}
}

func setCell(r *xlsx.Row, column int, value xlsx.Cell) {
	r.Cells = append(r.Cells, make([]xlsx.Cell, max(0, column+1-len(r.Cells)))...)
	r.Cells[column] = value
}

func firstFilled(r *xlsx.Row) int {
	return slices.IndexFunc(r.Cells, func(c xlsx.Cell) bool { return c.Text != nil })
}

// joinHeaders makes one row of a header that has several: "Deaths", merged above
// "new" and "total", gives "Deaths new" and "Deaths total". No row of head is empty.
func joinHeaders(head []xlsx.Row, merges []xlsx.Merge) []xlsx.Row {
	joined := -1
	for i := 0; i+1 < len(head) && !slices.ContainsFunc(head[i].Cells, isValue); i++ {
		upper, lower := &head[i], &head[i+1]
		if lower.Line != upper.Line+1 || slices.ContainsFunc(lower.Cells, isValue) {
			continue
		}
		groups := groupsOf(upper, lower, merges)
		switch {
		case groups != nil:
			joinRows(upper, lower, groups)
		case i == joined && firstFilled(lower) <= firstFilled(upper) && len(lower.Cells) < len(upper.Cells):
			// pandas names the index on a row of its own.
			lower.Cells = append(lower.Cells, upper.Cells[len(lower.Cells):]...)
		default:
			continue
		}
		upper.Cells, joined = nil, i+1
	}
	return head
}

// groupsOf returns the ranges of upper that span columns of lower. A title has none: it stands alone, from the first column.
func groupsOf(upper, lower *xlsx.Row, merges []xlsx.Merge) (groups []xlsx.Merge) {
	if first := firstFilled(upper); first == len(upper.Cells)-1 && first <= firstFilled(lower) {
		return nil
	}
	for _, m := range merges {
		if m.Top > upper.Line {
			break
		}
		if m.Bottom == upper.Line && m.Right > m.Left && cellAt(upper, m.Left).Text != nil && cellAt(lower, m.Left).Text != nil {
			groups = append(groups, m)
		}
	}
	return groups
}

func joinRows(upper, lower *xlsx.Row, groups []xlsx.Merge) {
	for _, m := range groups {
		for column := m.Left + 1; column <= min(m.Right, len(lower.Cells)-1); column++ {
			if lower.Cells[column].Text != nil {
				setCell(upper, column, upper.Cells[m.Left])
			}
		}
	}
	for column, above := range upper.Cells {
		switch below := cellAt(lower, column); {
		case above.Text == nil || bytes.Equal(above.Text, below.Text):
		case below.Text == nil:
			setCell(lower, column, above)
		case column >= groups[0].Left || column > firstFilled(lower):
			lower.Cells[column].Text = slices.Concat(above.Text, []byte(" "), below.Text)
		}
	}
}
