package bench_test

import (
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// benchmarkProcess times the command from its start to its last file, on two
// threads, and reports that as a share of the time it is allowed.
func benchmarkProcess(b *testing.B, allowed time.Duration, args ...string) {
	program := filepath.Join(b.TempDir(), "epikernel.exe")
	if out, err := exec.Command("go", "build", "-o", program, "../cmd/epikernel").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	var cpuTime time.Duration
	for b.Loop() {
		run := exec.Command(program, append(args, "--threads", "2", "--backend", "cpu", "--out", b.TempDir())...)
		if out, err := run.CombinedOutput(); err != nil {
			b.Fatalf("%v: %s", err, out)
		}
		cpuTime += run.ProcessState.UserTime() + run.ProcessState.SystemTime()
	}
	runs := float64(b.N)
	b.ReportMetric(b.Elapsed().Seconds()/runs, "s")
	b.ReportMetric(cpuTime.Seconds()/runs, "cpu-s")
	b.ReportMetric(b.Elapsed().Seconds()/runs/allowed.Seconds(), "of-target")
}

func BenchmarkDemo(b *testing.B) { benchmarkProcess(b, 3*time.Second, "demo") }

func BenchmarkStudyPaper(b *testing.B) { benchmarkProcess(b, time.Minute, "study", "paper") }
