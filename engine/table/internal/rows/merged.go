package rows

import (
	"slices"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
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
