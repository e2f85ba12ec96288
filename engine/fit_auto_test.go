package engine_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/internal/hybrid"
	"github.com/epikernel/epikernel/internal/simulation"
)

var errWornOut = errors.New("worn out")

// mortal is a back end that opens only so many regressions.
type mortal struct {
	backend.Backend
	left atomic.Int64
}

func newMortal(t *testing.T, threads int, regressions int64) *mortal {
	m := &mortal{Backend: cpuWithThreads(t, threads)}
	m.left.Store(regressions)
	return m
}

func (m *mortal) Evaluator(ctx context.Context, problem *backend.Regression) (backend.Evaluator, error) {
	if m.left.Add(-1) < 0 {
		return nil, errWornOut
	}
	return m.Backend.Evaluator(ctx, problem)
}

// fakeGPU is a machine's only GPU, which records what the engine does with it.
type fakeGPU struct {
	backend  backend.Backend
	asked    atomic.Int64
	failures []error
}

func (g *fakeGPU) Each(func(hybrid.GPU))              { g.asked.Add(1) }
func (g *fakeGPU) ForFits(context.Context) hybrid.GPU { g.asked.Add(1); return g }
func (g *fakeGPU) Close() <-chan error                { return nil }
func (g *fakeGPU) Backend() backend.Backend           { return g.backend }
func (g *fakeGPU) Alive() context.Context             { return context.Background() }
func (g *fakeGPU) Check(*simulation.Job) error        { return nil }
func (g *fakeGPU) Fail(err error)                     { g.failures = append(g.failures, err) }

// repeated returns count outbreaks, which repeat a few.
func repeated(t *testing.T, o engine.SimulateOptions, count int) *ensemble.Ensemble {
	o.Disease, o.Count, o.MajorOnly = must(disease.Case("N1B")), min(count, 20), o.Population == 0
	indices := make([]int, count)
	for i := range indices {
		indices[i] = i % o.Count
	}
	return must(engine.Simulate(t.Context(), cpuWithThreads(t, 2), o)).Pick(indices)
}

