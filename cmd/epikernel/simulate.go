package main

import (
	"runtime"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/fault"
)

type simulateCommand struct {
	*app
	outbreak outbreakFlags
	backend  backendFlags
	identity identityFlags
	out      string
	paired   bool

	scenarios, outcomes, summaries string
	bands, report                  string
}

func newSimulateCommand(a *app) *cobra.Command {
	c := &simulateCommand{app: a}
	cmd := &cobra.Command{
		Use:   "simulate",
		Short: "Simulate an ensemble of outbreaks",
		Long: `Simulate outbreaks in a closed, well-mixed population and print a summary.
A seed gives the same outbreaks on every back end and at any number of threads.

` + diseaseHelp + "\n\n" + scenariosHelp + "\n\n" + outputsHelp,
		Example: `  epikernel simulate --case N1B --count 100000
  epikernel simulate --duration gamma:4,1.5 --profile beta:2,5 --dt 1 --major-only --out outbreaks.csv
  epikernel simulate --population 1e9 --count 1000 --out outbreaks.parquet
  epikernel simulate --latent gamma:2,0.5 --superspreading 0.3 --schedule 6=0.3,12=0.8 --bands bands.csv
  epikernel simulate --from-fit results --outbreak Lazio --report replay
  epikernel simulate --scenarios plans.csv --paired --count 1000 --report results`,
		Args: cobra.NoArgs,
		RunE: c.run,
	}
	c.outbreak.register(cmd)
	c.backend.register(cmd)
	flags, o := cmd.Flags(), &c.outbreak.options
	flags.Var(wholeNumber(&o.Count, engine.DefaultCount, 1, 1_000_000_000_000), "count", "how many outbreaks")
	flags.BoolVar(&o.MajorOnly, "major-only", false, "redraw each outbreak until it infects more than 5% of the population")
	addChoice(cmd, &o.Method, "method", "auto is exact up to a population of 100,000", "auto", "exact", "leap")
	flags.StringVar(&c.scenarios, "scenarios", "", scenariosUsage)
	flags.BoolVar(&c.paired, "paired", false, "give every scenario the same random numbers, and report each one's difference from the first")
	addSeed(cmd, &o.Seed)
	addShard(cmd, &o.Shard)
	c.identity.register(cmd)
	flags.StringVarP(&c.out, "out", "o", "", tableOutUsage)
	flags.StringVar(&c.outcomes, "outcomes", "", outcomesUsage)
	flags.StringVar(&c.summaries, "summaries", "", summariesUsage)
	flags.StringVar(&c.bands, "bands", "", bandsUsage)
	flags.StringVar(&c.report, "report", "", reportUsage)
	return cmd
}

func (c *simulateCommand) run(cmd *cobra.Command, _ []string) (err error) {
	o := engine.SweepOptions{Paired: c.paired}
	if o.SimulateOptions, err = c.outbreak.resolve(cmd, c.app); err != nil {
		return err
	}
	if err := c.checkOutputs(cmd); err != nil {
		return err
	}
	release, err := c.openScenarios(cmd, &o)
	if err != nil {
		return err
	}
	defer release()
	if o.Rows == nil {
		if c.paired {
			return fault.Inputf("--paired compares the rows of a file: give --scenarios")
		}
		if o.SimulateOptions, err = o.Resolve(); err != nil {
			return err
		}
	}
	bar := c.newProgress("simulating")
	o.Progress = bar.update
	sweep, err := engine.NewSweep(cmd.Context(), o)
	if err != nil {
		return err
	}
	c.warn(o.Warnings()...)
	r := &simulateRun{options: o, sweep: sweep}
	if proceed, err := c.identity.admit(cmd, c.app, c.backend, r.settings()); !proceed {
		return err
	}
	defer r.abort()
	if c.out != "" || c.outcomes != "" || o.Rows != nil || c.stream != nil {
		defer runtime.KeepAlive(garbageRoom())
	}
	return c.backend.with(c.app, func(b backend.Backend) (err error) {
		if err := c.openOutputs(r); err != nil {
			return err
		}
		r.summary, err = sweep.Run(cmd.Context(), b, r.outputs)
		bar.clear()
		if err != nil {
			return err
		}
		if err := r.commit(); err != nil {
			return err
		}
		return c.printRun(b, r)
	})
}
