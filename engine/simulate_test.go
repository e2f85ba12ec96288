package engine_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
)

func exponentialDisease(t *testing.T, r0 float64) disease.Disease {
	t.Helper()
	d, err := disease.Parse(r0, "exponential", "constant")
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func cpuWithThreads(t *testing.T, threads int) backend.Backend {
	t.Helper()
	b, err := cpu.New(cpu.Options{Threads: threads})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func streamAll(t *testing.T, b backend.Backend, o engine.SimulateOptions) (outbreaks []ensemble.Outbreak, summary engine.Summary) {
	t.Helper()
	summary, err := engine.Stream(t.Context(), b, o, func(chunk *ensemble.Ensemble) error {
		for i := range chunk.Len() {
			outbreaks = append(outbreaks, chunk.At(i))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return outbreaks, summary
}

func TestOutbreaksDependOnNeitherThreadsNorCountNorShards(t *testing.T) {
	for name, o := range map[string]engine.SimulateOptions{
		"all":         {Disease: exponentialDisease(t, 2.5), Count: 300},
		"major":       {Disease: exponentialDisease(t, 2.5), Count: 100, MajorOnly: true},
		"rare majors": {Disease: exponentialDisease(t, 0.5), Count: 30, MajorOnly: true},
	} {
		want, wantSummary := streamAll(t, reference.New(), o)
		for k, outbreak := range want {
			if outbreak.Name != strconv.Itoa(k) || o.MajorOnly && floats.Sum(outbreak.Infections) <= 0.05*256 {
				t.Fatalf("%s: outbreak %d is %v", name, k, outbreak)
			}
		}
		for _, threads := range []int{1, 3} {
			if got, summary := streamAll(t, cpuWithThreads(t, threads), o); !reflect.DeepEqual(got, want) || !reflect.DeepEqual(summary, wantSummary) {
				t.Errorf("%s: %d threads differ from the reference", name, threads)
			}
		}
		var joined []ensemble.Outbreak
		o.Count = 5
		for index := range 7 {
			o.Shard = engine.Shard{Index: index, Of: 7}
			part, _ := streamAll(t, cpuWithThreads(t, 2), o)
			joined = append(joined, part...)
		}
		if !reflect.DeepEqual(joined, want[:5]) {
			t.Errorf("%s: seven shards of five outbreaks differ from the first five", name)
		}
	}
}

func TestSummaryDescribesTheOutbreaks(t *testing.T) {
	outbreaks, summary := streamAll(t, reference.New(), engine.SimulateOptions{Disease: exponentialDisease(t, 2), Count: 200, Population: 101, Dt: 0.1, Horizon: 6.1})
	var all, sizes, peaks, peakTimes, halfTimes []float64
	unfinished, longest := 0, 0
	for _, o := range outbreaks {
		steps := len(o.Infections)
		ever := floats.CumSum(make([]float64, steps), o.Infections)
		infected := floats.SubTo(make([]float64, steps), ever, floats.CumSum(make([]float64, steps), o.Recoveries))
		all, longest = append(all, ever[steps-1]), max(longest, steps)
		unfinished += int(min(1, infected[steps-1]))
		if ever[steps-1] > 5.05 {
			sizes, peaks = append(sizes, ever[steps-1]), append(peaks, floats.Max(infected))
			peakTimes = append(peakTimes, 0.1*float64(floats.MaxIdx(infected)+1))
		}
		if k := slices.IndexFunc(ever, func(v float64) bool { return v >= 50.5 }); k >= 0 {
			halfTimes = append(halfTimes, 0.1*(float64(k+1)-(ever[k]-50.5)/o.Infections[k]))
		}
	}
	if summary.Major != len(sizes) || summary.MinorShare != float64(200-len(sizes))/200 || summary.Unfinished != unfinished || longest != 61 {
		t.Errorf("%+v, but %d are major, %d unfinished, and the longest has %d steps", summary, len(sizes), unfinished, longest)
	}
	for got, values := range map[*engine.Moments][]float64{
		summary.FinalSize: all, summary.MajorFinalSize: sizes, summary.PeakInfected: peaks, summary.PeakTime: peakTimes, summary.HalfTime: halfTimes,
	} {
		if mean, sd := stat.MeanStdDev(values, nil); math.Abs(got.Mean-mean) > 1e-4 || math.Abs(got.SD-sd) > 1e-4 {
			t.Errorf("got %+v, want mean %v and sd %v", *got, mean, sd)
		}
	}
}

func TestAutoPicksTheMethodByPopulation(t *testing.T) {
	for population, want := range map[int64]string{0: "exact", 100_000: "exact", 100_001: "leap", 1e10: "leap"} {
		if o, err := (engine.SimulateOptions{Disease: exponentialDisease(t, 2), Population: population}).Resolve(); err != nil || o.Method != want {
			t.Errorf("population %d: %s, %v", population, o.Method, err)
		}
	}
}

func TestImpossibleMajorOutbreaksAreRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("a million draws")
	}
	_, err := engine.Simulate(t.Context(), cpuWithThreads(t, 1), engine.SimulateOptions{Disease: exponentialDisease(t, 0), Dt: 1, MajorOnly: true})
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "no major outbreak") {
		t.Errorf("got %v", err)
	}
}

func TestStreamStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o := engine.SimulateOptions{Disease: exponentialDisease(t, 2), Count: 1e12, Progress: func(int, int) { cancel() }}
	if _, err := engine.Stream(ctx, cpuWithThreads(t, 2), o, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestLastOfManyShardsEndsTheLargestJob(t *testing.T) {
	if from, to := (engine.Shard{Index: 1e8 - 1, Of: 1e8}).Range(1e12); from != 1e12-1e4 || to != 1e12 {
		t.Errorf("got %d to %d", from, to)
	}
}
