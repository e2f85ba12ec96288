package profile

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// damping is the paper's setting for its least-squares solver.
const damping = 0.1

// Paper recovers I as Rast and Rast (2025) do, from a and d at lags 1 to L: by
// damped least squares on a trapezoid rule that samples D at points. It solves the
// damped normal equations, whose solution LSQR converges to. The result holds the
// mean of I on each cell, to scale, with negative means set to 0.
func Paper(a, d []float64, dt float64) []float64 {
	lags := len(a)
	cells := make([]float64, Cells)
	if lags < 2 {
		return cells
	}
	quadrature := mat.NewDense(lags, lags-1, nil)
	for n := 1; n <= lags; n++ {
		for k := n; k < lags; k++ {
			weight := float64(n*lags) * dt / float64(k*k)
			quadrature.Set(n-1, k-1, weight*interpolate(d, float64(n*lags)/float64(k))/dt)
		}
	}
	var normal mat.SymDense
	normal.SymOuterK(1, quadrature.T())
	for k := range lags - 1 {
		normal.SetSym(k, k, normal.At(k, k)+damping*damping)
	}
	var right, points mat.VecDense
	right.MulVec(quadrature.T(), mat.NewVecDense(lags, a))
	var factors mat.Cholesky
	if !factors.Factorize(&normal) || factors.SolveVecTo(&points, &right) != nil {
		return cells
	}
	// The points lie at k/L. Each cell averages the line through them.
	samples := make([]float64, lags)
	for cell := range cells {
		for i := range samples {
			x := (float64(cell) + (float64(i)+0.5)/float64(lags)) / Cells
			samples[i] = interpolate(points.RawVector().Data, x*float64(lags))
		}
		cells[cell] = max(floats.Sum(samples), 0)
	}
	return cells
}

// interpolate reads v, whose first value lies at 1, at any place, flat past its ends.
func interpolate(v []float64, at float64) float64 {
	at = min(max(at, 1), float64(len(v)))
	i := int(at)
	if i == len(v) {
		return v[i-1]
	}
	return v[i-1] + (at-float64(i))*(v[i]-v[i-1])
}
