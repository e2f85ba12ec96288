package cuda_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"testing"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/cuda/internal/compare"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
)

func host(t *testing.T) backend.Backend {
	t.Helper()
	b, err := cpu.New(cpu.Options{})
	must(t, err)
	return b
}

func eachFit(t *testing.T, b backend.Backend, e *ensemble.Ensemble, o engine.FitOptions) []*kernels.Fit {
	t.Helper()
	fits, err := compare.EachFit(t.Context(), b, e, o)
	must(t, err)
	return fits
}

func iterations(fit *kernels.Fit) (counts []int) {
	if fit == nil {
		return nil
	}
	for _, k := range []*kernels.Kernel{fit.Kernels.A, fit.Kernels.D, fit.Kernels.B} {
		if k != nil {
			counts = append(counts, k.Iterations)
		}
	}
	if fit.Kernels.I != nil {
		counts = append(counts, fit.Kernels.I.Iterations)
	}
	return counts
}

// changed returns simulated outbreaks, each after a change unless that is nil.
func changed(t *testing.T, o engine.SimulateOptions, change func(*ensemble.Outbreak)) *ensemble.Ensemble {
	t.Helper()
	e, err := engine.Simulate(t.Context(), host(t), o)
	if must(t, err); change == nil {
		return e
	}
	outbreaks := make([]ensemble.Outbreak, e.Len())
	for i := range outbreaks {
		outbreaks[i] = e.At(i)
		change(&outbreaks[i])
	}
	e, err = ensemble.New(e.Dt, outbreaks...)
	must(t, err)
	return e
}

// leaveGaps makes every ninth step unobserved, and imports some cases.
func leaveGaps(o *ensemble.Outbreak) {
	o.Imported = make([]float64, len(o.Infections))
	o.Imported[2] = 2
	for k := 8; k < len(o.Infections); k += 9 {
		o.Infections[k], o.Recoveries[k] = math.NaN(), math.NaN()
	}
}

// The device repeats the host's methods step for step, so even the number of iterations must agree.
func TestFitsOfEachOutbreakMatch(t *testing.T) {
	some, huge := 100.0, 1e22
	major := func(name string) engine.SimulateOptions {
		return engine.SimulateOptions{Disease: paperCase(t, name), Dt: 0.1, MajorOnly: true}
	}
	for _, c := range []struct {
		name   string
		data   engine.SimulateOptions
		o      engine.FitOptions
		change func(*ensemble.Outbreak)
		quick  bool
	}{
		{name: "defaults", data: major("N1B"), quick: true},
		{name: "exponential", data: major("EC")},
		{name: "fixed duration", data: major("DB")},
		{name: "late", data: major("N2H")},
		{name: "given", data: major("EC"), o: engine.FitOptions{Lags: 32, Smoothing: &some}, quick: true},
		{name: "flat", data: major("N1C"), o: engine.FitOptions{Lags: 20, Smoothing: &huge, NoIntervals: true}},
		{name: "one lag", data: major("N1C"), o: engine.FitOptions{Lags: 1}},
		{name: "paper", data: major("N1B"), o: engine.FitOptions{Lags: 31, Model: "paper", Smoothing: &some}},
		{name: "ridge", data: major("N1B"), o: engine.FitOptions{Penalty: "ridge"}},
		{name: "gaussian", data: major("N2H"), o: engine.FitOptions{Lags: 30, Loss: "gaussian"}, quick: true},
		{name: "reports", data: major("N1C"), o: engine.FitOptions{TruePositive: 0.9, FalsePositive: 0.001}},
		{name: "no intervals", data: major("N1C"), o: engine.FitOptions{NoIntervals: true}},
		{name: "gaps", data: major("N1B"), change: leaveGaps, quick: true},
		{name: "minor", data: engine.SimulateOptions{Disease: parseDisease(t, 1.1, "gamma:4,0.3", "constant"), Dt: 0.1}},
		{name: "cut off", data: engine.SimulateOptions{Disease: paperCase(t, "EC"), Dt: 0.1, Initial: 5, Horizon: 2.5}},
		{name: "some recover", data: major("N1B"), change: func(o *ensemble.Outbreak) {
			for k, r := range o.Recoveries {
				o.Recoveries[k] = math.Floor(0.9*r + 0.5)
			}
		}},
		{name: "long", data: engine.SimulateOptions{Disease: parseDisease(t, 1.4, "fixed:1", "constant"), Dt: 0.2, Population: 1e6, Initial: 20}},
	} {
		t.Run(c.name, func(t *testing.T) {
			if c.data.Count, c.data.Seed = 12, 5; testing.Short() {
				if c.data.Count = 1; !c.quick {
					t.Skip("slow")
				}
			}
			b, e := open(t), changed(t, c.data, c.change)
			got, want := eachFit(t, b, e, c.o), eachFit(t, reference.New(), e, c.o)
			for i := range want {
				if err := compare.Fit(got[i], want[i]); err != nil {
					t.Errorf("outbreak %d: %v", i, err)
				} else if g, w := iterations(got[i]), iterations(want[i]); !reflect.DeepEqual(g, w) {
					t.Errorf("outbreak %d took %v iterations, want %v", i, g, w)
				}
			}
			if expectCount(t, "solve", 1, many); !c.o.NoIntervals {
				expectCount(t, "law_fit", 1, many)
			}
			expectCount(t, "regression_gradient", 0, 0)
		})
	}
}

