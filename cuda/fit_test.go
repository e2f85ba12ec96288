package cuda_test

import (
	"cmp"
	"testing"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/cuda/internal/compare"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
)

// A pool is built from one copy of its counts if they are plain, and is otherwise packed by the host.
func TestPoolsMatch(t *testing.T) {
	some := 300.0
	major := func(name string) engine.SimulateOptions {
		return engine.SimulateOptions{Disease: paperCase(t, name), Dt: 0.2, MajorOnly: true}
	}
	for _, c := range []struct {
		name   string
		data   engine.SimulateOptions
		o      engine.FitOptions
		change func(*ensemble.Outbreak)
		packed bool
	}{
		{name: "defaults", data: major("N1B")},
		{name: "sampled", data: engine.SimulateOptions{Disease: paperCase(t, "DC"), Dt: 0.4, Count: 2400}},
		{name: "paper", data: major("EC"), o: engine.FitOptions{Model: "paper", Lags: 20, Smoothing: &some}},
		{name: "gaussian", data: major("N2H"), o: engine.FitOptions{Loss: "gaussian"}},
		{name: "few lags", data: major("EC"), o: engine.FitOptions{Lags: 3, Smoothing: &some}},
		{name: "long", data: engine.SimulateOptions{Disease: paperCase(t, "EC"), Dt: 0.01, MajorOnly: true, Count: 100}, o: engine.FitOptions{Kernels: []string{"D"}, Lags: 12, Smoothing: &some}},
		{name: "cut off", data: engine.SimulateOptions{Disease: paperCase(t, "EC"), Dt: 0.2, Initial: 5, Horizon: 2.5}},
		{name: "bare", data: major("N1C"), o: engine.FitOptions{Transmission: "constant"}, change: func(o *ensemble.Outbreak) { o.Population, o.Recoveries = 0, nil }},
		{name: "gaps", data: major("N1B"), change: leaveGaps, packed: true},
		{name: "large counts", data: engine.SimulateOptions{Disease: paperCase(t, "DB"), Dt: 0.2, Population: 1e6, Initial: 500}, packed: true},
		{name: "reports", data: major("N1C"), o: engine.FitOptions{TruePositive: 0.9, FalsePositive: 0.001}, packed: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			if testing.Short() && c.name != "defaults" {
				t.Skip("slow")
			}
			b := open(t)
			c.data.Count, c.data.Seed = cmp.Or(c.data.Count, 60), 5
			e := changed(t, c.data, c.change)
			got, err := engine.Fit(t.Context(), b, e, c.o)
			must(t, err)
			want, err := engine.Fit(t.Context(), host(t), e, c.o)
			must(t, err)
			must(t, compare.Fit(got, want))
			expectCount(t, "regression_residuals", 1, many)
			if c.name == "defaults" {
				expectCount(t, "law_pass", 1, many)
			}
			if c.packed {
				expectCount(t, "regression_expand", 0, 0)
			} else {
				expectCount(t, "regression_expand", 1, many)
			}
		})
	}
}

func TestAPoolDependsOnNeitherMemoryNorDevicesNorOrder(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	smoothing, want := 100.0, ""
	e := changed(t, engine.SimulateOptions{Disease: paperCase(t, "DC"), Dt: 0.25, MajorOnly: true, Count: 1100, Seed: 5}, nil)
	for _, c := range []struct{ settings, counter string }{
		{"", "regression_expand"},
		{"devices=3 order=reverse", "launches_on2"},
		{"memory=1300000", "cuMemFree_v2"},
		{"memory=1000000000 taken=998900000", "refusals"},
	} {
		t.Run(c.settings, func(t *testing.T) {
			fit, err := engine.Fit(t.Context(), openDouble(t, c.settings), e, engine.FitOptions{Kernels: []string{"A"}, Lags: 6, Smoothing: &smoothing, NoIntervals: true})
			must(t, err)
			expectCount(t, c.counter, 1, many)
			got := asText(t, []*kernels.Fit{fit})
			if want = cmp.Or(want, got); got != want {
				t.Error("the fits differ")
			}
		})
	}
}

// The counts take 4 bytes a step. The rows of just one of the three regressions would take over 16, and the means of all over 24.
func TestAPoolSendsItsCountsOnce(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	smoothing, steps := 100.0, 0
	e := changed(t, engine.SimulateOptions{Disease: paperCase(t, "DC"), Dt: 0.04, MajorOnly: true, Count: 400, Seed: 5}, nil)
	for i := range e.Len() {
		steps += e.Steps(i)
	}
	_, err := engine.Fit(t.Context(), openDouble(t, ""), e, engine.FitOptions{Kernels: []string{"A", "D", "B"}, Lags: 30, Smoothing: &smoothing, NoIntervals: true})
	must(t, err)
	expectCount(t, "bytes_in", 4*steps, 16*steps)
	expectCount(t, "bytes_out", 1, 16*steps)
}

func TestPooledFitsAgree(t *testing.T) {
	zero, some := 0.0, 30.0
	for name, o := range map[string]engine.FitOptions{
		"N1B": {},
		"EC":  {Lags: 40, Smoothing: &zero},
		"DC":  {Lags: 20},
		"DB":  {Lags: 20, Model: "paper", Smoothing: &some},
		"N2H": {Lags: 33, Loss: "gaussian", Penalty: "ridge", Smoothing: &some},
		"N1C": {Lags: 30, TruePositive: 0.95, Smoothing: &some},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name != "DB" {
				t.Skip("slow")
			}
			b := open(t)
			e := simulate(t, b, name, 6)
			got, err := engine.Fit(t.Context(), b, e, o)
			must(t, err)
			want, err := engine.Fit(t.Context(), reference.New(), e, o)
			must(t, err)
			must(t, compare.Fit(got, want))
			expectCount(t, "regression_hessian", 10, many)
		})
	}
}
