package cuda_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/cuda/internal/compare"
	"github.com/epikernel/epikernel/cuda/internal/double"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/native"
	"github.com/epikernel/epikernel/internal/simulation"
)

// sweeper prepares a job as the engine does for a file of scenarios.
func sweeper(t *testing.T, b backend.Backend, job *simulation.Job) simulation.Sweeper {
	t.Helper()
	prepare, err := native.Preparer(b)
	must(t, err)
	simulator, err := prepare(job)
	must(t, err)
	t.Cleanup(func() { must(t, simulator.Close()) })
	return simulator.(simulation.Sweeper)
}

// sweep returns the counts of each variant's outbreak, and checks the order of the visits.
func sweep(t *testing.T, s simulation.Sweeper, variants []simulation.Variant) [][2][]int64 {
	t.Helper()
	outbreaks, next := make([][2][]int64, len(variants)), map[simulation.Variant]int{}
	must(t, s.Sweep(t.Context(), streams(len(variants)), variants, func(i int, infections, recoveries []int64) {
		if i < next[variants[i]] {
			t.Errorf("outbreak %d is repeated or out of order", i)
		}
		outbreaks[i], next[variants[i]] = [2][]int64{slices.Clone(infections), slices.Clone(recoveries)}, i+1
	}))
	return outbreaks
}

// spreadVariants repeats after 35, with R0 from 0 to most and time scales from 1/ratio to ratio.
func spreadVariants(count int, most, ratio float64) []simulation.Variant {
	variants := make([]simulation.Variant, count)
	for i := range variants {
		variants[i] = simulation.Variant{R0: most * float64(i*2%5) / 4, TimeScale: math.Pow(ratio, float64(i*3%7-3)/3)}
	}
	return variants
}

func TestSweepMatches(t *testing.T) {
	instants := make([]simulation.Variant, 30) // each has a tick of its own
	for i := range instants {
		instants[i] = simulation.Variant{R0: 2, TimeScale: 1 + float64(i)}
	}
	for _, c := range []struct {
		name, duration string
		additions      additions
		job            simulation.Job
		variants       []simulation.Variant
		kernel         string
	}{
		{"small", "exponential:1", additions{}, simulation.Job{Population: 200}, spreadVariants(80, 5, 10), "exact_shared_512"},
		{"large", "fixed:1", additions{}, simulation.Job{Population: 4200}, spreadVariants(9, 3, 2), "exact_round"},
		{"small with additions", "gamma:2,0.5", allAdditions, simulation.Job{Population: 200}, spreadVariants(80, 5, 10), "exact_shared_512_additions"},
		{"large with additions", "gamma:2,0.5", allAdditions, simulation.Job{Population: 4200, Steps: 90}, spreadVariants(9, 6, 2), "exact_round_additions"},
		{"abandoned", "lognormal:0,2", additions{schedule: "1=0.2,2=1"}, simulation.Job{Population: 300, Dt: 1}, spreadVariants(40, 30, 1.5), "exact_round_additions"},
		{"no time scale", "fixed:1", additions{timeScale: 5}, simulation.Job{Population: 100}, []simulation.Variant{{R0: 2}, {R0: 3, TimeScale: 1}}, "exact_shared_512"},
		{"more ticks than are kept", "exponential:1", additions{schedule: "0=0.7"}, simulation.Job{Population: 50, Dt: 1e15}, instants, "exact_shared_512_additions"},
	} {
		t.Run(c.name, func(t *testing.T) {
			b, job := open(t), c.job
			job.Disease, job.Additions = parseDisease(t, 1.5, c.duration, "constant"), c.additions.parse(t)
			job.Initial, job.Dt, job.Seed = 10, max(job.Dt, 0.05), 7
			want := sweep(t, sweeper(t, reference.New(), &job), c.variants)
			must(t, compare.Counts(sweep(t, sweeper(t, b, &job), c.variants), want, streams(len(want))))
			expectCount(t, c.kernel, 1, many)
		})
	}
}

func TestSweepSharesLaunchesAndTables(t *testing.T) {
	b := openDouble(t, "")
	s := sweeper(t, b, &simulation.Job{Disease: paperCase(t, "EC"), Population: 30, Initial: 1, Dt: 0.05})
	variants := spreadVariants(700, 4, 2) // of three ticks
	sweep(t, s, variants)
	const lawBytes, rowBytes = 33_000, 64
	expectCount(t, "exact_shared_512", 1, 1)
	expectCount(t, "bytes_in", 1, lawBytes+rowBytes*len(variants))
}

func TestSweepRefusesATimeScaleThatTheStepCannotResolve(t *testing.T) {
	s := sweeper(t, open(t), &simulation.Job{Disease: paperCase(t, "EC"), Population: 30, Initial: 1, Dt: 1e-12, Steps: 5})
	err := s.Sweep(t.Context(), streams(1), []simulation.Variant{{R0: 1, TimeScale: 1e6}}, func(int, []int64, []int64) { t.Error("it was visited") })
	if !errors.Is(err, fault.ErrInput) {
		t.Errorf("got %v, want an input error", err)
	}
}

// The engine prepares a simulator for each scenario that it cannot sweep.
func TestClosedSimulatorsLeaveNothingOnTheDevice(t *testing.T) {
	b := openDouble(t, "memory=8000000")
	prepare, err := native.Preparer(b)
	must(t, err)
	job := simulation.Job{Disease: paperCase(t, "EC"), Initial: 1, Dt: 0.5, Steps: 8, Additions: allAdditions.parse(t), Tables: &simulation.Tables{}}
	variants := []simulation.Variant{{R0: 2, TimeScale: 1}, {R0: 3, TimeScale: 4}}
	var workers errgroup.Group
	workers.SetLimit(4)
	for i := range int64(fewer(400)) { // whose tables would fill the device several times
		workers.Go(func() error {
			job := job
			job.Population = 1 + i
			simulator, err := prepare(&job)
			if err != nil {
				return err
			}
			err = simulator.(simulation.Sweeper).Sweep(t.Context(), streams(2), variants, func(int, []int64, []int64) {})
			return errors.Join(err, simulator.Close())
		})
	}
	must(t, workers.Wait())
	expectCount(t, "refusals", 0, 0)
	expectCount(t, "live", 1, 60)

	// The device still has room to keep a simulator's tables.
	job.Population = 10
	s, variants := sweeper(t, b, &job), []simulation.Variant{{R0: 2, TimeScale: job.TimeScale}}
	sweep(t, s, variants)
	double.Configure(t, "memory=8000000")
	sweep(t, s, variants)
	expectCount(t, "bytes_in", 1, 100)
}
