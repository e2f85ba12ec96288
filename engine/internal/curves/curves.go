// Package curves sets the kernels of a fit beside the truth, for scoring and drawing.
package curves

import (
	"cmp"
	"math"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/internal/chart"
)

// Curve is one fitted kernel.
type Curve struct {
	Name string // "A", "D", "B" or "I"
	kernels.Curve
	kernels.Solution
	Kernel *kernels.Kernel // nil for I
	X      []float64       // each value's time since infection, or for I the middle of its cell
	Truth  []float64       // nil if unknown
}

// Truth holds a disease's kernels on one grid, which take longer to work out than a small fit.
type Truth struct {
	disease.Truth
	Profile disease.Profile // the zero value if there is no true one
}

// NewTruth serves fits with this step and no later lag.
func NewTruth(d disease.Disease, dt float64, lags int) *Truth {
	return &Truth{d.Truth(dt, lags), d.Profile}
}

// Of returns the fit's kernels in the order A, D, B, I. The truth, or any part of it, may be nil.
func Of(fit *kernels.Fit, truth *Truth) []Curve {
	truth = cmp.Or(truth, &Truth{})
	var all []Curve
	for i, k := range []*kernels.Kernel{fit.Kernels.A, fit.Kernels.D, fit.Kernels.B} {
		if k == nil {
			continue
		}
		c := Curve{Name: "ADB"[i : i+1], Curve: k.Curve, Solution: k.Solution, Kernel: k, X: chart.Grid(float64(k.FirstLag)*fit.Dt, fit.Dt, len(k.Values))}
		if values := [][]float64{truth.A, truth.D, truth.B}[i]; values != nil {
			c.Truth = values[k.FirstLag:][:len(k.Values)]
		}
		all = append(all, c)
	}
	if p := fit.Kernels.I; p != nil {
		cell := 1 / float64(len(p.Values))
		c := Curve{Name: "I", Curve: p.Curve, Solution: p.Solution, X: chart.Grid(cell/2, cell, len(p.Values))}
		if truth.Profile.String() != "" {
			c.Truth = truth.Profile.Cells(len(p.Values))
		}
		all = append(all, c)
	}
	return all
}

// Informed returns the curve without the lags that lie past the series.
func (c Curve) Informed() Curve {
	if c.Kernel == nil || c.Kernel.LastInformedLag == 0 {
		return c
	}
	n := max(c.Kernel.LastInformedLag-c.Kernel.FirstLag+1, 1)
	for _, v := range []*[]float64{&c.Values, &c.Low, &c.High, &c.X, &c.Truth} {
		*v = (*v)[:min(n, len(*v))]
	}
	return c
}

// NRMSD is the curve's error, or NaN where the truth is unknown or zero at every lag.
func (c Curve) NRMSD() float64 {
	if c.Truth == nil {
		return math.NaN()
	}
	measure := disease.NRMSD
	if c.Kernel == nil {
		measure = disease.ProfileError
	}
	if e := measure(c.Values, c.Truth); !math.IsInf(e, 0) {
		return e
	}
	return math.NaN()
}

// Title names a kernel in words.
func Title(name string) string {
	return name + ": " + map[string]string{"A": "infectiousness", "D": "duration", "B": "survival", "I": "individual profile"}[name]
}
