package main

import (
	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
)

type simulateCommand struct {
	*app
	outbreak outbreakFlags
	backend  backendFlags
	out      string
}

func newSimulateCommand(a *app) *cobra.Command {
	c := &simulateCommand{app: a}
	cmd := &cobra.Command{
		Use:   "simulate",
		Short: "Simulate an ensemble of outbreaks",
		Long: `Simulate outbreaks in a closed, well-mixed population and print a summary.
With --out, also write their counts per step. A seed gives the same outbreaks on
every back end and at any number of threads.

` + diseaseHelp,
		Example: `  epikernel simulate --case N1B --count 100000
  epikernel simulate --duration gamma:4,1.5 --profile beta:2,5 --dt 1 --major-only --out outbreaks.csv
  epikernel simulate --population 1e9 --count 1000 --out outbreaks.parquet`,
		Args: cobra.NoArgs,
		RunE: c.run,
	}
	c.outbreak.register(cmd)
	c.backend.register(cmd)
	flags, o := cmd.Flags(), &c.outbreak.options
	flags.Var(wholeNumber(&o.Count, engine.DefaultCount, 1, 1_000_000_000_000), "count", "how many outbreaks")
	flags.BoolVar(&o.MajorOnly, "major-only", false, "redraw each outbreak until it infects more than 5% of the population")
	addChoice(cmd, &o.Method, "method", "auto is exact up to a population of 100,000", "auto", "exact", "leap")
	addSeed(cmd, &o.Seed)
	addShard(cmd, &o.Shard)
	flags.StringVarP(&c.out, "out", "o", "", "the `file` to write: .csv, .csv.gz, .csv.zst, .parquet, or - for standard output")
	return cmd
}

func (c *simulateCommand) run(cmd *cobra.Command, _ []string) error {
	o, err := c.outbreak.resolve(cmd, c.app)
	if err != nil {
		return err
	}
	if o, err = o.Resolve(); err != nil {
		return err
	}
	return c.backend.with(cmd, c.app, func(b backend.Backend) error {
		summary, err := engine.Stream(cmd.Context(), b, o, nil)
		if err != nil {
			return err
		}
		return c.printJSON(summary)
	})
}