func asJSON(t *testing.T, fit *kernels.Fit) string {
	var text strings.Builder
	if err := fit.WriteJSON(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func ignoreFit(int, *kernels.Fit, error) error { return nil }

func TestOnlyLargeFitsOfConstantTransmissionAskForAGPU(t *testing.T) {
	smoothing, known := 100.0, must(disease.ParseDuration("gamma:4,0.5"))
	given := engine.FitOptions{Kernels: []string{"A"}, Lags: 50, Smoothing: &smoothing}
	controlled := engine.SimulateOptions{Population: 100_000, Initial: 20, Schedule: must(disease.ParseSchedule("1.5=0.1"))}
	for name, c := range map[string]struct {
		outbreaks engine.SimulateOptions
		count     int
		options   engine.FitOptions
		each, gpu bool
	}{
		"a pool of 100,000":            {count: 100_000},
		"a pool of 250,000":            {count: 250_000, gpu: true},
		"the same for A alone":         {count: 250_000, options: engine.FitOptions{Kernels: []string{"A"}}},
		"100,000 with more steps":      {count: 100_000, outbreaks: engine.SimulateOptions{Dt: 0.025}, gpu: true},
		"4,000 alone":                  {count: 4000, each: true},
		"9,000 alone":                  {count: 9000, each: true, gpu: true},
		"the same with few lags":       {count: 9000, each: true, options: engine.FitOptions{Lags: 10}},
		"50,000 at a given smoothing":  {count: 50_000, each: true, options: given},
		"80,000 at a given smoothing":  {count: 80_000, each: true, options: given, gpu: true},
		"the most lags for a GPU":      {count: 9000, each: true, options: engine.FitOptions{Lags: 255}, gpu: true},
		"more lags than that":          {count: 9000, each: true, options: engine.FitOptions{Lags: 256}},
		"too few to fill a GPU":        {count: 200, each: true, outbreaks: engine.SimulateOptions{Dt: 0.001}},
		"a known generation time":      {count: 50_000, each: true, options: engine.FitOptions{GenerationTime: &known}},
		"changing, as asked":           {count: 500_000, options: engine.FitOptions{Transmission: kernels.Changing}},
		"changing, by the counts":      {count: 50_000, each: true, outbreaks: controlled},
		"a pool of those":              {count: 500_000, outbreaks: controlled},
		"those with constant as asked": {count: 50_000, each: true, outbreaks: controlled, options: engine.FitOptions{Transmission: kernels.Constant}, gpu: true},
	} {
		e := repeated(t, c.outbreaks, c.count)
		for _, threads := range []int{1, 64} {
			ctx, cancel := context.WithCancel(t.Context())
			g := &fakeGPU{backend: stopper{cpuWithThreads(t, threads), cancel}}
			b := &hybrid.Backend{Backend: g.backend, GPUs: g}
			var err error
			if c.each {
				err = engine.FitEach(ctx, b, e, c.options, ignoreFit)
			} else {
				_, err = engine.Fit(ctx, b, e, c.options)
			}
			if !errors.Is(err, context.Canceled) || (g.asked.Load() > 0) != c.gpu || len(g.failures) > 0 {
				t.Errorf("%s on %d threads: it asked for a GPU %d times, with failures %v and the error %v", name, threads, g.asked.Load(), g.failures, err)
			}
		}
	}
}

// stopper cancels a fit as it begins.
type stopper struct {
	backend.Backend
	cancel context.CancelFunc
}

func (s stopper) Workers() int {
	s.cancel()
	return s.Backend.Workers()
}

func TestAPooledFitStartsAgainWhenItsGPUFails(t *testing.T) {
	e, o := repeated(t, engine.SimulateOptions{Dt: 0.2}, 10), engine.FitOptions{}
	want := must(engine.Fit(t.Context(), cpuWithThreads(t, 2), e, o))
	for regressions, failures := range map[int64]int{0: 1, 2: 1, 1000: 0} {
		g := &fakeGPU{backend: newMortal(t, 2, regressions)}
		host := newMortal(t, 2, int64(1000*failures))
		got, err := engine.Fit(t.Context(), &hybrid.Backend{Backend: host, GPUs: g, Eager: true}, e, o)
		if err != nil || asJSON(t, got) != asJSON(t, want) || len(g.failures) != failures {
			t.Errorf("after %d regressions: the error %v, failures %v, or another fit", regressions, err, g.failures)
		}
	}
}

func TestSingleFitsGoOnOnceEachWhenTheirGPUFails(t *testing.T) {
	e, o := repeated(t, engine.SimulateOptions{Dt: 0.2}, 12), engine.FitOptions{Kernels: []string{"A"}, Lags: 20}
	collect := func(b backend.Backend) (fits []string) {
		done := 0
		o.Progress = func(now, total int) {
			if done++; now != done || total != e.Len() {
				t.Errorf("progress %d of %d came in place %d", now, total, done)
			}
		}
		err := engine.FitEach(t.Context(), b, e, o, func(i int, fit *kernels.Fit, failure error) error {
			if fits = append(fits, asJSON(t, fit)); i != len(fits)-1 {
				t.Errorf("fit %d came in place %d", i, len(fits)-1)
			}
			return failure
		})
		if err != nil {
			t.Error(err)
		}
		return fits
	}
	g := &fakeGPU{backend: newMortal(t, 1, 7)}
	got := collect(&hybrid.Backend{Backend: cpuWithThreads(t, 2), GPUs: g, Eager: true})
	if !slices.Equal(got, collect(cpuWithThreads(t, 2))) || len(g.failures) != 1 {
		t.Errorf("got %d fits that differ, or failures %v", len(got), g.failures)
	}
}

func TestBadInputAndFailedOutputAreNotTheGPUsFault(t *testing.T) {
	g := &fakeGPU{backend: cpuWithThreads(t, 2)}
	b := &hybrid.Backend{Backend: newMortal(t, 2, 0), GPUs: g, Eager: true}
	e, full := repeated(t, engine.SimulateOptions{Dt: 0.2}, 200), errors.New("the disk is full")
	if err := engine.FitEach(t.Context(), b, e, engine.FitOptions{}, func(int, *kernels.Fit, error) error { return full }); !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
	// The sample that chooses the back end misses this outbreak.
	if err := e.Append(&ensemble.Outbreak{Name: "crowded", Population: 2, Infections: []float64{1, 5, 9, 1}}); err != nil {
		t.Fatal(err)
	}
	if _, err := engine.Fit(t.Context(), b, e, engine.FitOptions{}); !errors.Is(err, fault.ErrInput) {
		t.Errorf("got %v", err)
	}
	if g.asked.Load() != 2 || len(g.failures) > 0 {
		t.Errorf("the GPU was asked for %d times, and blamed for %v", g.asked.Load(), g.failures)
	}
}
