package bench_test

import (
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/epikernel/epikernel/cpu"
)

// releasedCommit is the release that the default commands are measured against.
const releasedCommit = "01c7998af53311929d6b60eacd0fc13e84eb08a2"

// cpuTimeOf runs a command in a folder.
func cpuTimeOf(b *testing.B, folder, program string, args ...string) time.Duration {
	b.Helper()
	command := exec.Command(program, args...)
	command.Dir = folder
	if out, err := command.CombinedOutput(); err != nil {
		b.Fatalf("%s %s: %v: %s", program, args, err, out)
	}
	return command.ProcessState.UserTime() + command.ProcessState.SystemTime()
}

// buildBoth builds this tree's command and the release's.
func buildBoth(b *testing.B) (current, released string) {
	folder := b.TempDir()
	current, released = filepath.Join(folder, "current.exe"), filepath.Join(folder, "released.exe")
	if exec.Command("git", "-C", "..", "archive", "-o", filepath.Join(folder, "source.tar"), releasedCommit).Run() != nil {
		b.Skip("the released commit is not in this clone")
	}
	cpuTimeOf(b, folder, "tar", "-xf", "source.tar")
	cpuTimeOf(b, folder, "go", "build", "-o", released, "./cmd/epikernel")
	cpuTimeOf(b, "..", "go", "build", "-o", current, "./cmd/epikernel")
	return current, released
}

// BenchmarkReleased runs commands as users type them, as whole processes on one thread,
// and reports the release's least CPU time over ours, from rounds in turn: at least three, and more for short commands.
func BenchmarkReleased(b *testing.B) {
	current, released := buildBoth(b)
	for _, job := range []struct{ name, cases, input, command string }{
		{"each", "EC N1C N1B N2H DC DB", "--count 200 --out in.csv", "fit in.csv --each"},
		{"pooled", "EC N1B", "--count 10000 --out in.parquet", "fit in.parquet"},
		{"simulate", "EC N1C N1B N2H DC DB", "", "simulate --count 200000 --case CASE"},
		{"simulate-avx2", "EC N1C N1B N2H DC DB", "", "simulate --count 200000 --case CASE --instruction-set avx2"},
		{"simulate-major-only", "EC", "", "simulate --count 200000 --major-only"},
		{"simulate-parquet", "EC", "", "simulate --count 200000 --out FOLDER/out.parquet"},
		{"paper", "all", "", "study paper --out FOLDER"},
	} {
		for name := range strings.FieldsSeq(job.cases) {
			b.Run(job.name+"/"+name, func(b *testing.B) {
				if strings.Contains(job.command, "avx2") && !slices.Contains(cpu.InstructionSets(), "avx2") {
					b.Skip("needs AVX2")
				}
				folder := b.TempDir()
				if job.input != "" {
					cpuTimeOf(b, folder, released, strings.Fields("simulate --major-only --case "+name+" "+job.input)...)
				}
				run := func(program string) time.Duration {
					command := strings.NewReplacer("CASE", name, "FOLDER", b.TempDir()).Replace(job.command)
					return cpuTimeOf(b, folder, program, strings.Fields(command+" --threads 1")...)
				}
				ours, theirs := time.Duration(math.MaxInt64), time.Duration(math.MaxInt64)
				for b.Loop() {
					for round, began := 0, time.Now(); round < 3 || time.Since(began) < 12*time.Second; round++ {
						theirs, ours = min(theirs, run(released)), min(ours, run(current))
					}
				}
				b.ReportMetric(ours.Seconds(), "cpu-s")
				b.ReportMetric(theirs.Seconds()/ours.Seconds(), "times-faster")
			})
		}
	}
}
