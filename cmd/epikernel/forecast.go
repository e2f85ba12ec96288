package main

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/engine/report"
	"github.com/epikernel/epikernel/engine/table"
	"github.com/epikernel/epikernel/internal/results"
)

type forecastCommand struct {
	*app
	input   inputFlags
	backend backendFlags
	options engine.ForecastOptions

	generationTime, schedule, out string
	backtest                      bool
	origins                       int
	paths                         []string
	past                          rereader
}

func newForecastCommand(a *app) *cobra.Command {
	c := &forecastCommand{app: a}
	cmd := &cobra.Command{
		Use:   "forecast FILE...",
		Short: "Forecast the cases, and the recoveries or deaths, of outbreaks in progress",
		Long: `Forecast each outbreak from its own last step: medians and intervals of the
counts to come. Files are read as 'epikernel fit' reads them.

One outbreak says little about the generation time. If you know it, give
--generation-time. Every time is in the unit of the file's times (days, for dates).

--schedule asks what a change in transmission would do, and shows the answer
beside the plain forecast. --backtest also forecasts from earlier steps, with only
what was known then, and says how those forecasts did against a flat baseline.

A forecast is host work. It never opens a GPU: --backend auto means cpu, and so
does --backend cuda, with a warning.`,
		Example: `  epikernel forecast cases.csv --generation-time gamma:mean=5,sd=2 --out next
  epikernel forecast regions.csv --horizon 4w --sum-over 1w --backtest
  epikernel forecast cases.csv --schedule 7=0.5 --out halved-next-week
  epikernel forecast cases.csv --until 2024-03-01 --json`,
		Args: needsFiles,
		RunE: c.run,
	}
	flags, o := cmd.Flags(), &c.options
	flags.SortFlags = false
	flags.StringVarP(&c.out, "out", "o", "", "the `folder` for forecast.csv, report.html and the tables of any schedule or backtest")
	flags.StringVar(&c.generationTime, "generation-time", "", "the known `law` of the generation time, such as gamma:mean=8.4,sd=3.8, or a file of lags and weights (default: estimated)")
	flags.Var(stepLength{&o.Horizon}, "horizon", "the `length` of time to look ahead, such as 28, 28d or 4w (default: 28 days or steps, and at least 4 periods)")
	flags.Var(stepLength{&o.SumOver}, "sum-over", "forecast the totals of periods of this `length`, such as 7 or 1w (default: one step)")
	flags.StringVar(&c.schedule, "schedule", "", "the factor on transmission from each time on, counted from the end of the last observed step: `TIME=FACTOR,...`, or a file of rows TIME,FACTOR")
	addChoice(cmd, &o.Transmission, "transmission", "R may drift, or stays at its present level; auto means changing", kernels.Changing, kernels.Constant, "auto")
	flags.BoolVar(&c.backtest, "backtest", false, "also forecast from earlier steps, and score those forecasts")
	flags.Var(wholeNumber(&c.origins, 20, 1, 100_000), "origins", "the `number` of earlier steps that --backtest tries, a quarter of the horizon apart")
	addSeed(cmd, &o.Seed)
	c.input.register(cmd)
	c.backend.register(cmd)
	return cmd
}

func (c *forecastCommand) resolve(cmd *cobra.Command) (err error) {
	o, given := &c.options, cmd.Flags().Changed
	// To the library 0 means the default, which someone who types 0 did not ask for.
	switch {
	case given("horizon") && !(o.Horizon > 0):
		return fault.Inputf("--horizon is %v, but must be a positive number", o.Horizon)
	case given("sum-over") && !(o.SumOver > 0):
		return fault.Inputf("--sum-over is %v, but must be a positive number", o.SumOver)
	case given("origins") && !c.backtest:
		return fault.Inputf("--origins belongs to --backtest: give that too")
	case c.backtest:
		o.Backtest = c.origins
	}
	if o.Transmission == "auto" {
		o.Transmission = kernels.Changing
	}
	if o.GenerationTime, err = knownGenerationTime(cmd, c.generationTime); err != nil {
		return err
	}
	if given("schedule") {
		o.Schedule, err = readSchedule(cmd, c.schedule)
	}
	if err := cmp.Or(refuseBlank(cmd, "schedule", c.schedule), err); err != nil {
		return err
	}
	if err := cmp.Or(c.checkFolder("--out", c.out, results.Forecast(o.Schedule.String() != "", c.backtest)), c.backend.check()); err != nil {
		return err
	}
	c.keepToHost()
	return nil
}

