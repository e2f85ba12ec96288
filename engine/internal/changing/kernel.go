package changing

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/epikernel/epikernel/engine/internal/basis"
)

// Law is the law of a lag, in rows. It returns the chance of each lag from 0 on, when rows are cut
// into this many parts and both ends of the lag are binned. The chances sum to 1.
type Law func(parts int) []float64

// tailLeft is the share of a gamma law that lies past its last lag.
const tailLeft = 1e-4

// Gamma returns the gamma law with this mean and coefficient of variation.
func Gamma(mean, cv float64) Law {
	return func(parts int) []float64 {
		const exactLags = 8
		shape := 1 / (cv * cv)
		scale := mean * float64(parts) / shape
		logGamma, _ := math.Lgamma(shape)
		rate, logConstant := 1/scale, -shape*math.Log(scale)-logGamma
		density := func(n float64) float64 { return math.Exp((shape-1)*basis.LogOfHalves(2*int(n)) - n*rate + logConstant) }
		// A binned chance is the second difference of E[(T − n)₊].
		w := make([]float64, 0, exactLags+int((2*shape+10)*scale))
		before, excess, left := shape*scale+1, shape*scale, 1.0
		for n := 1.0; n <= exactLags && left > tailLeft; n++ {
			after := (shape*scale-n)*mathext.GammaIncRegComp(shape, n/scale) + scale*n*density(n)
			w, left = append(w, max(before-2*excess+after, 0)), excess-after
			before, excess = excess, after
		}
		// Further out the density is smooth, and Numerov's weights give the same to fourth order.
		previous, current := density(exactLags-1), density(exactLags)
		for n := float64(exactLags); left > tailLeft && (current > previous || current*scale > tailLeft/2 || n < shape*scale); n++ {
			next := density(n + 1)
			w, previous, current = append(w, (previous+10*current+next)/12), current, next
		}
		floats.Scale(1/floats.Sum(w), w)
		return w
	}
}

// Reach returns the first lag by which this share of w has passed.
func Reach(w []float64, share float64) int {
	for n, chance := range w {
		if share -= chance; share <= 0 {
			return n
		}
	}
	return len(w) - 1
}
