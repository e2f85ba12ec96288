package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// BenchmarkSerialShare reports the share of a simulation that more threads cannot
// overlap, and the speed-up on 64 cores that Amdahl's law then gives.
//
// Everything that happens in order happens on the command's goroutine. The serial
// time is that goroutine's CPU time with --threads 64, plus the collector's pauses,
// plus the CPU time of a whole process that simulates one outbreak.
func BenchmarkSerialShare(b *testing.B) {
	const cores, repeats = 64, 3
	program := buildAndLeave(b)
	for name, rows := range map[string]int{"few.csv": 1000, "many.csv": 200_000} {
		table := []byte("r0\n")
		for row := range rows {
			table = fmt.Appendf(table, "%.6f\n", 2+float64(row)/float64(rows))
		}
		if err := os.WriteFile(name, table, 0o600); err != nil {
			b.Fatal(err)
		}
	}
	if err := os.Symlink(os.DevNull, "null.parquet"); err != nil {
		b.Fatal(err)
	}
	for _, job := range []struct{ name, flags, size string }{
		{"summary", "", "--count 2e6"},
		{"major-only", "--major-only", "--count 2e6"},
		{"leaping", "--population 1e6", "--count 1e4"},
		{"bands", "--bands out.csv", "--count 2e6"},
		{"outcomes-parquet", "--outcomes out.parquet", "--count 2e6"},
		{"outcomes-csv", "--outcomes out.csv", "--count 2e6"},
		{"parquet", "--out out.parquet", "--count 2e6"},
		{"parquet-discarded", "--out null.parquet", "--count 2e6"},
		{"csv", "--out out.csv", "--count 5e5"},
		{"csv-gzip", "--out out.csv.gz", "--count 5e5"},
		{"csv-discarded", "--out /dev/null", "--count 1e6"},
		{"scenarios", "", "--scenarios few.csv --summaries out.csv --paired --count 2000"},
		{"scenarios-of-one", "", "--scenarios many.csv --count 1"},
	} {
		b.Run(job.name, func(b *testing.B) {
			whole, ordered, paused, startUp := time.Hour, time.Hour, time.Hour, time.Hour
			for b.Loop() {
				for range repeats {
					startUp = min(startUp, processTime(b, program, job.flags+" --count 1"))
					whole = min(whole, processTime(b, program, job.flags+" --threads 1 "+job.size))
					own, pauses := commandTime(b, fmt.Sprintf("%s --threads %d %s", job.flags, cores, job.size))
					ordered, paused = min(ordered, own), min(paused, pauses)
				}
			}
			share := func(d time.Duration) float64 { return float64(d) / float64(whole) }
			serial := share(startUp + ordered + paused)
			b.ReportMetric(100*serial, "%serial")
			b.ReportMetric(100*share(startUp), "%start-up")
			b.ReportMetric(100*share(paused), "%paused")
			b.ReportMetric(1/(serial+(1-serial)/cores), "x64-estimated")
			b.ReportMetric(float64(whole), "ns/op")
		})
	}
}

// buildAndLeave builds the command, and moves to an empty folder.
func buildAndLeave(b *testing.B) (program string) {
	b.Helper()
	program = filepath.Join(b.TempDir(), "epikernel")
	if output, err := exec.CommandContext(b.Context(), "go", "build", "-o", program, ".").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, output)
	}
	b.Chdir(b.TempDir())
	return program
}

// jobArguments are a fit's, or else a simulation's. It also removes the last run's output, whose replacement is no part of a run.
func jobArguments(flags string) []string {
	old, _ := filepath.Glob("out.*")
	for _, name := range old {
		os.Remove(name)
	}
	if strings.HasPrefix(flags, "fit ") {
		return strings.Fields(flags + " --backend cpu")
	}
	return strings.Fields("simulate --backend cpu " + flags)
}

func processTime(b *testing.B, program, flags string) time.Duration {
	b.Helper()
	process := exec.CommandContext(b.Context(), program, jobArguments(flags)...)
	if output, err := process.CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, output)
	}
	return process.ProcessState.UserTime() + process.ProcessState.SystemTime()
}

// commandTime returns the CPU time of the command's own goroutine, and the collector's pauses.
func commandTime(b *testing.B, flags string) (own, pauses time.Duration) {
	b.Helper()
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	read := func() (own, pauses time.Duration) {
		var clock unix.Timespec
		if err := unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &clock); err != nil {
			b.Fatal(err)
		}
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		return time.Duration(clock.Nano()), time.Duration(memory.PauseTotalNs)
	}
	command := newApp(jobArguments(flags), io.Discard, io.Discard)
	ownBefore, pausesBefore := read()
	if err := command.execute(b.Context()); err != nil {
		b.Fatal(err)
	}
	own, pauses = read()
	return own - ownBefore, pauses - pausesBefore
}
