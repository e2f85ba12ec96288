package weekday

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/epikernel/epikernel/engine/internal/tuned"
)

// Effects are logarithms of factors, by step modulo 7.
type Effects [Days]float64

// Times returns the factors of so many steps, multiplied by the effects. f may be nil.
func (f *Factors) Times(e Effects, steps int) *Factors {
	product, week := &Factors{ByStep: make([]float64, max(steps, Days))}, 0.0
	for day := range product.Overall {
		if product.Overall[day] = math.Exp(e[day]); f != nil {
			product.Overall[day] *= f.Overall[day]
		}
		week += product.Overall[day] / Days
	}
	for day := range product.Overall {
		product.Overall[day] /= week
	}
	for t := range product.ByStep {
		product.ByStep[t] = f.At(t) * math.Exp(e[t%Days]) / week
	}
	return product
}

// Posterior returns the mean effects under a model of the outbreak, from their score and information where the
// effects were at. It also returns their shift when a contrast among them is one deviation high.
func Posterior(at Effects, score, information []float64, contrast Effects) (mean, shift Effects) {
	precision := mat.NewSymDense(Days, information)
	var atZero mat.VecDense
	atZero.MulVec(precision, mat.NewVecDense(Days, at[:]))
	atZero.AddVec(&atZero, mat.NewVecDense(Days, score))
	for day := range Days {
		precision.SetSym(day, day, precision.At(day, day)+1/(tuned.WeekdaySD*tuned.WeekdaySD))
	}
	var factor mat.Cholesky
	if !factor.Factorize(precision) || factor.SolveVecTo(mat.NewVecDense(Days, mean[:]), &atZero) != nil ||
		factor.SolveVecTo(mat.NewVecDense(Days, shift[:]), mat.NewVecDense(Days, contrast[:])) != nil {
		return at, Effects{}
	}
	floats.Scale(1/math.Sqrt(floats.Dot(shift[:], contrast[:])), shift[:])
	return mean, shift
}
