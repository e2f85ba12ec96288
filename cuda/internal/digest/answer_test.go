package digest

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/internal/simulation"
)

// secondRow is a chunk with both outbreaks of an order's second row. The first has one
// step and is in the histograms. The other is too long for them, so it is packed.
func secondRow() (*answer, *chunk) {
	bins := simulation.Bins{Count: 10, ExactBits: 14}
	order := &simulation.Order{Rows: []simulation.Row{{Count: 5}, {Count: 2, Bins: bins}}, Tallies: true, Bands: true}
	c := &chunk{size: 2, pieces: []piece{{row: 1, first: 5, count: 2, population: 9}}, histograms: &histograms{host: []table{{blocks: 1}}}}
	const endedInBinThree = 3*simulation.BinLines + simulation.EndedLine
	c.result = result{
		tallies:    []simulation.Tally{{Size: simulation.Sums{Count: 2, SquaresLow: math.MaxUint64}}},
		packed:     [][]byte{slices.Concat([]byte{1, 33, 0}, make([]byte, 66))},
		histograms: []simulation.Histograms{{Outbreaks: 1, Steps: 1, Lines: []byte{endedInBinThree, 1, 0, 0, 0, 1}}},
	}
	return newAnswer(&simulation.Job{}, order), c
}

func TestAChunkTakesItsPlaceInTheOrder(t *testing.T) {
	a, c := secondRow()
	a.Tallies[1].Size.SquaresLow = 2 // from an earlier chunk
	if err := a.add(c); err != nil {
		t.Fatal(err)
	}
	want := simulation.Sums{Count: 2, SquaresLow: 1, SquaresHigh: 1}
	if a.Tallies[1].Size != want || a.Counts[6].Steps != 33 || slices.Index(a.Unbinned, true) != 6 || a.Histograms[0].Row != 1 {
		t.Errorf("got %+v", a.Digest)
	}
}

func TestDamagedResultsAreRefused(t *testing.T) {
	for name, damage := range map[string]func(*result){
		"a tally of too few":      func(r *result) { r.tallies[0].Size.Count = 1 },
		"an outbreak is missing":  func(r *result) { r.packed = nil },
		"an outbreak comes twice": func(r *result) { r.packed, r.histograms = append(r.packed, r.packed[0]), nil },
		"an unknown outbreak":     func(r *result) { r.packed[0][0] = 2 },
		"counts are cut short":    func(r *result) { r.packed[0] = r.packed[0][:68] },
		"a stray escape":          func(r *result) { r.packed[0][68] = 255 },
		"an end too many":         func(r *result) { r.histograms[0].Lines[5] = 2 },
		"a line is cut short":     func(r *result) { r.histograms[0].Lines[5] = 0x81 },
		"a line past the table":   func(r *result) { r.histograms[0].Lines[0] += 7 * simulation.BinLines },
		"an end with two cells":   func(r *result) { r.histograms[0].Lines = []byte{simulation.EndedLine, 3, 0, 0, 0, 1, 1} },
	} {
		a, c := secondRow()
		damage(&c.result)
		if err := a.add(c); !errors.Is(err, gpu.ErrInconsistent) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
