package infer_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
)

type row struct {
	design   []float64
	response float64
}

// plainRows spells out the documented regression for one outbreak, sharing no code with the fit.
func plainRows(o ensemble.Outbreak, name string, first, lags int, paper bool) (rows []row) {
	x, r := slices.Clone(o.Infections), slices.Clone(o.Recoveries)
	if floats.Sum(x) == floats.Sum(r) {
		x, r = append(x, make([]float64, lags)...), append(r, make([]float64, lags)...)
	}
	for k := range x {
		scale, response := 1.0, r[k]
		switch name {
		case "A":
			exposure := o.Population - floats.Sum(x[:k])
			if !paper {
				exposure -= x[k] / 2
			}
			scale, response = exposure/o.Population, x[k]
		case "B":
			response = floats.Sum(x[:k+1]) - floats.Sum(r[:k+1])
		}
		design := make([]float64, lags-first+1)
		for lag := first; lag <= min(lags, k); lag++ {
			design[lag-first] = scale * x[k-lag]
		}
		rows = append(rows, row{design, response})
	}
	return rows
}

// plainGradient returns the objective's gradient at k, the counts explained and those not.
func plainGradient(e *ensemble.Ensemble, name string, k *kernels.Kernel, o kernels.Options) (gradient []float64, counts, lost float64) {
	w := k.Values
	gradient = make([]float64, len(w))
	for i := range e.Len() {
		for _, r := range plainRows(e.At(i), name, k.FirstLag, o.Lags, o.Model == "paper") {
			if floats.Max(r.design) == 0 {
				lost += r.response
				continue
			}
			counts += r.response
			mean := floats.Dot(r.design, w)
			slope := mean - r.response
			if o.Loss == "poisson" {
				slope = 1 - r.response/max(mean, 1e-300)
			}
			floats.AddScaled(gradient, slope, r.design)
		}
	}
	for j := range w {
		if o.Penalty == "ridge" {
			gradient[j] += 2 * k.Smoothing * w[j]
		} else {
			gradient[j] += 2 * k.Smoothing * (2*w[j] - w[max(j-1, 0)] - w[min(j+1, len(w)-1)])
		}
	}
	return gradient, counts, lost
}

func TestKernelsMinimiseTheDocumentedObjective(t *testing.T) {
	// The horizon cuts some outbreaks off, while others are minor or have ended.
	e := simulate(t, engine.SimulateOptions{Disease: named("N1C"), Count: 12, Dt: 0.25, Horizon: 11})
	for setting := range 16 {
		pick := func(bit int, a, b string) string { return []string{a, b}[setting>>bit&1] }
		o := kernels.Options{
			Kernels: only("A", "D", "B"), Lags: 14, Smoothing: new(float64(30 * (setting >> 3))),
			Model: pick(0, "default", "paper"), Loss: pick(1, "poisson", "gaussian"), Penalty: pick(2, "smooth", "ridge"),
		}
		set := fit(t, e, o).Kernels
		for name, k := range map[string]*kernels.Kernel{"A": set.A, "D": set.D, "B": set.B} {
			what := fmt.Sprint(name, " ", o.Model, " ", o.Loss, " ", o.Penalty, " λ=", *o.Smoothing)
			if startsAtOne := name == "A" || o.Model == "paper"; (k.FirstLag == 1) != startsAtOne || k.FirstLag+len(k.Values) != o.Lags+1 {
				t.Fatalf("%s has %d values from lag %d", what, len(k.Values), k.FirstLag)
			}
			gradient, counts, lost := plainGradient(e, name, k, o)
			if name == "D" && o.Model == "default" {
				atMost(t, what+": the mass", floats.Sum(k.Values), 1+1e-12)
				if floats.Sum(k.Values) > 1-1e-9 {
					floats.AddConst(max(-gradient[floats.MaxIdx(k.Values)], 0), gradient)
				}
			}
			for j, g := range gradient {
				atMost(t, fmt.Sprint(what, ": the distance from optimal at ", j), max(-g, math.Abs(g*k.Values[j]))/counts, 1e-5)
			}
			if k.Unexplained != lost || k.Status != "solved" {
				t.Errorf("%s is %s with %v unexplained, want %v", what, k.Status, k.Unexplained, lost)
			}
		}
	}
}
