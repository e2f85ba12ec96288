package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/cmd/epikernel/internal/stream"
	"github.com/epikernel/epikernel/engine/fault"
)

const maxThreads = 4096

// app is what every command shares.
type app struct {
	args   []string
	stdout *bufio.Writer // keeps its first error, which execute reports
	stderr io.Writer
	guard  *guard

	rawStdout     io.Writer
	stream        *stream.Stream // nil unless the Python package runs the command
	embeddedParts []string

	json    bool
	quiet   bool
	threads int
}

func newApp(args []string, stdout, stderr io.Writer) *app {
	return &app{args: args, stdout: bufio.NewWriterSize(stdout, 64<<10), rawStdout: stdout, stderr: stderr, guard: newGuard(stdout)}
}

func (a *app) commands() []*cobra.Command {
	return []*cobra.Command{
		newDemoCommand(a),
		newSimulateCommand(a),
		newSolveCommand(a),
		newStudyCommand(a),
		newMergeCommand(a),
		newObserveCommand(a),
		newReadCommand(a),
		newFitCommand(a),
		newForecastCommand(a),
		newBenchCommand(a),
		newDevicesCommand(a),
	}
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "epikernel",
		Short: "Simulate stochastic epidemics in bulk, and recover a disease's attributes from case counts",
		Long: `epikernel simulates stochastic epidemics in bulk, and recovers a disease's
attributes from counts of cases and recoveries:

  A  how infectious an average case is at each lag; its sum is R0
  D  the share of cases that recover at each lag
  B  the share still infected at each lag
  I  one person's infectiousness over the course of their infection

It also forecasts an outbreak in progress, and checks its forecasts on the past.

Results go to standard output, and progress and warnings to standard error.
The exit status is 0 when done, 1 on failure, and 2 for bad usage or input.`,
		Example: `  epikernel demo
  epikernel simulate --case N1B --major-only --out outbreaks.csv
  epikernel fit outbreaks.csv --out results
  epikernel forecast cases.csv --generation-time gamma:mean=5,sd=2 --out next`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	flags := root.PersistentFlags()
	flags.BoolVar(&a.json, "json", false, "print the result as JSON")
	flags.BoolVarP(&a.quiet, "quiet", "q", false, "show no progress or notes; warnings still appear")
	flags.Var(wholeNumber(&a.threads, 0, 0, maxThreads), "threads", "the `number` of threads (default: all cores)")
	a.addEmbeddedFlag(root)
	root.AddCommand(append(a.commands(), newEmbeddedPlotCommand(a))...)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetArgs(a.args)
	addBuiltInExamples(root)
	return root
}

func addBuiltInExamples(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Example = "  epikernel help fit"
		case "completion":
			cmd.Example = "  source <(epikernel completion bash)"
			for _, shell := range cmd.Commands() {
				shell.Example = "  epikernel completion " + shell.Name()
			}
		}
	}
}

func (a *app) execute(ctx context.Context) error { return a.executeRoot(ctx, a.root()) }

func (a *app) executeRoot(ctx context.Context, root *cobra.Command) error {
	started := false
	visit(root, func(cmd *cobra.Command) {
		if run := cmd.RunE; run != nil {
			cmd.RunE = func(cmd *cobra.Command, args []string) error {
				started = true
				if a.threads > 0 {
					runtime.GOMAXPROCS(min(a.threads, runtime.NumCPU()))
				}
				return a.embedded(cmd, func() error { return a.guarded(cmd, args, run) })
			}
		}
	})
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && !started {
		err = fault.Inputf("%w\nRun '%s --help' for usage.", err, cmd.CommandPath())
	}
	return cmp.Or(err, a.flush())
}

func (a *app) flush() error {
	if err := a.stdout.Flush(); err != nil {
		return fmt.Errorf("standard output: %w", err)
	}
	return nil
}

func visit(cmd *cobra.Command, do func(*cobra.Command)) {
	do(cmd)
	for _, child := range cmd.Commands() {
		visit(child, do)
	}
}