func TestFitsTooWideForABlockAreSolvedOnTheHost(t *testing.T) {
	b, smoothing := open(t), 1e4
	e, err := engine.Simulate(t.Context(), host(t), engine.SimulateOptions{Disease: paperCase(t, "N1C"), Count: 1, Dt: 0.015, MajorOnly: true, Seed: 5})
	must(t, err)
	for _, c := range []struct{ lags, launches int }{{256, 0}, {255, 1}} {
		if testing.Short() && c.launches > 0 {
			break
		}
		o := engine.FitOptions{Kernels: []string{"A"}, Lags: c.lags, Smoothing: &smoothing, NoIntervals: true}
		must(t, compare.Fits(t.Context(), b, host(t), e, o))
		expectCount(t, "solve", c.launches, c.launches)
	}
}

func TestAFitDependsOnNeitherItsCompanyNorTheMachine(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	e := simulate(t, host(t), "EC", 5)
	var want []*kernels.Fit
	for _, c := range []struct{ settings, counter string }{
		{"", "solve"},
		{"order=reverse", "solve"},
		{"memory=400000", "cuMemFree_v2"},
		{"memory=1000000000 taken=999600000", "refusals"},
	} {
		t.Run(c.settings, func(t *testing.T) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
			if got := eachFit(t, openDouble(t, c.settings), e, engine.FitOptions{}); want == nil {
				want = got
			} else if asText(t, got) != asText(t, want) {
				t.Error("the fits differ")
			}
			expectCount(t, c.counter, 1, many)
		})
	}
	t.Run("alone", func(t *testing.T) {
		b := openDouble(t, "devices=3")
		for i := range want {
			got := eachFit(t, b, e.Slice(i, i+1), engine.FitOptions{})
			if got[0].Outbreak = want[i].Outbreak; asText(t, got) != asText(t, want[i:i+1]) {
				t.Errorf("fit %d differs", i)
			}
		}
		expectCount(t, "launches_on2", 1, many)
	})
}

func asText(t *testing.T, fits []*kernels.Fit) string {
	t.Helper()
	text, err := json.Marshal(fits)
	must(t, err)
	return string(text)
}

func TestFitsEndWithTheDevicesErrorOrWithCancellation(t *testing.T) {
	e, o := simulate(t, host(t), "DC", 3), engine.FitOptions{Lags: 12}
	for _, call := range []int{1, 7} {
		t.Run(fmt.Sprint("launch ", call), func(t *testing.T) {
			b := openDouble(t, fmt.Sprintf("fail_in=cuLaunchKernel fail_at=%d", call))
			fits, err := compare.EachFit(t.Context(), b, e, o)
			if expectError(t, err, "CUDA device 0"); len(fits) > 0 {
				t.Errorf("%d fits were emitted", len(fits))
			}
		})
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	emitted := 0
	err := engine.FitEach(ctx, open(t), e, o, func(int, *kernels.Fit, error) error {
		emitted++
		cancel()
		return nil
	})
	if !errors.Is(err, context.Canceled) || emitted != 1 {
		t.Errorf("got %v after %d fits", err, emitted)
	}
}
