package cpu_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
)

// exactCase is a job and the number of its outbreaks to run.
type exactCase struct {
	duration, profile   string
	r0                  float64
	population, initial int64
	dt                  float64
	steps, count        int
}

func (c exactCase) job(t testing.TB) *backend.Simulation {
	t.Helper()
	d, err := disease.Parse(c.r0, c.duration, c.profile)
	if err != nil {
		t.Fatal(err)
	}
	return &backend.Simulation{Disease: d, Population: c.population, Initial: c.initial, Dt: c.dt, Steps: c.steps, Seed: 0x0123456789abcdef}
}

func streamsFrom(first uint64, count int) []uint64 {
	streams := make([]uint64, count)
	for i := range streams {
		streams[i] = first + uint64(i)
	}
	return streams
}

// exactBackends returns the cpu back end under each usable instruction set, by name.
func exactBackends(t testing.TB) map[string]backend.Backend {
	t.Helper()
	all := map[string]backend.Backend{}
	for _, set := range cpu.InstructionSets() {
		b, err := cpu.New(cpu.Options{InstructionSet: set})
		if err != nil {
			t.Fatal(err)
		}
		all[set] = b
	}
	return all
}

func exactSimulator(t testing.TB, b backend.Backend, job *backend.Simulation) backend.Simulator {
	t.Helper()
	s, err := b.Simulator(job)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

// exactSeries returns each outbreak's infections, followed by its recoveries.
func exactSeries(ctx context.Context, s backend.Simulator, streams []uint64) (series [][]int64, err error) {
	err = s.Run(ctx, streams, func(i int, infections, recoveries []int64) {
		if i == len(series) && len(infections) == len(recoveries) {
			series = append(series, slices.Concat(infections, recoveries))
		}
	})
	if err == nil && len(series) != len(streams) {
		err = errors.New("an outbreak was out of order or uneven")
	}
	return series, err
}

func checkExactAgainstReference(t *testing.T, job *backend.Simulation, streams []uint64) {
	t.Helper()
	want, wantErr := exactSeries(t.Context(), exactSimulator(t, reference.New(), job), streams)
	if wantErr != nil && !errors.Is(wantErr, backend.ErrTooLong) {
		t.Fatal(wantErr)
	}
	for name, b := range exactBackends(t) {
		s := exactSimulator(t, b, job)
		for range 2 { // the second run reuses the first one's memory
			got, err := exactSeries(t.Context(), s, streams)
			if !errors.Is(err, wantErr) || len(got) != len(want) {
				t.Fatalf("%s: %d outbreaks and the error %v, want %d and %v", name, len(got), err, len(want), wantErr)
			}
			for i := range want {
				if !slices.Equal(got[i], want[i]) {
					t.Fatalf("%s: outbreak %d (stream %#x) differs from the reference's", name, i, streams[i])
				}
			}
		}
	}
}

var exactCases = map[string]exactCase{
	"EC":                      {"exponential:1", "constant", 2.559, 256, 1, 0.05, 0, 131},
	"N1B":                     {"normal:1,1", "beta:2,5", 2.559, 257, 1, 0.05, 0, 67},
	"N2H":                     {"normal:2,0.2", "step:0.5", 2.559, 255, 1, 0.05, 0, 20},
	"tables":                  {"table:0=1,0.5=3,0.6=1e-7,2=1", "table:0,2,0,0,1", 3, 100, 2, 0.1, 0, 40},
	"one person":              {"gamma:4,1.5", "constant", 5, 1, 1, 1, 0, 300},
	"no contacts":             {"weibull:2,3", "constant", 0, 17, 5, 0.5, 0, 9},
	"everyone at once":        {"lognormal:0,1", "beta:0.5,0.5", 4, 1000, 1000, 0.25, 0, 2},
	"horizon":                 {"exponential:1", "constant", 2.559, 500, 3, 0.05, 37, 30},
	"one step":                {"fixed:1", "beta:2,5", 9, 64, 1, 0.5, 1, 30},
	"counts at their largest": {"fixed:1", "constant", 31.999, 600, 300, 0.01, 0, 2},
	"counts first split":      {"fixed:1", "constant", 32, 33, 1, 0.01, 0, 5},
	"some spreaders":          {"exponential:1", "beta:2,5", 20, 300, 1, 0.02, 0, 6},
	"largest R0":              {"gamma:2,1", "constant", disease.MaxR0, 70, 1, 0.001, 0, 2},
	"crowded queue":           {"fixed:1", "constant", 24, 16400, 5000, 0.01, 0, 1},
	"heavy tail":              {"weibull:0.24,1", "constant", 3, 2000, 30, 20, 0, 6},
	"ties":                    {"gamma:0.05,1", "beta:0.05,0.05", 6, 400, 10, 0.01, 0, 10},
	"huge step":               {"exponential:1", "constant", 2, 50, 1, 1e200, 0, 20},
	"tiny step":               {"exponential:1", "constant", 500, 50, 10, 1e-7, 5000, 3},
	"outlasts 31 bits":        {"fixed:1", "beta:0.05,1000", 2, 40, 1, 0.1, 0, 5},
	"two groups outlast them": {"fixed:1", "beta:0.05,1000", 2, 40, 1, 0.1, 0, 258},
	"some outlast 31 bits":    {"table:1=999,30=1", "beta:1,500", 2, 300, 1, 0.5, 0, 20},
	"too long":                {"exponential:1", "constant", 0.5, 20, 1, 2e-6, 0, 12},
	"large":                   {"normal:1,1", "constant", 1.7, 33001, 4, 0.05, 0, 1},
	"few of very many":        {"exponential:1", "constant", 0.9, 10_000_000, 2, 0.05, 0, 30},
}

func TestExactMatchesTheReference(t *testing.T) {
	for name, c := range exactCases {
		t.Run(name, func(t *testing.T) { checkExactAgainstReference(t, c.job(t), streamsFrom(5<<40, c.count)) })
	}
}

func TestExactTakesAnyStreams(t *testing.T) {
	job := exactCase{"exponential:1", "beta:2,5", 20, 12, 1, 0.01, 0, 0}.job(t)
	for _, streams := range [][]uint64{nil, streamsFrom(1<<32-3, 7), {9, 9, 3, 9 + 1<<40, 1<<64 - 1, 0}} {
		checkExactAgainstReference(t, job, streams)
	}
}

func checkRandomExactJobs(t *testing.T, jobs int, maxPopulation int64) {
	random := rand.New(rand.NewPCG(uint64(jobs), 1))
	pick := func(texts ...string) string {
		return fmt.Sprintf(texts[random.IntN(len(texts))], 0.5+1.5*random.Float64())
	}
	for range jobs {
		c := exactCase{
			duration:   pick("exponential:%v", "normal:%v,1", "fixed:%v", "gamma:%v,2", "lognormal:0,%v", "weibull:%v,1", "table:0.1=1,%v=2,3=1"),
			profile:    pick("beta:%v,3", "beta:4,%v", "step:%ve-1", "table:1,0,%v"),
			r0:         min(disease.MaxR0, 2*random.ExpFloat64()/random.Float64()),
			population: 1 + random.Int64N(1+random.Int64N(maxPopulation)),
			dt:         0.01 + random.ExpFloat64()/4,
			steps:      random.IntN(2) * random.IntN(60),
		}
		c.initial = 1 + random.Int64N(1+random.Int64N(c.population))
		c.count = 1 + random.IntN(1+int(float64(20*maxPopulation)/float64(c.population)/(1+c.r0)))
		t.Run(fmt.Sprint(c), func(t *testing.T) { checkExactAgainstReference(t, c.job(t), streamsFrom(random.Uint64(), c.count)) })
	}
}

func TestExactMatchesTheReferenceOnRandomJobs(t *testing.T) {
	if testing.Short() {
		checkRandomExactJobs(t, 10, 100)
	} else {
		checkRandomExactJobs(t, 100, 400)
	}
}
