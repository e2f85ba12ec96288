package main

import (
	"cmp"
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
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/workload"
)

func describeJobs(jobs []workload.Job) string {
	var text strings.Builder
	for _, job := range jobs {
		fmt.Fprintf(&text, "  %-12s  %s\n", job.Name, job.About)
	}
	return text.String() + "\nThe case is EC and the population 256, unless stated. Fits are of major outbreaks."
}

func newBenchCommand(a *app) *cobra.Command {
	var chosen backendFlags
	var o bench.Options
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Compare the speed and the answers of the back ends on this machine",
		Long: `Run the same work on every usable back end and instruction set, or on the one
chosen, and compare it with the reference back end, which has one thread:

` + describeJobs(workload.All()) + `

--full measures GPUs and auto against cpu, on up to a million outbreaks.
The exit status is 1 if a back end fails or its answers differ.`,
		Example: "  epikernel bench\n  epikernel bench --threads 1 --json\n  epikernel bench --full",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			targets, err := a.benchTargets(chosen, o.Full)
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
			return a.printBench(results, o.Full)
		},
	}
	chosen.register(cmd)
	addSeed(cmd, &o.Seed)
	cmd.Flags().Var(positiveNumber(&o.Scale, 1), "scale", "multiply the number of outbreaks by this, from 0.001 to 1000")
	cmd.Flags().BoolVar(&o.Full, "full", false, "run jobs large enough for a GPU, and compare with the fastest cpu back end in place of the reference")
	return cmd
}

// benchTargets opens the back ends that the flags allow. The caller closes
// those returned, even with an error.
func (a *app) benchTargets(chosen backendFlags, full bool) ([]bench.Target, error) {
	asked := chosen
	if chosen.name == "auto" && len(chosen.devices) > 0 {
		chosen.name = "cuda" // a GPU that disagrees must be reported, not replaced
	}
	choices := []backendFlags{chosen}
	switch {
	case full && chosen.name == "reference":
		return nil, fault.Inputf("--full is too large for the reference back end: leave out --backend, or choose cpu or cuda")
	case full && chosen.name == "cuda":
		choices = []backendFlags{{name: "cpu"}, chosen}
	case full:
		choices[0].name = "cpu"
	case chosen.name != "reference" && chosen.name != "cuda" && chosen.instructionSet == "":
		choices = nil
		for _, set := range cpu.InstructionSets() {
			choices = append(choices, backendFlags{name: "cpu", instructionSet: set, devices: chosen.devices})
		}
	}
	var targets []bench.Target
	for _, choice := range choices {
		b, err := choice.open(a)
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
	// Without a GPU, auto is the cpu back end.
	if full && asked.name == "auto" && targets[len(targets)-1].Backend.Name() == "cuda" {
		auto, err := asked.open(a)
		if err != nil {
			return targets, err
		}
		targets = append(targets, bench.Target{Backend: auto, Untimed: targets[len(targets)-1].Untimed})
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

func (a *app) printBench(results []bench.Result, full bool) error {
	var problems []error
	standard, jobs := "reference", workload.All()
	if full {
		standard, jobs = "cpu", workload.Ledger()
	}
	rows := [][]string{{"work", "outbreaks", "back end", "outbreaks/s", "× " + standard, "heap MB", "answer"}}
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
			measures = []string{rounded(r.Throughput), fmt.Sprintf("%.1f", cmp.Or(r.Ratio, r.RatioToCPU)), fmt.Sprintf("%.1f", float64(r.PeakBytes)/1e6)}
		}
		if r.Backend == standard {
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
		a.printf("\n%s\n", describeJobs(jobs))
	}
	return errors.Join(problems...)
}
