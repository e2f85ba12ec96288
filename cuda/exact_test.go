package cuda_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/cuda/internal/compare"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/internal/simulation"
)

func matchExact(t *testing.T, b backend.Backend, job backend.Simulation, count int) {
	t.Helper()
	matchJob(t, b, *(*simulation.Basic)(&job).Job(), count)
}

func matchJob(t *testing.T, b backend.Backend, job simulation.Job, count int) {
	t.Helper()
	job.Seed, job.Initial = 0xfeedface12345678, max(job.Initial, 1)
	if job.Dt == 0 {
		job.Dt = 0.05
	}
	must(t, compare.Simulation(t.Context(), b, reference.New(), &job, streams(count)))
}

func TestExactMatchesInTheSixCases(t *testing.T) {
	for _, name := range disease.CaseNames() {
		t.Run(name, func(t *testing.T) {
			b := open(t)
			matchExact(t, b, backend.Simulation{Disease: paperCase(t, name), Population: 256}, 300)
			expectCount(t, "exact_round", 0, 0)
			matchExact(t, b, backend.Simulation{Disease: paperCase(t, name), Population: 4096}, 8)
			expectCount(t, "exact_round", 0, 0)
			matchExact(t, b, backend.Simulation{Disease: paperCase(t, name), Population: 10_007}, 5)
			expectCount(t, "pageable_copies", 0, 0)
		})
	}
}

func TestExactMatchesForEveryLaw(t *testing.T) {
	for _, duration := range []string{"exponential:2", "normal:1,1", "fixed:1.5", "gamma:0.3,2", "lognormal:0,1.2", "weibull:0.7,1", "table:0.5=1,1=3,7=0.2"} {
		for _, profile := range []string{"constant", "beta:0.4,0.6", "step:0.9", "table:0,3,0,1,2"} {
			t.Run(duration+"/"+profile, func(t *testing.T) {
				b, d := open(t), parseDisease(t, 3, duration, profile)
				matchExact(t, b, backend.Simulation{Disease: d, Population: 301, Dt: 0.1}, 12)
				matchExact(t, b, backend.Simulation{Disease: d, Population: 4099, Initial: 3, Dt: 0.1}, 1)
			})
		}
	}
}

func TestExactMatchesAtAwkwardSizes(t *testing.T) {
	for _, n := range []int64{1, 2, 31, 63, 64, 65, 511, 512, 513, 4095, 4096, 4097, 4128, 8191, 8192, 8193} {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			b, d := open(t), paperCase(t, "N1C")
			matchExact(t, b, backend.Simulation{Disease: d, Population: n}, 5)
			matchExact(t, b, backend.Simulation{Disease: d, Population: n, Initial: n}, 1)
			for _, steps := range []int{1, 37} {
				matchExact(t, b, backend.Simulation{Disease: d, Population: n, Initial: min(n, 33), Steps: steps}, 3)
			}
		})
	}
}

// Each case names a kernel that it must reach, so that none passes by an easier path.
func TestExactMatchesAtTheExtremes(t *testing.T) {
	for _, c := range []struct {
		name, duration string
		r0             float64
		job            backend.Simulation
		count          int
		kernel         string
	}{
		{"dying out", "exponential:1", 0.5, backend.Simulation{Population: 100}, 4097, "exact_shared_512"},
		{"critical", "fixed:1", 1, backend.Simulation{Population: 50_000, Initial: 20}, 3, "exact_round"},
		{"one step", "exponential:1", 3, backend.Simulation{Population: 500, Dt: 1e6}, 5, "exact_shared_512"},
		{"fine steps", "exponential:1", 3, backend.Simulation{Population: 100, Initial: 5, Dt: 5e-5}, 24, "exact_shared_512"},
		{"fine steps, large", "gamma:4,0.25", 3, backend.Simulation{Population: 4200, Initial: 5, Dt: 2e-5}, 9, "exact_count"},
		{"highest R0", "gamma:2,1", 1000, backend.Simulation{Population: 100}, 2, "exact_shared_512"},
		{"over budget", "lognormal:0,2", 30, backend.Simulation{Population: 300, Initial: 10, Dt: 1}, 40, "exact_round"},
		{"hubs", "table:0.001=79,30=1", 60, backend.Simulation{Population: 5000, Initial: 400}, 2, "exact_hubs"},
		{"more hubs than room", "table:0.001=29,30=1", 140, backend.Simulation{Population: 4100, Initial: 4000}, 1, "exact_hubs"},
	} {
		t.Run(c.name, func(t *testing.T) {
			b := open(t)
			c.job.Disease = parseDisease(t, c.r0, c.duration, "constant")
			matchExact(t, b, c.job, c.count)
			expectCount(t, c.kernel, 1, many)
		})
	}
}

// Most contacts come early, which makes a tick short, and a few come very late.
func TestExactMatchesWithWideTimes(t *testing.T) {
	b := open(t)
	job := backend.Simulation{Disease: parseDisease(t, 2, "fixed:1", "beta:0.05,1000"), Population: 200, Initial: 2}
	plan, err := (&simulation.Job{Disease: job.Disease, Dt: 0.05}).ExactPlan()
	must(t, err)
	if ticks := uint64(20) << plan.Shift; ticks < 1<<31 {
		t.Fatalf("a duration is only %d ticks", ticks)
	}
	matchExact(t, b, job, 50)

	// Here contacts too pass 31 bits, so some outbreaks leave shared memory.
	job.Disease = parseDisease(t, 5, "fixed:1", "table:50000,"+strings.Repeat("0,", 9998)+"1")
	job.Population = 4000
	matchExact(t, b, job, 12)
	expectCount(t, "exact_round", 1, many)
}

func TestExactMatchesInLargePopulations(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	b := open(t)
	matchExact(t, b, backend.Simulation{Disease: paperCase(t, "EC"), Population: 300_001, Initial: 4}, 2)
	job := backend.Simulation{Disease: parseDisease(t, 13, "normal:2,0.2", "step:0.5"), Population: 10_000_000, Initial: 1000, Dt: 0.05, Steps: 70}
	matchExact(t, b, job, 1)
}

func TestExactReportsAnOutbreakThatIsTooLong(t *testing.T) {
	b := open(t)
	for _, population := range []int64{100, 5000} {
		job := backend.Simulation{Disease: paperCase(t, "DC"), Population: population, Initial: 20, Dt: 1.5e-6}
		simulator, err := b.Simulator(&job)
		must(t, err)
		err = simulator.Run(t.Context(), streams(2), func(int, []int64, []int64) { t.Error("it was visited") })
		if !errors.Is(err, backend.ErrTooLong) {
			t.Errorf("population %d: got %v", population, err)
		}
		must(t, simulator.Close())
	}
}

// cancelAfter is a context that is cancelled once it has been asked often enough.
type cancelAfter struct {
	context.Context
	left int
}

func (c *cancelAfter) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestExactStopsInsideOneOutbreak(t *testing.T) {
	b := open(t)
	job := backend.Simulation{Disease: paperCase(t, "EC"), Population: 200_000, Initial: 10, Dt: 0.05}
	simulator, err := b.Simulator(&job)
	must(t, err)
	defer simulator.Close()
	err = simulator.Run(&cancelAfter{t.Context(), 4}, streams(1), func(int, []int64, []int64) { t.Error("it was visited") })
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	expectCount(t, "exact_round", 1, 8)
	matchExact(t, b, backend.Simulation{Disease: job.Disease, Population: 5000}, 3)
}