func (c *forecastCommand) keepToHost() {
	b := &c.backend
	if b.name == "cuda" || len(b.devices) > 0 {
		c.warn(ensemble.Warning{Code: "gpu_unused", Message: "A forecast is host work, so it runs on the CPU and opens no GPU. Leave out --backend cuda and --device."})
	}
	if b.name != "reference" {
		b.name, b.devices = "cpu", nil
	}
}

func (c *forecastCommand) run(cmd *cobra.Command, paths []string) error {
	c.paths = paths
	if err := c.resolve(cmd); err != nil {
		return err
	}
	return c.backend.with(c.app, func(b backend.Backend) error {
		defer c.past.close()
		data, err := c.read(cmd)
		if err != nil {
			return err
		}
		return c.forecastEach(cmd.Context(), b, data)
	})
}

func (c *forecastCommand) read(cmd *cobra.Command) (*table.Data, error) {
	if !c.backtest {
		return c.readTables(cmd, &c.input, c.paths)
	}
	options, err := c.input.resolve(cmd, c.paths)
	if err != nil {
		return nil, err
	}
	if c.past.input, err = table.Hold(cmd.Context(), c.paths, options); err != nil {
		return nil, err
	}
	data, err := c.sayHowRead(c.past.input.Read(cmd.Context()))
	if err == nil && !canJustCut(data) {
		c.options.AsOf = c.past.asOf
	}
	return data, err
}

func (c *forecastCommand) forecastEach(ctx context.Context, b backend.Backend, data *table.Data) (err error) {
	defer runtime.KeepAlive(garbageRoom())
	e := data.Ensemble
	if c.stream != nil {
		_ = c.stream.SendJSON("deaths_only", e.DeathsOnly) // a failure comes out when the stream closes
	}
	var files *report.Forecasts
	if c.out != "" {
		if files, err = report.NewForecasts(c.out, e, c.options, report.Source{Command: c.commandLine(), Version: version(), Notes: data.Notes}); err != nil {
			return err
		}
		defer files.Discard()
	}
	outcome, printer, bar := newEachOutcome("forecast"), &forecastPrinter{app: c.app, input: e, transmission: c.options.Transmission}, c.newProgress("forecasting")
	if c.options.Progress = bar.update; c.json {
		c.options.Progress = bar.updateBesideOutput
	}
	var ofLast []ensemble.Warning
	err = engine.Forecast(ctx, b, e, c.options, func(i int, f *forecasts.Forecast, failure error) error {
		if failure != nil {
			outcome.addFailure(e.Name(i), failure)
		} else {
			ofLast = f.Warnings
			outcome.add(e.Name(i), f.Warnings)
		}
		if files != nil {
			if err := files.Add(e.Name(i), f, failure); err != nil {
				return err
			}
		}
		return printer.add(e.Name(i), f, failure, data.Warnings)
	})
	bar.clear()
	switch {
	case err != nil:
		return blame(c.paths, err)
	case outcome.failed == e.Len():
		return blame(c.paths, noForecast(outcome))
	}
	printer.finish()
	if err := c.flush(); err != nil {
		return err
	}
	if e.Len() > 1 {
		ofLast = outcome.warnings()
	}
	if c.warn(slices.Concat(ofLast, c.past.warnings())...); files == nil {
		return nil
	}
	files.Warn(slices.Concat(data.Warnings, c.past.warnings())...)
	if err := files.Commit(); err != nil {
		return err
	}
	c.noteReport(c.out)
	return nil
}

func noForecast(o *eachOutcome) error {
	if o.total == 1 {
		return o.firstFailure
	}
	return fmt.Errorf("none of the %d outbreaks can be forecast; the first was %w", o.total, o.firstFailure)
}
