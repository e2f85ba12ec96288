package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/bench"
	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cuda"
	"github.com/epikernel/epikernel/engine/backend"
)

const benchWorks = `  exact        simulate the case N1B exactly, in a population of 256
  exact-large  the same in a population of 100,000
  leap         leap through it in a population of 1,000,000
  fit          fit A and D to all the outbreaks together, with 100 lags
  fit-each     fit A to each outbreak alone, with 50 lags`

func newBenchCommand(a *app) *cobra.Command {
	var chosen backendFlags
	var o bench.Options
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Compare the speed and the answers of the back ends on this machine",
		Long: `Run the same work on every usable back end and instruction set, or on the one
chosen, and compare it with the reference back end, which has one thread:

` + benchWorks + `

The exit status is 1 if a back end fails or its answers differ.`,
		Example: "  epikernel bench\n  epikernel bench --threads 1 --json\n  epikernel bench --backend cuda --scale 20",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			targets, err := a.benchTargets(cmd.Context(), chosen)
			defer func() {
				for _, t := range targets {
					err = errors.Join(err, t.Backend.Close())
				}
			}()
			if err != nil {
				return err
			}
			bar := a.newProgress("measuring")
			o.Progress = bar.update
			results, err := bench.Run(cmd.Context(), targets, o)
			bar.clear()
			if err != nil {
				return err
			}
			return a.printBench(results)
		},
	}
	chosen.register(cmd)
	addSeed(cmd, &o.Seed)
	cmd.Flags().Var(positiveNumber(&o.Scale, 1), "scale", "multiply the number of outbreaks by this, from 0.001 to 1000; a GPU needs many")
	return cmd
}

// benchTargets opens the back ends that the flags allow. The caller closes
// those returned, even with an error.
func (a *app) benchTargets(ctx context.Context, chosen backendFlags) ([]bench.Target, error) {
	if chosen.name == "auto" && len(chosen.devices) > 0 {
		chosen.name = "cuda" // a GPU that disagrees must be reported, not replaced
	}
	choices := []backendFlags{chosen}
	if chosen.name != "reference" && chosen.name != "cuda" && chosen.instructionSet == "" {
		choices = nil
		for _, set := range cpu.InstructionSets() {
			choices = append(choices, backendFlags{name: "cpu", instructionSet: set, devices: chosen.devices})
		}
	}
	var targets []bench.Target
	for _, choice := range choices {
		b, err := choice.open(ctx, a)
		if err != nil {
			return targets, err
		}
		if b.Name() != "reference" {
			targets = append(targets, benchTarget(b))
		}
	}
	if chosen.name == "auto" && chosen.instructionSet == "" {
		if gpu, err := cuda.New(cuda.Options{}); err != nil {
			a.notef("cuda is left out: %v", err)
		} else {
			targets = append(targets, benchTarget(gpu))
		}
	}
	return targets, nil
}

func benchTarget(b backend.Backend) bench.Target {
	target := bench.Target{Backend: b}
	switch b := b.(type) {
	case *cpu.Backend:
		target.Detail = b.InstructionSet() + ", " + counted(b.Workers(), "thread")
	case *cuda.Backend:
		var names []string
		for _, d := range b.Devices() {
			names, target.Untimed = append(names, d.Name), target.Untimed || d.TestDouble
		}
		target.Detail = strings.Join(names, ", ")
	}
	return target
}

func (a *app) printBench(results []bench.Result) error {
	var problems []error
	rows := [][]string{{"work", "outbreaks", "back end", "outbreaks/s", "× reference", "heap MB", "answer"}}
	for _, r := range results {
		name, measures, verdict := r.Backend, []string{"-", "-", "-"}, "agrees"
		if r.Detail != "" {
			name += " (" + r.Detail + ")"
		}
		switch {
		case !r.Agrees:
			verdict, problems = "FAILED", append(problems, fmt.Errorf("%s on %s: %s", r.Work, name, r.Problem))
		case r.Seconds == 0:
			verdict = "agrees; not a GPU, so not timed"
		default:
			measures = []string{rounded(r.Throughput), fmt.Sprintf("%.1f", r.Ratio), fmt.Sprintf("%.1f", float64(r.PeakBytes)/1e6)}
		}
		if r.Backend == "reference" {
			verdict = ""
		}
		rows = append(rows, slices.Concat([]string{r.Work, strconv.Itoa(r.Count), name}, measures, []string{verdict}))
	}
	if a.json {
		problems = append(problems, a.printJSON(map[string]any{
			"format": 1, "version": version(), "platform": runtime.GOOS + "/" + runtime.GOARCH, "results": results,
		}))
	} else {
		a.printTable(rows)
		a.printf("\n%s\n", benchWorks)
	}
	return errors.Join(problems...)
}
