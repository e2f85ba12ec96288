package main

import (
	"io"
	"os"
	"os/exec"
	"regexp"
	"runtime/pprof"
	"strconv"
	"testing"
	"time"
)

// BenchmarkSerialShareOfFits is BenchmarkSerialShare for fits, with the speed-up of two threads in elapsed time.
//
// A fit's own goroutine also takes jobs, so its CPU time says too little. What happens in order is found instead
// as the share of a one-thread profile that lies outside every job.
func BenchmarkSerialShareOfFits(b *testing.B) {
	const cores, repeats = 64, 3
	program := buildAndLeave(b)
	for _, job := range []struct{ name, input, fit string }{
		{"each/N1B", "--case N1B --count 200 --out in.csv", "in.csv --each"},
		{"pooled/EC", "--case EC --count 1e4 --out in.parquet", "in.parquet"},
		{"pooled/N1B-csv", "--case N1B --count 1e4 --out in.csv", "in.csv"},
	} {
		b.Run(job.name, func(b *testing.B) {
			processTime(b, program, "--major-only "+job.input)
			fit := "fit --json " + job.fit + " --threads "
			whole, paused, startUp, elapsed := time.Hour, time.Hour, time.Hour, [2]time.Duration{time.Hour, time.Hour}
			var ordered float64
			for b.Loop() {
				for range repeats {
					startUp = min(startUp, processTime(b, program, "fit --help"))
					for i := range elapsed {
						start := time.Now()
						whole = min(whole, processTime(b, program, fit+strconv.Itoa(i+1)))
						elapsed[i] = min(elapsed[i], time.Since(start))
					}
					_, pauses := commandTime(b, fit+strconv.Itoa(cores))
					paused = min(paused, pauses)
				}
				ordered = shareOutsideJobs(b, fit+"1", 3*repeats)
			}
			serial := ordered + float64(startUp+paused)/float64(whole)
			b.ReportMetric(100*serial, "%serial")
			b.ReportMetric(100*ordered, "%in-order")
			b.ReportMetric(1/(serial+(1-serial)/cores), "x64-estimated")
			b.ReportMetric(float64(elapsed[0])/float64(elapsed[1]), "x2-elapsed")
			b.ReportMetric(float64(whole), "ns/op")
		})
	}
}

// shareOutsideJobs profiles a command. The collector's work is shared among threads too, and
// garbageRoom costs nothing in a new process.
func shareOutsideJobs(b *testing.B, flags string, runs int) float64 {
	b.Helper()
	const jobs = `sumChunks\.func1|parallel\.Stream\[.*\]\.func1$|runtime\.(gcAssistAlloc|gcBgMarkWorker|bgsweep|bgscavenge)|runtime/pprof|garbageRoom`
	profile, err := os.Create("cpu.prof")
	if err != nil {
		b.Fatal(err)
	}
	defer profile.Close()
	err = pprof.StartCPUProfile(profile)
	for run := 0; run < runs && err == nil; run++ {
		err = newApp(jobArguments(flags), io.Discard, io.Discard).execute(b.Context())
	}
	if pprof.StopCPUProfile(); err != nil {
		b.Fatal(err)
	}
	top, err := exec.CommandContext(b.Context(), "go", "tool", "pprof", "-top", "-nodefraction=0", "-ignore", jobs, profile.Name()).CombinedOutput()
	found := regexp.MustCompile(`accounting for \S+ ([\d.]+)%`).FindSubmatch(top)
	if found == nil {
		b.Fatalf("%v: %s", err, top)
	}
	percent, _ := strconv.ParseFloat(string(found[1]), 64)
	return percent / 100
}
