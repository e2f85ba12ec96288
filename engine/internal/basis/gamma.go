package basis

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/dense"
)

// Gamma returns the basis of gamma densities with a given mass, at the middle of each
// lag. Its coefficients are the logarithms of the mean m and the shape k:
//
//	w(τ) ∝ (τ/m)^(k−1) · exp(−k·τ/m)
func Gamma(mass float64, firstLag, width int) Basis {
	return &gamma{mass, firstLag, make([]float64, width)}
}

type gamma struct {
	mass     float64
	firstLag int
	kernel   []float64
}

func (b *gamma) Kernel(coefficients []float64) []float64 {
	const floor = 1e-9 // keeps the Poisson loss finite at a stray count
	perHalf, shape := math.Exp(-coefficients[0])/2, math.Exp(coefficients[1])
	for j := range b.kernel {
		halves := 2*(b.firstLag+j) + 1
		b.kernel[j] = (shape-1)*(LogOfHalves(halves)-coefficients[0]) - shape*(float64(halves)*perHalf-1)
	}
	dense.Exp(b.kernel)
	floats.AddConst(floor, b.kernel)
	floats.Scale(b.mass/floats.Sum(b.kernel), b.kernel)
	return b.kernel
}

// LogOfHalves returns log(n/2). Gamma densities ask for the same few again and again.
func LogOfHalves(n int) float64 {
	if n < len(logsOfHalves) {
		return logsOfHalves[n]
	}
	return math.Log(float64(n) / 2)
}

var logsOfHalves = func() (logs [1024]float64) {
	for n := range logs {
		logs[n] = math.Log(float64(n) / 2)
	}
	return logs
}()
