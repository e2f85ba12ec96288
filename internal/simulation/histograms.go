package simulation

import (
	"encoding/binary"
	"math/bits"
)

// Histograms cover blocks of BlockSteps steps. In each block, a bin has a line of
// cells for each of the bands' three measures, with a cell for each step. A last
// line, of one cell, has the final sizes of the outbreaks that end in the block.
// These count as cumulative infections up to the block's end, and no further.
const (
	BlockSteps = 32
	EndedLine  = 3
	BinLines   = EndedLine + 1
	BinCells   = EndedLine*BlockSteps + 1
)

// Bins sorts counts of people. Those up to 2^ExactBits have a bin each, and every
// doubling above that has 2^DoublingBits.
type Bins struct{ Count, ExactBits, DoublingBits uint32 }

// Rounds reports whether any bin holds several counts.
func (b Bins) Rounds() bool { return uint64(b.Count-1) > 1<<b.ExactBits }

// Histograms counts some of a row's outbreaks in every bin but that of 0.
type Histograms struct {
	Row              int
	Outbreaks, Steps int // how many, and the length of the longest
	// Lines has those that are not empty, in any order. Each is a varint for its place,
	// (block·Bins.Count + bin)·BinLines + line, four bytes with a bit for each cell that
	// is not 0, and a varint for each such cell.
	Lines []byte
	// Rounded has, by block and cell, the sum of the counts that share their bins. It is nil if none can.
	Rounded [][BinCells]uint64
}

// Blocks returns how many blocks the longest outbreak reaches.
func (h *Histograms) Blocks() int { return (h.Steps + BlockSteps - 1) / BlockSteps }

// Line is a line of Histograms. Only the cells that have a bit in Used are set.
type Line struct {
	Block, Bin, Index int
	Used              uint32
	Cells             [BlockSteps]uint32
}

// Each visits the lines. It stops and returns false at one that is damaged.
func (h *Histograms) Each(bins Bins, visit func(*Line)) bool {
	var l Line
	places := uint64(h.Blocks()) * uint64(bins.Count) * BinLines
	for data := h.Lines; len(data) > 0; {
		place, at := binary.Uvarint(data)
		if at <= 0 || place >= places || len(data) < at+4 {
			return false
		}
		l.Block, l.Bin, l.Index = int(place/BinLines/uint64(bins.Count)), int(place/BinLines%uint64(bins.Count)), int(place%BinLines)
		l.Used, at = binary.LittleEndian.Uint32(data[at:]), at+4
		for used := l.Used; used != 0; used &= used - 1 {
			var cell uint32
			for shift, more := 0, true; more; shift, at = shift+7, at+1 {
				if at >= len(data) {
					return false
				}
				cell, more = cell|uint32(data[at]&0x7f)<<(shift&31), data[at] >= 0x80
			}
			l.Cells[bits.TrailingZeros32(used)%BlockSteps] = cell
		}
		if data = data[at:]; l.Index == EndedLine && l.Used != 1 {
			return false
		}
		visit(&l)
	}
	return true
}
