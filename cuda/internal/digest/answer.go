package digest

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"sort"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/internal/packed"
	"github.com/epikernel/epikernel/internal/simulation"
)

// answer puts chunks' results in an order's numbering, and checks that they are whole.
type answer struct {
	simulation.Digest
	own    *simulation.Job
	order  *simulation.Order
	firsts []int // the number of each row's first outbreak
	size   int
}

func newAnswer(own *simulation.Job, order *simulation.Order) *answer {
	a := &answer{own: own, order: order, firsts: make([]int, len(order.Rows))}
	for i := range order.Rows {
		a.firsts[i] = a.size
		a.size += order.Rows[i].Count
	}
	if order.Tallies {
		a.Tallies = make([]simulation.Tally, len(order.Rows))
	}
	return a
}

func (a *answer) jobOf(r *simulation.Row) *simulation.Job { return cmp.Or(r.Job, a.own) }

func (a *answer) add(c *chunk) error {
	for i := range c.result.tallies {
		if c.result.tallies[i].Size.Count != uint64(c.pieces[i].count) {
			return gpu.ErrInconsistent
		}
		addTally(&a.Tallies[c.pieces[i].row], &c.result.tallies[i])
	}
	a.addCourses(c)
	listed, unbinned, held := 0, 0, 0
	for _, block := range c.result.packed {
		if !a.addCounts(c, block, func(outbreak, piece, steps int) {
			if listed++; a.order.Bands && !c.histograms.holds(piece, steps) {
				if a.Unbinned == nil {
					a.Unbinned = make([]bool, a.size)
				}
				a.Unbinned[outbreak], unbinned = true, unbinned+1
			}
		}) {
			return gpu.ErrInconsistent
		}
	}
	for _, h := range c.result.histograms {
		h.Row = c.pieces[h.Row].row
		if held += h.Outbreaks; !isWhole(&h, a.order.Rows[h.Row].Bins) {
			return gpu.ErrInconsistent
		}
		a.Histograms = append(a.Histograms, h)
	}
	if a.order.Counts && listed != c.size || a.order.Bands && unbinned+held != c.size {
		return gpu.ErrInconsistent
	}
	return nil
}

func addTally(to, t *simulation.Tally) {
	to.Drawn += t.Drawn
	to.Unfinished += t.Unfinished
	for _, pair := range [...][2]*simulation.Sums{
		{&to.Size, &t.Size}, {&to.MajorSize, &t.MajorSize}, {&to.Peak, &t.Peak}, {&to.PeakSteps, &t.PeakSteps}, {&to.HalfTime, &t.HalfTime},
	} {
		a, b := pair[0], pair[1]
		low, carry := bits.Add64(a.SquaresLow, b.SquaresLow, 0)
		*a = simulation.Sums{Count: a.Count + b.Count, Sum: a.Sum + b.Sum, SquaresLow: low, SquaresHigh: a.SquaresHigh + b.SquaresHigh + carry}
	}
}

func (a *answer) addCourses(c *chunk) {
	if !a.order.Courses || c.size == a.size {
		a.Courses = c.result.courses
		return
	}
	if a.Courses == nil {
		a.Courses = make([]simulation.Course, a.size)
	}
	for _, p := range c.pieces {
		copy(a.Courses[p.first:], c.result.courses[p.inChunk:][:p.count])
	}
}

// addCounts finds the outbreaks in what digest_pack wrote, and copies none.
func (a *answer) addCounts(c *chunk, block []byte, added func(outbreak, piece, steps int)) (ok bool) {
	if a.Counts == nil && len(block) > 0 {
		a.Counts = make([]packed.Counts, a.size)
	}
	for len(block) > 0 {
		var header [3]int // the outbreak, its steps, and its counts that take nine bytes
		for i := range header {
			value, length := binary.Uvarint(block)
			if length <= 0 || value > max(maxChunk, 2*simulation.MaxSteps) {
				return false
			}
			header[i], block = int(value), block[length:]
		}
		inChunk, bytes := header[0], 2*header[1]+8*header[2]
		if inChunk >= c.size || bytes > len(block) {
			return false
		}
		piece := sort.Search(len(c.pieces), func(i int) bool { return c.pieces[i].inChunk > inChunk }) - 1
		p := &c.pieces[piece]
		counts, outbreak := packed.Counts{Steps: header[1], Bytes: block[:bytes:bytes]}, p.first+inChunk-p.inChunk
		if a.Counts[outbreak].Steps != 0 || !counts.Valid(p.population) {
			return false
		}
		a.Counts[outbreak], block = counts, block[bytes:]
		added(outbreak, piece, counts.Steps)
	}
	return true
}

// isWhole reports whether histograms can be read, and have an end for each outbreak.
func isWhole(h *simulation.Histograms, bins simulation.Bins) bool {
	ended := 0
	return h.Each(bins, func(l *simulation.Line) {
		if l.Index == simulation.EndedLine {
			ended += int(l.Cells[0])
		}
	}) && ended == h.Outbreaks
}
