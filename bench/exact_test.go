package bench_test

import (
	"errors"
	"fmt"
	"math"
	"os/exec"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/epikernel/epikernel/bench/internal/baseline"
	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
)

func buildBaseline(b *testing.B) baseline.Program {
	b.Helper()
	program, err := baseline.Build(b.Context(), b.TempDir())
	if errors.Is(err, exec.ErrNotFound) {
		b.Skip("the C baseline needs gcc")
	} else if err != nil {
		b.Fatal(err)
	}
	return program
}

// exactCost is what a run took, and the people it infected. Speeds are compared
// per person, as the share of outbreaks that die out varies between short runs.
type exactCost struct {
	cpu, wall time.Duration
	people    float64
}

func (c exactCost) perPerson() float64 { return float64(c.cpu) / c.people }

func streamExact(b *testing.B, options cpu.Options, job baseline.Job) exactCost {
	b.Helper()
	return streamBy(b, "exact", options, job)
}

// streamBy times engine.Stream, with every outbreak packed into an ensemble.
func streamBy(b *testing.B, method string, options cpu.Options, job baseline.Job) exactCost {
	b.Helper()
	back, err := cpu.New(options)
	if err != nil {
		b.Fatal(err)
	}
	d, err := disease.Case(job.Case)
	if err != nil {
		b.Fatal(err)
	}
	o := engine.SimulateOptions{Disease: d, Population: job.Population, Dt: job.Dt, Count: job.Count, Seed: job.Seed, Method: method}
	used, start := baseline.CPUTime(), time.Now()
	summary, err := engine.Stream(b.Context(), back, o, func(*ensemble.Ensemble) error { return nil })
	if err != nil {
		b.Fatal(err)
	}
	return exactCost{baseline.CPUTime() - used, time.Since(start), summary.FinalSize.Mean * float64(job.Count)}
}

func exactJob(name string, population int64, count int) baseline.Job {
	return baseline.Job{Case: name, Population: population, R0: disease.DefaultR0, Dt: 0.05, Count: count, Seed: 1}
}

func exactInC(b *testing.B, program baseline.Program, job baseline.Job) exactCost {
	b.Helper()
	result, err := program.Run(b.Context(), job)
	if err != nil {
		b.Fatal(err)
	}
	if result.MeanSize < float64(job.Population)/10 {
		b.Fatalf("%+v: the outbreaks died out, so the time is only that of starting a process", job)
	}
	return exactCost{cpu: result.CPU, people: result.MeanSize * float64(job.Count)}
}

// BenchmarkExactAgainstC reports, for each instruction set on one thread, how
// many times faster than the C baseline each case runs, and their geometric mean.
func BenchmarkExactAgainstC(b *testing.B) {
	program, cases := buildBaseline(b), disease.CaseNames()
	for _, size := range []struct {
		population   int64
		ours, theirs int
	}{{256, 50_000, 10_000}, {1_000_000, 8, 3}} {
		for _, set := range cpu.InstructionSets() {
			b.Run(fmt.Sprintf("N=%d/%s", size.population, set), func(b *testing.B) {
				logRatios, logTime := make([]float64, len(cases)), 0.0
				for b.Loop() {
					for i, name := range cases {
						theirs := exactInC(b, program, exactJob(name, size.population, size.theirs))
						ours := streamExact(b, cpu.Options{Threads: 1, InstructionSet: set}, exactJob(name, size.population, size.ours))
						logRatios[i] += math.Log(theirs.perPerson() / ours.perPerson())
						logTime += math.Log(float64(ours.cpu) / float64(size.ours))
					}
				}
				runs, logMean := float64(b.N*len(cases)), 0.0
				for i, name := range cases {
					b.ReportMetric(math.Exp(logRatios[i]/float64(b.N)), "xC-"+name)
					logMean += logRatios[i] / runs
				}
				b.ReportMetric(math.Exp(logMean), "xC")
				b.ReportMetric(math.Exp(logTime/runs), "ns/outbreak")
				b.ReportMetric(0, "ns/op")
			})
		}
	}
}

// benchmarkExactRatio reports how many times faster the second back end is than
// the first, as a geometric mean of the six cases.
func benchmarkExactRatio(b *testing.B, first, second cpu.Options, unit string, clock func(exactCost) time.Duration) {
	for _, size := range [][2]int{{256, 100_000}, {1_000_000, 24}} {
		b.Run(fmt.Sprintf("N=%d", size[0]), func(b *testing.B) {
			logRatio, runs := 0.0, 0.0
			for b.Loop() {
				for _, name := range disease.CaseNames() {
					job := exactJob(name, int64(size[0]), size[1])
					var firsts, seconds []time.Duration
					for range 3 {
						firsts, seconds = append(firsts, clock(streamExact(b, first, job))), append(seconds, clock(streamExact(b, second, job)))
					}
					logRatio += math.Log(float64(slices.Min(firsts)) / float64(slices.Min(seconds)))
					runs++
				}
			}
			b.ReportMetric(math.Exp(logRatio/runs), unit)
			b.ReportMetric(0, "ns/op")
		})
	}
}

func BenchmarkExactAVX2(b *testing.B) {
	if cpu.InstructionSets()[0] != "avx512" {
		b.Skip("needs AVX-512 to compare with")
	}
	benchmarkExactRatio(b, cpu.Options{Threads: 1}, cpu.Options{Threads: 1, InstructionSet: "avx2"}, "xAVX512",
		func(c exactCost) time.Duration { return c.cpu })
}

func BenchmarkExactTwoThreads(b *testing.B) {
	if runtime.GOMAXPROCS(0) < 2 {
		b.Skip("needs two cores")
	}
	benchmarkExactRatio(b, cpu.Options{Threads: 1}, cpu.Options{Threads: 2}, "xOneThread",
		func(c exactCost) time.Duration { return c.wall })
}
