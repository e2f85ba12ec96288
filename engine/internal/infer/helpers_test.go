package infer_test

import (
	"math"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func threads(n int) backend.Backend { return must(cpu.New(cpu.Options{Threads: n})) }

func named(name string) disease.Disease { return must(disease.Case(name)) }

func simulate(t *testing.T, o engine.SimulateOptions) *ensemble.Ensemble {
	t.Helper()
	o.Seed++
	return must(engine.Simulate(t.Context(), threads(0), o))
}

func major(t *testing.T, name string, count int, dt float64) *ensemble.Ensemble {
	t.Helper()
	return simulate(t, engine.SimulateOptions{Disease: named(name), Count: count, Dt: dt, MajorOnly: true})
}

func fit(t *testing.T, e *ensemble.Ensemble, o kernels.Options) *kernels.Fit {
	t.Helper()
	f, err := engine.Fit(t.Context(), threads(1), e, o)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// edited returns a copy of e with change applied to every outbreak.
func edited(e *ensemble.Ensemble, change func(i int, o *ensemble.Outbreak)) *ensemble.Ensemble {
	outbreaks := make([]ensemble.Outbreak, e.Len())
	for i := range outbreaks {
		outbreaks[i] = e.At(i)
		change(i, &outbreaks[i])
	}
	return must(ensemble.New(e.Dt, outbreaks...))
}

func only(names ...string) []string { return names }

func codes(f *kernels.Fit) []string {
	var codes []string
	for _, w := range f.Warnings {
		codes = append(codes, w.Code)
	}
	return codes
}

func warns(f *kernels.Fit, code string) bool { return slices.Contains(codes(f), code) }

func near(t *testing.T, what string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*math.Abs(want)) {
		t.Errorf("%s is %.5g, want %.5g within %g%%", what, got, want, 100*relative)
	}
}

func atMost(t *testing.T, what string, got, limit float64) {
	t.Helper()
	if !(got <= limit) {
		t.Errorf("%s is %.4g, want at most %g", what, got, limit)
	}
}

func atLeast(t *testing.T, what string, got, limit float64) {
	t.Helper()
	if !(got >= limit) {
		t.Errorf("%s is %.4g, want at least %.4g", what, got, limit)
	}
}

// heldByBand scores the lags where the truth is over 1% of its peak. The rest are
// nearly all zeros, which any band holds.
func heldByBand(c compared) (held []bool) {
	const rounding = 1e-7
	for j, low := range c.Low {
		if c.truth[j] > 0.01*slices.Max(c.truth) {
			held = append(held, low-rounding <= c.truth[j] && c.truth[j] <= c.High[j]+rounding)
		}
	}
	return held
}

func holds(e *kernels.Estimate, truth float64) bool { return *e.Low <= truth && truth <= *e.High }

// compared is a fitted curve beside its truth.
type compared struct {
	kernels.Curve
	truth []float64
	err   float64
}

// compare returns the fitted curves by name.
func compare(f *kernels.Fit, d disease.Disease) map[string]compared {
	all, truth := map[string]compared{}, d.Truth(f.Dt, f.Lags)
	add := func(name string, k *kernels.Kernel, truth []float64) {
		if k != nil {
			all[name] = compared{k.Curve, truth[k.FirstLag:], disease.NRMSD(k.Values, truth[k.FirstLag:])}
		}
	}
	add("A", f.Kernels.A, truth.A)
	add("D", f.Kernels.D, truth.D)
	add("B", f.Kernels.B, truth.B)
	if i := f.Kernels.I; i != nil {
		cells := d.Profile.Cells(len(i.Values))
		all["I"] = compared{i.Curve, cells, disease.ProfileError(i.Values, cells)}
	}
	return all
}
