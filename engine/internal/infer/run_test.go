package infer_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/kernels"
)

func asJSON(t interface{ Fatal(...any) }, f *kernels.Fit) string {
	var text strings.Builder
	if err := f.WriteJSON(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestThreadsAndBackEndsAgree(t *testing.T) {
	e, o := major(t, "N1B", 40, 0.25), kernels.Options{TruePositive: 0.95}
	want := fit(t, e, o)
	if got := must(engine.Fit(t.Context(), threads(3), e, o)); asJSON(t, got) != asJSON(t, want) {
		t.Error("three threads and one give different fits")
	}
	got := must(engine.Fit(t.Context(), reference.New(), e, o))
	near(t, "the reference's R0", *got.R0.High, *want.R0.High, 1e-5)
	near(t, "the reference's mean duration", *got.MeanDuration.Low, *want.MeanDuration.Low, 1e-5)
}

func TestReportedSmoothingGivesTheSameKernel(t *testing.T) {
	for _, c := range []struct {
		count   int
		options kernels.Options
	}{{1, kernels.Options{}}, {30, kernels.Options{Loss: "gaussian"}}, {5, kernels.Options{TruePositive: 0.9}}} {
		e := major(t, "N1C", c.count, 0.2)
		chosen := fit(t, e, c.options).Kernels
		for name, pick := range map[string]func(kernels.Set) *kernels.Kernel{
			"A": func(s kernels.Set) *kernels.Kernel { return s.A },
			"D": func(s kernels.Set) *kernels.Kernel { return s.D },
		} {
			c.options.Smoothing = &pick(chosen).Smoothing
			// The search leaves the solver another start, so the last digits differ.
			again, first := pick(fit(t, e, c.options).Kernels), pick(chosen)
			apart := func(a, b []float64) float64 { return floats.Distance(a, b, math.Inf(1)) / floats.Max(b) }
			if values, band := apart(again.Values, first.Values), max(apart(again.Low, first.Low), apart(again.High, first.High)); again.Smoothing == 0 || values > 1e-7 || band > 1e-2 {
				t.Errorf("%s of %d outbreaks differs at its own λ = %v, by %g of its peak, and its band by %g", name, c.count, again.Smoothing, values, band)
			}
		}
	}
}

func TestLargePoolStartsFromASample(t *testing.T) {
	if testing.Short() {
		t.Skip("thousands of outbreaks")
	}
	d := named("N1B")
	f := fit(t, simulate(t, engine.SimulateOptions{Disease: d, Count: 2500, Dt: 0.2}), kernels.Options{})
	near(t, "R0", f.R0.Estimate, d.R0, 0.015)
	if !holds(f.R0, d.R0) || !holds(f.MeanGenerationTime, d.MeanGenerationTime()) || !holds(f.MeanDuration, d.Duration.Mean()) {
		t.Errorf("an interval misses the truth: %.300s", asJSON(t, f)[150:])
	}
}

func TestFitEachReportsAFailureInItsRow(t *testing.T) {
	e := edited(major(t, "DC", 9, 0.2), func(i int, o *ensemble.Outbreak) {
		if i == 4 {
			o.Population = 10
		}
	})
	var order, done []int
	o := kernels.Options{Lags: 10, Progress: func(n, _ int) { done = append(done, n) }}
	err := engine.FitEach(t.Context(), threads(3), e, o, func(i int, f *kernels.Fit, failure error) error {
		order = append(order, i+1)
		if (i == 4) != errors.Is(failure, fault.ErrInput) || (i == 4) != (f == nil) {
			t.Errorf("outbreak %d: %v", i, failure)
		} else if f != nil {
			alone := fit(t, e.Slice(i, i+1), kernels.Options{Lags: 10})
			if alone.Outbreak = e.At(i).Name; asJSON(t, f) != asJSON(t, alone) {
				t.Errorf("outbreak %d differs from its fit alone", i)
			}
		}
		return nil
	})
	if err != nil || len(order) != 9 || !slices.IsSorted(order) || !slices.Equal(order, done) {
		t.Errorf("rows %v, progress %v, error %v", order, done, err)
	}
}

func TestProgressRisesAndCancellingStops(t *testing.T) {
	e := major(t, "EC", 20, 0.25)
	var done []int
	fit(t, e, kernels.Options{Progress: func(n, total int) { done = append(done, 1000*n/total) }})
	if len(done) < 20 || !slices.IsSorted(done) || done[len(done)-1] != 1000 {
		t.Errorf("progress was %v", done)
	}
	for stop := 1; stop < len(done)-1; stop += 7 {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		_, err := engine.Fit(ctx, threads(1), e, kernels.Options{Progress: func(int, int) {
			if calls++; calls == stop {
				cancel()
			}
		}})
		cancel()
		if !errors.Is(err, context.Canceled) || calls > stop+2 {
			t.Errorf("cancelled at pass %d, it ran to %d and returned %v", stop, calls, err)
		}
	}
}

func TestNoIntervalsChangesNothingElse(t *testing.T) {
	e := major(t, "N1C", 3, 0.2)
	with, without := fit(t, e, kernels.Options{}), fit(t, e, kernels.Options{NoIntervals: true})
	if text := asJSON(t, without); strings.Contains(text, `"low"`) || strings.Contains(text, `"high"`) {
		t.Errorf("an interval is left in %s", text)
	}
	if with.R0.Estimate != without.R0.Estimate || !slices.Equal(with.Kernels.I.Values, without.Kernels.I.Values) {
		t.Error("the estimates differ")
	}
}
