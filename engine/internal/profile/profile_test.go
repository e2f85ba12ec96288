package profile

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/epikernel/epikernel/engine/disease"
)

func TestMixingGivesTheTrueA(t *testing.T) {
	// Durations on the grid and a profile in whole cells leave nothing to approximate.
	d, err := disease.Parse(2, "table:3=1,7=2,40=1", "table:0,1,4,2,1")
	if err != nil {
		t.Fatal(err)
	}
	truth, contacts := d.Truth(1, 40), d.Profile.Cells(Cells)
	floats.Scale(d.R0/Cells, contacts)
	var a mat.VecDense
	mixing, sameStep := Mixing(truth.D, 0)
	a.MulVec(mixing, mat.NewVecDense(Cells, contacts))
	if got := append([]float64{floats.Dot(sameStep, contacts)}, a.RawVector().Data...); !floats.EqualApprox(got, truth.A, 1e-6) {
		t.Errorf("got %.4f\nwant %.4f", got, truth.A)
	}
	if m, _ := Mixing([]float64{1, 0}, 0); m != nil {
		t.Error("durations of no steps have a mixing matrix")
	}
}

func TestPaperRecoversASmoothProfileFromTrueKernels(t *testing.T) {
	d, err := disease.Case("N1B")
	if err != nil {
		t.Fatal(err)
	}
	truth := d.Truth(0.05, 100)
	cells := Paper(truth.A[1:], truth.D[1:], 0.05)
	floats.Scale(Cells/floats.Sum(cells), cells)
	if e := disease.ProfileError(cells, d.Profile.Cells(Cells)); e > 0.1 || math.IsNaN(e) {
		t.Errorf("the error is %.3f: %.2f", e, cells)
	}
}
