package main

import (
	"math"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table"
)

type observeCommand struct {
	*app
	input      inputFlags
	options    engine.ObserveOptions
	delay, out string
}

func newObserveCommand(a *app) *cobra.Command {
	c := &observeCommand{app: a}
	cmd := &cobra.Command{
		Use:   "observe FILE --out FILE",
		Short: "Add reporting error to a table",
		Long: `Report each infection and recovery with the chance --true-positive, and add
false reports at the rate --false-positive per susceptible or infected person
and unit of time. Give 'epikernel fit' the same two flags to correct for them.

--delay then puts off each report by a time of its own. --weekdays holds reports
back from the days with low factors to the following days with high ones, and
keeps their total. It takes the unit of time to be the day; without dates, time 0
starts a Monday. An outbreak that has ended gains steps for its late reports,
and one that was cut off loses them.`,
		Example: `  epikernel observe outbreaks.csv --true-positive 0.85 --false-positive 0.01 --out reported.csv
  epikernel observe daily.csv --delay gamma:mean=4,sd=2 --weekdays 1.4,1.2,1.1,1.1,1.1,0.6,0.5 --out reported.csv`,
		Args: needsFiles,
		RunE: c.run,
	}
	addReporting(cmd, &c.options.TruePositive, &c.options.FalsePositive)
	cmd.Flags().StringVar(&c.delay, "delay", "", "the `law` of the time from an event to its report, written as simulate's --duration is")
	cmd.Flags().Var(listOf(&c.options.Weekdays, anyNumber), "weekdays", "seven `factors` on the reports, from Monday to Sunday")
	addSeed(cmd, &c.options.Seed)
	cmd.Flags().StringVarP(&c.out, "out", "o", "", tableOutUsage)
	c.input.register(cmd)
	return cmd
}

func addReporting(cmd *cobra.Command, truePositive, falsePositive *float64) {
	cmd.Flags().Var(positiveNumber(truePositive, 1), "true-positive", "the `chance` that a real event is reported")
	cmd.Flags().Float64Var(falsePositive, "false-positive", 0, "the `rate` of false reports, per person and unit of time")
}

type observeSettings struct {
	TruePositive  float64   `json:"true_positive"`
	FalsePositive float64   `json:"false_positive"`
	Delay         string    `json:"delay,omitempty"`
	Weekdays      []float64 `json:"weekdays,omitempty"`
	Seed          uint64    `json:"seed"`
}

func (c *observeCommand) run(cmd *cobra.Command, paths []string) error {
	o := c.options
	o.Warn = func(w ensemble.Warning) { c.warn(w) }
	if c.out == "" && c.stream == nil {
		return fault.Inputf("observe needs --out FILE, or --out - for standard output")
	}
	// The step is not known yet; the shortest one allows any rate that some table could.
	if err := o.Validate(math.SmallestNonzeroFloat64); err != nil {
		return err
	}
	var err error
	if o.Delay, err = readDelay(cmd, c.delay); err != nil {
		return err
	}
	settings := observeSettings{o.TruePositive, o.FalsePositive, o.Delay.String(), o.Weekdays, o.Seed}
	var w *table.Writer
	if c.out != "" {
		if w, err = c.createTable(c.out, table.Provenance{Settings: settings}); err != nil {
			return err
		}
		defer w.Abort()
	}
	data, err := c.readTables(cmd, &c.input, paths)
	if err != nil {
		return err
	}
	reported, err := engine.Observe(data.Ensemble, o)
	if err != nil {
		return err
	}
	if w != nil {
		if err := commitTable(cmd.Context(), w, reported); err != nil {
			return err
		}
	}
	switch {
	case c.stream != nil:
		return c.stream.SendTable(reported, data.Ensemble)
	case c.json:
		return c.printJSON(map[string]any{"format": 1, "outbreaks": reported.Len(), "settings": settings})
	}
	c.notef("Wrote the reports of %s to %s.", counted(reported.Len(), "outbreak"), c.out)
	return nil
}
