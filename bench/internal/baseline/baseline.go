// Package baseline builds and times bench/baseline/nextreact.c, the plain C
// simulator that speeds are stated against.
package baseline

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// Program is the path of the compiled baseline.
type Program string

// Build compiles the baseline into dir. It must run inside the repository, and
// its error matches exec.ErrNotFound on a machine without gcc.
func Build(ctx context.Context, dir string) (Program, error) {
	root, err := exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}").Output()
	if err != nil {
		return "", fmt.Errorf("finding the repository: %w", err)
	}
	source := filepath.Join(strings.TrimSpace(string(root)), "bench", "baseline", "nextreact.c")
	program := filepath.Join(dir, "nextreact.exe")
	gcc := exec.CommandContext(ctx, "gcc", "-O3", "-march=native", "-ffast-math", "-o", program, source, "-lm")
	if output, err := gcc.CombinedOutput(); err != nil {
		return "", fmt.Errorf("compiling %s: %w\n%s", source, err, output)
	}
	return Program(program), nil
}

// Job is a run of one of the six cases.
type Job struct {
	Case       string
	Population int64
	R0, Dt     float64
	Count      int
	Seed       uint64
}

// Result is what a run cost and found.
type Result struct {
	CPU      time.Duration // user and system time
	MeanSize float64       // people infected per outbreak
}

// Run simulates and bins the outbreaks, and keeps none.
func (p Program) Run(ctx context.Context, j Job) (Result, error) {
	// The program clears all its bins for each outbreak, so it gets only about as many as one fills.
	span := 25.0
	if j.Population > 1000 {
		span = 60
	}
	var args []string
	for _, arg := range []any{j.Case, j.Population, j.R0, j.Dt, int(span/j.Dt) + 1, j.Count, j.Seed} {
		args = append(args, fmt.Sprint(arg))
	}
	command := exec.CommandContext(ctx, string(p), args...)
	output, err := command.Output()
	if err != nil {
		return Result{}, fmt.Errorf("running the baseline: %w", err)
	}
	size, err := strconv.ParseFloat(strings.TrimSpace(string(output)), 64)
	return Result{command.ProcessState.UserTime() + command.ProcessState.SystemTime(), size}, err
}
