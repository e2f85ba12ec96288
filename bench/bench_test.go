package bench_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/bench"
	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/workload"
)

// skewed simulates with another seed, and fits with slightly wrong regressors.
type skewed struct{ backend.Backend }

func (s skewed) Simulator(job *backend.Simulation) (backend.Simulator, error) {
	changed := *job
	changed.Seed++
	simulator, err := s.Backend.Simulator(&changed)
	return struct{ backend.Simulator }{simulator}, err // as a back end from outside
}

func (s skewed) Evaluator(ctx context.Context, problem *backend.Regression) (backend.Evaluator, error) {
	changed := *problem
	changed.Series = func(i int, series *backend.Series) {
		problem.Series(i, series)
		for k := range series.X {
			series.X[k] *= 1.001
		}
	}
	return s.Backend.Evaluator(ctx, &changed)
}

type broken struct{ backend.Backend }

var errBroken = errors.New("device lost")

func (broken) Simulator(*backend.Simulation) (backend.Simulator, error) { return nil, errBroken }

func (broken) Evaluator(context.Context, *backend.Regression) (backend.Evaluator, error) {
	return nil, errBroken
}

func TestRunChecksAnswersAndTimesOnlyWhatItShould(t *testing.T) {
	good, err := cpu.New(cpu.Options{})
	if err != nil {
		t.Fatal(err)
	}
	targets := []bench.Target{
		{Backend: good, Detail: "good"}, {Backend: good, Detail: "stand-in", Untimed: true},
		{Backend: skewed{good}, Detail: "skewed"}, {Backend: broken{good}, Detail: "broken"},
	}
	results, err := bench.Run(t.Context(), targets, bench.Options{Scale: 0.02, Seed: 1})
	if err != nil || len(results) != len(workload.All())*(1+len(targets))-1 { // skewed is refused the scenarios
		t.Fatalf("got %d results and the error %v", len(results), err)
	}
	var standard bench.Result
	for _, r := range results {
		if r.Backend == "reference" {
			standard = r
		}
		timed := r.Seconds != 0 || r.Throughput != 0 || r.Ratio != 0 || r.PeakBytes != 0
		ok := r.Agrees && r.Problem == "" && r.Ratio == standard.Seconds/r.Seconds && r.Throughput == float64(r.Count)/r.Seconds
		switch r.Detail {
		case "stand-in":
			ok = r.Agrees && !timed
		case "skewed":
			ok = !r.Agrees && !timed && strings.Contains(r.Problem, "the reference's")
		case "broken":
			ok = !r.Agrees && !timed && strings.Contains(r.Problem, errBroken.Error())
		}
		if !ok || standard.Backend != "reference" || standard.Work != r.Work {
			t.Errorf("%+v, beside %+v", r, standard)
		}
	}
}

func TestAFullRunTakesItsFirstTargetAsTheStandard(t *testing.T) {
	good, err := cpu.New(cpu.Options{})
	if err != nil {
		t.Fatal(err)
	}
	o := bench.Options{Full: true, Scale: 0.001, Seed: 1}
	results, err := bench.Run(t.Context(), []bench.Target{{Backend: good}, {Backend: good}, {Backend: broken{good}}}, o)
	if err != nil || len(results) != 3*len(workload.Ledger()) {
		t.Fatalf("got %d results and the error %v", len(results), err)
	}
	for i, job := range workload.Ledger() {
		standard, same, wrong := results[3*i], results[3*i+1], results[3*i+2]
		if standard.Work != job.Name || standard.Count != (job.Full+999)/1000 ||
			!same.Agrees || same.Ratio != 0 || same.RatioToCPU != standard.Seconds/same.Seconds || wrong.Agrees || wrong.RatioToCPU != 0 {
			t.Errorf("%s: %+v", job.Name, results[3*i:][:3])
		}
	}
	if _, err := bench.Run(t.Context(), nil, o); !errors.Is(err, fault.ErrInput) {
		t.Errorf("with no target: got %v", err)
	}
}

func TestRunRefusesABadScaleAndStopsWhenCancelled(t *testing.T) {
	for _, scale := range []float64{-1, 1e-9, 1e9, math.NaN()} {
		if _, err := bench.Run(t.Context(), nil, bench.Options{Scale: scale}); !errors.Is(err, fault.ErrInput) {
			t.Errorf("scale %v: got %v", scale, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := bench.Run(ctx, nil, bench.Options{Scale: 0.01, Progress: func(int, int) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}
