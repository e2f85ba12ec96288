//go:build linux

// Ledger runs jobs through the CUDA back end on the test double, and prints a
// line of JSON for each: what it asked of the device, and what it left to the
// host. `make cuda-ledger` runs it, and docs/cuda.md explains the figures.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/cuda/internal/double"
	"github.com/epikernel/epikernel/internal/workload"
)

type sizedJob struct {
	workload.Job
	outbreaks int
}

// jobs are as large as the double can run in some tens of seconds.
var jobs = []sizedJob{
	{workload.Summary, 500_000},
	{workload.MajorOnly, 250_000},
	{workload.Outcomes, 250_000},
	{workload.Bands, 500_000},
	{workload.Scenarios, 30_000},
	{workload.Kept, 50_000},
	{workload.Leap, 1000},
	{workload.ExactLarge, 600},
	{workload.Pooled, 10_000},
	{workload.EachGiven, 1000},
	{workload.EachDefault, 300},
}

func main() {
	log.SetFlags(0)
	names := flag.String("jobs", "", "the jobs to run, separated by spaces or commas; by default all")
	scale := flag.Float64("scale", 1, "a factor on the numbers of outbreaks")
	flag.Parse()
	if err := run(context.Background(), strings.Fields(strings.ReplaceAll(*names, ",", " ")), *scale); err != nil {
		log.Fatal("ledger: ", err)
	}
}

func run(ctx context.Context, names []string, scale float64) error {
	chosen, err := choose(names, scale)
	if err != nil {
		return err
	}
	if !double.Present() {
		return errors.New("the CUDA driver is not the test double: run make cuda-ledger")
	}
	// The command keeps the same room, so that Go does not collect after every few batches.
	defer runtime.KeepAlive(make([]byte, 32<<20))
	for _, job := range chosen {
		line, err := measure(ctx, job)
		if err != nil {
			return fmt.Errorf("%s: %w", job.Name, err)
		}
		if err := json.NewEncoder(os.Stdout).Encode(line); err != nil {
			return err
		}
	}
	return nil
}

func choose(names []string, scale float64) (chosen []sizedJob, err error) {
	if !(scale > 0 && scale <= 1000) {
		return nil, fmt.Errorf("the scale is %v: it must be above 0, and at most 1000", scale)
	}
	var known []string
	for _, job := range jobs {
		known = append(known, job.Name)
		if len(names) == 0 || slices.Contains(names, job.Name) {
			chosen = append(chosen, sizedJob{job.Job, int(math.Ceil(scale * float64(job.outbreaks)))})
		}
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("there is no job %q: choose from %s", name, strings.Join(known, ", "))
		}
	}
	return chosen, nil
}
