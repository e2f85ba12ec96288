package cpu_test

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine/backend"
)

func forEveryExactBackend(t *testing.T, test func(t *testing.T, b backend.Backend)) {
	all := exactBackends(t)
	all["reference"] = reference.New()
	for name, b := range all {
		t.Run(name, func(t *testing.T) { test(t, b) })
	}
}

func (c exactCase) run(t *testing.T, b backend.Backend) ([][]int64, error) {
	t.Helper()
	return exactSeries(t.Context(), exactSimulator(t, b, c.job(t)), streamsFrom(0, c.count))
}

// A new hash means that seeds no longer give the outbreaks that they did.
func TestExactBytesAreTheSameOnEveryMachine(t *testing.T) {
	forEveryExactBackend(t, func(t *testing.T, b backend.Backend) {
		hash := sha256.New()
		for _, name := range []string{"EC", "N1B", "N2H", "tables", "horizon", "some spreaders", "heavy tail", "ties", "everyone at once"} {
			series, err := exactCases[name].run(t, b)
			if err != nil {
				t.Fatal(err)
			}
			fmt.Fprintln(hash, series)
		}
		if got := hex.EncodeToString(hash.Sum(nil)[:12]); got != "a8384380fa8ccb2c75856f13" {
			t.Errorf("the outbreaks hash to %s", got)
		}
	})
}

func TestExactFixedDurationFallsAtOneLag(t *testing.T) {
	for _, c := range []struct {
		duration string
		dt       float64
		lag      int
	}{{"fixed:1", 0.05, 20}, {"fixed:0.3", 0.1, 3}, {"fixed:4.9", 0.7, 7}, {"fixed:1", 1. / 49, 49}, {"fixed:7", 0.001, 7000}, {"fixed:3e-8", 1e-9, 30}} {
		all, err := exactCase{c.duration, "beta:2,5", 3, 2000, 20, c.dt, 0, 1}.run(t, reference.New())
		if err != nil {
			t.Fatal(err)
		}
		if series := all[0]; !slices.Equal(series[:len(series)/2-c.lag], series[len(series)/2+c.lag:]) {
			t.Errorf("%+v: recoveries are not the infections, delayed", c)
		}
	}
}

func TestExactHorizonOnlyCutsAnOutbreak(t *testing.T) {
	forEveryExactBackend(t, func(t *testing.T, b backend.Backend) {
		c := exactCase{"gamma:2,0.5", "constant", 2, 100, 1, 0.05, 0, 30}
		whole, wholeErr := c.run(t, b)
		c.steps = 45
		cut, err := c.run(t, b)
		if err = errors.Join(wholeErr, err); err != nil {
			t.Fatal(err)
		}
		for i, series := range whole {
			steps := len(series) / 2
			kept := min(steps, c.steps)
			if series[2*steps-1] == 0 || !slices.Equal(cut[i], slices.Concat(series[:kept], series[steps:steps+kept])) {
				t.Fatalf("outbreak %d is %v, and %v when cut", i, series, cut[i])
			}
		}
	})
}

func TestExactStopsAtMaxSteps(t *testing.T) {
	forEveryExactBackend(t, func(t *testing.T, b backend.Backend) {
		for _, c := range []struct {
			duration, horizon int
			want              error
		}{{backend.MaxSteps - 1, 0, nil}, {backend.MaxSteps, 0, backend.ErrTooLong}, {1e9, 0, backend.ErrTooLong}, {1e9, backend.MaxSteps, nil}} {
			s := exactSimulator(t, b, exactCase{fmt.Sprint("fixed:", c.duration), "constant", 0, 3, 1, 1, c.horizon, 1}.job(t))
			steps := 0
			err := s.Run(t.Context(), []uint64{0}, func(_ int, infections, _ []int64) { steps = len(infections) })
			if !errors.Is(err, c.want) || (err == nil) != (steps == backend.MaxSteps) {
				t.Errorf("%+v: got %d steps and the error %v", c, steps, err)
			}
		}
	})
}

// fuseContext is cancelled once it has been asked a number of times.
type fuseContext struct {
	context.Context
	asksLeft int
}

func (c *fuseContext) Err() error {
	if c.asksLeft--; c.asksLeft < 0 {
		return context.Canceled
	}
	return nil
}

// Each outbreak draws 50,000 people or contacts, and must ask at least every 2,500.
func TestExactNoticesCancellationInsideAnOutbreak(t *testing.T) {
	for _, c := range []exactCase{
		{"exponential:1", "constant", 3, 60_000, 10, 0.05, 0, 1},
		{"fixed:1", "constant", 1000, 50, 1, 0.05, 0, 1},
	} {
		forEveryExactBackend(t, func(t *testing.T, b backend.Backend) {
			s := exactSimulator(t, b, c.job(t))
			series, err := exactSeries(&fuseContext{t.Context(), 20}, s, []uint64{0})
			if !errors.Is(err, context.Canceled) || len(series) > 0 {
				t.Errorf("%+v: got %d outbreaks and the error %v", c, len(series), err)
			}
		})
	}
}

func TestExactSimulatorServesManyGoroutinesAndSurvivesCancellation(t *testing.T) {
	c := exactCases["EC"]
	want, err := c.run(t, reference.New())
	if err != nil {
		t.Fatal(err)
	}
	forEveryExactBackend(t, func(t *testing.T, b backend.Backend) {
		s := exactSimulator(t, b, c.job(t))
		var running sync.WaitGroup
		for i := range 3 {
			running.Go(func() {
				_, cancelled := exactSeries(&fuseContext{t.Context(), 5 * i}, s, streamsFrom(0, c.count))
				got, err := exactSeries(t.Context(), s, streamsFrom(0, c.count))
				if !errors.Is(cancelled, context.Canceled) || err != nil || !slices.EqualFunc(got, want, slices.Equal) {
					t.Errorf("the errors were %v and %v, or the outbreaks differ", cancelled, err)
				}
			})
		}
		running.Wait()
	})
}

func TestExactRunsFewerThreadsOnHugePopulations(t *testing.T) {
	b, err := cpu.New(cpu.Options{Threads: 192})
	if err != nil {
		t.Fatal(err)
	}
	small, _ := exactSimulator(t, b, exactCases["EC"].job(t)).Shape()
	huge, _ := exactSimulator(t, b, exactCases["few of very many"].job(t)).Shape()
	if small != 192 || huge != 17 {
		t.Errorf("got %d and %d workers", small, huge)
	}
}
