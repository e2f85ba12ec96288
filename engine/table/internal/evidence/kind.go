package evidence

import (
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/dates"
)

// Kind is what a cell, or most of a column, looks like.
type Kind uint8

// The kinds.
const (
	Empty Kind = iota
	Text
	Date
	Number
)

func (k Kind) isValue() bool { return k == Date || k == Number }

// KindOf tells what clean text looks like.
func KindOf(cell string) Kind {
	switch {
	case cells.IsNumber(cell):
		return Number
	case cells.IsMissing(cell):
		return Empty
	}
	if _, ok := dates.Parse(cell); ok {
		return Date
	}
	return Text
}

// columnKinds gives each column the kind of most of its cells. A tie goes to
// the later row, because titles come first.
func columnKinds(sample []sampleRow, width int) []Kind {
	kinds := make([]Kind, width)
	votes := make([][Number + 1]int, width)
	for _, row := range sample {
		for c, k := range row.kinds[:min(width, len(row.kinds))] {
			if k == Empty {
				continue
			}
			if votes[c][k]++; votes[c][k] >= votes[c][kinds[c]] {
				kinds[c] = k
			}
		}
	}
	return kinds
}
