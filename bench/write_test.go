package bench_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/epikernel/epikernel/bench/internal/baseline"
	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/table"
)

// simulateTo returns the CPU time of a simulation on one thread, written to
// path or, if that is empty, only summarised.
func simulateTo(b *testing.B, o engine.SimulateOptions, path string) time.Duration {
	b.Helper()
	check := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	back, err := cpu.New(cpu.Options{Threads: 1})
	check(err)
	used := baseline.CPUTime()
	if path == "" {
		_, err = engine.Stream(b.Context(), back, o, nil)
		check(err)
		return baseline.CPUTime() - used
	}
	w, err := table.Create(path, table.Provenance{}, table.WriteOptions{Threads: 1})
	check(err)
	defer w.Abort()
	_, err = engine.Stream(b.Context(), back, o, w.Write)
	check(err)
	check(w.Commit())
	return baseline.CPUTime() - used
}

// BenchmarkWrite reports what a simulation to a file costs, simulating included,
// as a multiple of the same simulation to a summary: the geometric mean of the
// six cases, and the worst of them.
func BenchmarkWrite(b *testing.B) {
	for _, job := range []struct {
		ending     string
		population int64
		count      int
	}{
		{"parquet", 16, 200_000}, {"parquet", 256, 100_000},
		{"parquet", 1_000_000, 500}, {"parquet", 1_000_000_000, 500},
		{"csv", 256, 20_000}, {"csv.zst", 256, 20_000}, {"csv.gz", 256, 20_000},
	} {
		b.Run(fmt.Sprintf("%s/N=%d", job.ending, job.population), func(b *testing.B) {
			path, cases := filepath.Join(b.TempDir(), "outbreaks."+job.ending), disease.CaseNames()
			alone, written, bytes := make([]float64, len(cases)), make([]float64, len(cases)), 0.0
			for b.Loop() {
				for i, name := range cases {
					d, err := disease.Case(name)
					if err != nil {
						b.Fatal(err)
					}
					o := engine.SimulateOptions{Disease: d, Population: job.population, Count: job.count, Seed: 1}
					alone[i] += float64(simulateTo(b, o, ""))
					written[i] += float64(simulateTo(b, o, path))
					info, err := os.Stat(path)
					if err != nil {
						b.Fatal(err)
					}
					bytes += float64(info.Size())
				}
			}
			var logMean, worst, extra float64
			for i := range cases {
				logMean += math.Log(written[i]/alone[i]) / float64(len(cases))
				worst, extra = max(worst, written[i]/alone[i]), extra+written[i]-alone[i]
			}
			outbreaks := float64(b.N * len(cases) * job.count)
			b.ReportMetric(math.Exp(logMean), "xSimulation")
			b.ReportMetric(worst, "xSimulation-worst")
			b.ReportMetric(extra/outbreaks, "write-ns/outbreak")
			b.ReportMetric(bytes/outbreaks, "B/outbreak")
			b.ReportMetric(0, "ns/op")
		})
	}
}
