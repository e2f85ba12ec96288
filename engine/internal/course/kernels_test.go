package course

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func allNear(t *testing.T, what string, got, want []float64) {
	t.Helper()
	for i := range want {
		near(t, what, got[i], want[i], 1e-11*(1+math.Abs(want[i])))
	}
}

func TestKernelsMatchPortable(t *testing.T) {
	const rows = 33
	r := rand.New(rand.NewPCG(2, 2))
	m, sites := randomModel(r, rows), make([]site, rows)
	var columns, wantColumns [1 + maxChanges][]float64
	for row := range rows {
		if row%7 > 0 {
			sites[row] = firstSite(Count{Value: float64(r.IntN(40))}, 0)
		}
		for j := range columns {
			columns[j] = append(columns[j], r.NormFloat64())
			wantColumns[j] = append(wantColumns[j], columns[j][row])
		}
	}
	var got, want filter
	got.prepare(m, sites, nil, columns[:]...)
	want.prepare(m, sites, make([]vector, rows), wantColumns[:]...)
	for j := range columns {
		allNear(t, "an innovation", columns[j], wantColumns[j])
	}
	var n, wantN matrix
	for row := range slices.Backward(sites) {
		allNear(t, "a gain", got.steps[row].gain[:], want.steps[row].gain[:])
		near(t, "the diagonal of V⁻¹", got.inform(row, &n), want.informPortable(row, &wantN), 1e-10)
		var end, wantEnd vector
		column := columns[0][row:]
		near(t, "the squares", got.run(row, column, columns[1], &end), want.runPortable(row, column, wantColumns[1], nil, &wantEnd), 1e-9)
		allNear(t, "an innovation", columns[1], wantColumns[1])
		allNear(t, "the last state", end[:], wantEnd[:])
		near(t, "the form", n.form(&end), wantN.formPortable(&wantEnd), 1e-9)
	}
}

func TestASiteKeepsItsMeanAndItsLogarithmInStep(t *testing.T) {
	s, r := firstSite(Count{Value: 5}, 0), rand.New(rand.NewPCG(3, 3))
	for range 1000 {
		s.moveTo(s.logMean + 0.2*r.NormFloat64())
		near(t, "the mean over the exponential", s.mean/math.Exp(s.logMean), 1, 1e-14)
	}
}
