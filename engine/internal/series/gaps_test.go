package series

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestGapsTakeTheLevelOfTheirNeighbours(t *testing.T) {
	gap := func(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
	for name, c := range map[string]struct{ counts, want []float64 }{
		"short":         {slices.Concat([]float64{9, 1, 2, 3}, gap(2), []float64{8}), []float64{9, 1, 2, 3, 4, 6, 8}},
		"long":          {slices.Concat([]float64{1}, gap(7), []float64{256}), []float64{1, 2, 4, 8, 16, 32, 64, 128, 256}},
		"long, to zero": {slices.Concat([]float64{1}, gap(7), []float64{0}), []float64{1, 0, 0, 0, 0, 0, 0, 0, 0}},
		"at both ends":  {slices.Concat(gap(2), []float64{4, 2}, gap(1)), []float64{0, 0, 4, 2, 3}},
	} {
		if got := new(Outbreak).filled(nil, c.counts); !floats.EqualApprox(got, c.want, 1e-12) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
