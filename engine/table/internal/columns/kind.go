package columns

import (
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/dates"
)

// kind is what a cell, or most of a column, looks like.
type kind uint8

const (
	empty kind = iota
	text
	date
	number
)

func (k kind) isValue() bool { return k == date || k == number }

func kindOf(cell string) kind {
	switch {
	case cells.IsNumber(cell):
		return number
	case cells.IsMissing(cell):
		return empty
	}
	if _, ok := dates.Parse(cell); ok {
		return date
	}
	return text
}

// columnKinds gives each column the kind of most of its cells. A tie goes to
// the later row, because titles come first.
func columnKinds(sample []sampleRow, width int) []kind {
	kinds := make([]kind, width)
	votes := make([][number + 1]int, width)
	for _, row := range sample {
		for c, k := range row.kinds[:min(width, len(row.kinds))] {
			if k == empty {
				continue
			}
			if votes[c][k]++; votes[c][k] >= votes[c][kinds[c]] {
				kinds[c] = k
			}
		}
	}
	return kinds
}
