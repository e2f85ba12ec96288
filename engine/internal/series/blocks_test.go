package series

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/ensemble"
)

func TestBlocksSumTheStepsAndSplitTheFirstCases(t *testing.T) {
	type counts = []float64
	nan := math.NaN()
	cut := ensemble.Outbreak{Infections: counts{0, 0, 6, 1, 2, 3, 4, 5, 7}, Recoveries: counts{0, 0, 1, 0, 1, 2, 2, 3, 4}}
	ended := ensemble.Outbreak{Infections: counts{0, 6, 1, 2, 3, 0, 0}, Recoveries: counts{0, 1, 0, 1, 2, 5, 3}}
	for name, c := range map[string]struct {
		outbreak ensemble.Outbreak
		kind     Kind
		factor   int
		x, y     counts
	}{
		// The first cases lie on the edge between two blocks.
		"single steps": {cut, A, 1, counts{3, 3, 1, 2, 3, 4, 5, 7}, counts{nan, nan, 1, 2, 3, 4, 5, 7}},
		"ended, D":     {ended, D, 3, counts{3, 3 + 3, 3}, counts{nan, 2, 10}},
		// The blocks end with the series, so the first cases lie a sixth of a block past the middle of theirs.
		"cut off, A": {cut, A, 3, counts{0, 5, 1 + 6, 16}, counts{nan, nan, nan, 16}},
		"cut off, D": {cut, D, 3, counts{0, 5, 1 + 6, 16}, counts{nan, 1, 3, 9}},
	} {
		got := dataOf(t, Conventions{Reported: 1}, c.outbreak).Blocks(c.kind, 2, c.factor, 1)[0]
		if !floats.EqualApprox(got.X, c.x, 1e-12) || !floats.Same(got.Y, c.y) {
			t.Errorf("%s: X is %v and Y %v, want %v and %v", name, got.X, got.Y, c.x, c.y)
		}
	}
}

func TestBlocksHaveTheExposureOfASteadyForce(t *testing.T) {
	// Under a steady force the susceptibles fall exponentially, and a block's infections are the force times its exposure.
	const population, force = 1000, 0.4
	o, left := ensemble.Outbreak{Population: population, Infections: []float64{1}}, population-1.0
	for range 12 {
		o.Infections = append(o.Infections, left*(1-math.Exp(-force)))
		left *= math.Exp(-force)
	}
	for _, c := range []Conventions{{Reported: 1}, {Reported: 1, Paper: true}} {
		for _, factor := range []int{1, 2, 3} {
			b := dataOf(t, c, o).Blocks(A, 5, factor, 1)[0]
			for k := 3; k < len(b.Y); k++ {
				if got := b.Y[k] / (b.Scale[k] * population * float64(factor)); !(math.Abs(got-force) < 1e-12) {
					t.Errorf("under %+v, block %d of %d steps shows the force %v", c, k, factor, got)
				}
			}
		}
	}
}

func TestBlocksAfterTheEndAreZerosAndEmptyOutbreaksHaveNone(t *testing.T) {
	ended := ensemble.Outbreak{Population: 10, Infections: []float64{1, 0, 1, 0}, Recoveries: []float64{0, 0, 1, 1}}
	all := dataOf(t, Conventions{Reported: 1}, ensemble.Outbreak{Infections: []float64{0, 0}}, ended).Blocks(A, 7, 2, 1)
	if len(all) != 1 {
		t.Fatalf("%d outbreaks have blocks", len(all))
	}
	if b := all[0]; !slices.Equal(b.Y[2:], []float64{1, 0, 0, 0}) || !floats.EqualApprox(b.Scale[3:], []float64{0.8, 0.8, 0.8}, 1e-12) {
		t.Errorf("got %+v", b)
	}
}

func TestDatedFirstCasesAreSpreadOverTheirDay(t *testing.T) {
	d := dataOf(t, Conventions{Reported: 1}, ensemble.Outbreak{Infections: []float64{6, 1, 2}})
	d.source.Dated = true
	if b := d.Blocks(A, 2, 1, 1)[0]; !slices.Equal(b.X, []float64{0, 6, 1, 2}) || !floats.Same(b.Y, []float64{math.NaN(), math.NaN(), 1, 2}) {
		t.Errorf("got %+v", b)
	}
}
