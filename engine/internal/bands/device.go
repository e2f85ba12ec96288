package bands

import (
	"math/bits"

	"github.com/epikernel/epikernel/internal/simulation"
)

// A device's histograms have the layout of a table.
var _ = [simulation.EndedLine][simulation.BlockSteps]uint16(cells{})

// Bins returns the bins in which a simulator should count so many outbreaks, or
// zero if their counts would be less work than their histograms.
func (a *Accumulator) Bins(outbreaks int) simulation.Bins {
	const fewestOutbreaks, binsPerOutbreak = 256, 8
	if !a.tabulates() || outbreaks < max(fewestOutbreaks, a.bins()/binsPerOutbreak) {
		return simulation.Bins{}
	}
	return a.deviceBins()
}

func (s scale) deviceBins() simulation.Bins {
	b := simulation.Bins{Count: uint32(s.bins()), ExactBits: exactBits, DoublingBits: doublingBits}
	if !s.rounds {
		b.ExactBits = uint32(bits.Len(exactPopulation))
	}
	return b
}

// AddHistograms counts outbreaks that a simulator has sorted into Bins. After an
// error, the accumulator is of no more use.
func (a *Accumulator) AddHistograms(h *simulation.Histograms) error {
	w := a.Take()
	defer w.Release()
	if w.outbreaks += int64(h.Outbreaks); h.Steps > w.steps {
		w.reach(h.Steps)
	}
	a.mutex.Lock()
	blocks := a.blocks[:h.Blocks()]
	a.mutex.Unlock()
	for i, b := range blocks {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		if b.table == nil {
			b.table = newTable(a.scale)
			b.settle(a.scale, i, 1)
		}
		if h.Rounded != nil {
			b.table.addRoundedSums(&h.Rounded[i])
		}
	}
	if !h.Each(a.deviceBins(), func(l *simulation.Line) { blocks[l.Block].table.addLine(l) }) {
		return ErrCounts
	}
	return nil
}

func (t *table) addLine(l *simulation.Line) {
	if l.Index == simulation.EndedLine {
		t.ended[l.Bin] += int64(l.Cells[0])
		return
	}
	for used := l.Used; used != 0; used &= used - 1 {
		k := bits.TrailingZeros32(used) % blockSteps
		t.addToCell(&t.cells[l.Bin][l.Index][k], place{l.Bin, l.Index, k}, int64(l.Cells[k]))
	}
}

func (t *table) addRoundedSums(sums *[simulation.BinCells]uint64) {
	for measure := range Measures {
		for k := range blockSteps {
			t.rounded[measure][k].add(int64(sums[measure*blockSteps+k]))
		}
	}
	t.roundedEnded.add(int64(sums[simulation.EndedLine*blockSteps]))
}
