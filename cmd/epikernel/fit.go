package main

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/engine/report"
	"github.com/epikernel/epikernel/engine/table"
	"github.com/epikernel/epikernel/internal/results"
)

type fitCommand struct {
	*app
	input   inputFlags
	backend backendFlags
	options engine.FitOptions

	lags, smoothing, intervals, generationTime string
	each                                       bool
	out                                        string
	nameWidth                                  int // under --each
	paths                                      []string
}

func newFitCommand(a *app) *cobra.Command {
	c := &fitCommand{app: a}
	cmd := &cobra.Command{
		Use:   "fit FILE...",
		Short: "Recover R0, R(t) and the kernels from counts of cases and recoveries",
		Long: `Fit R0, the generation time and the kernels A, D, B and I to one outbreak or many.

fit chooses between two kinds of transmission, and says which and why.
  constant   Only the loss of susceptibles slows an outbreak.
  changing   R follows a course of its own, as under control measures. The result
             leads with R(t), and R0 is R over the first two generations.
One outbreak says little about the generation time. If you know it, give
--generation-time, in the unit of the file's times (days, for dates).

A file may be a table of counts or running totals, a wide table with a column per
date, or a line list: as CSV (plain, gzip or zstd), .xlsx or Parquet. - is standard
input. fit says how it read the file, and names the flag to give where it cannot tell.`,
		Example: `  epikernel fit outbreaks.csv --out results
  epikernel fit cases.csv --generation-time gamma:mean=5,sd=2 --from 2024-03-01
  epikernel fit regions.csv --generation-time lags.csv --each --out by-region
  epikernel fit school.csv --transmission constant --population 763
  epikernel fit ebola.csv --infections onset --recoveries death --kernels D --lags 30
  epikernel fit patients.xlsx --line-list --infections onset --recoveries discharge
  epikernel fit outbreaks.parquet --each --kernels A --json`,
		Args: needsFiles,
		RunE: c.run,
	}
	flags, o := cmd.Flags(), &c.options
	flags.SortFlags = false
	flags.StringVarP(&c.out, "out", "o", "", "the `folder` for kernels.csv, fit.json, report.html and any rt.csv")
	flags.StringSliceVar(&o.Kernels, "kernels", nil, "which of `A,D,B,I` to fit (default: all that the columns allow)")
	addChoice(cmd, &o.Transmission, "transmission", "one rate throughout, or R(t); auto chooses from the counts", "auto", kernels.Constant, kernels.Changing)
	flags.StringVar(&c.generationTime, "generation-time", "", "the known `law` of the generation time, such as gamma:mean=8.4,sd=3.8, or a file of lags and weights; R(t) alone is then estimated")
	flags.StringVar(&c.lags, "lags", "auto", "the last lag, in `steps`")
	flags.StringVar(&c.smoothing, "smoothing", "auto", "the penalty's weight `λ`")
	addChoice(cmd, &o.Model, "model", "ours, or the method as published", "default", "paper")
	addChoice(cmd, &o.Loss, "loss", "the law of the counts' noise", "poisson", "gaussian")
	addChoice(cmd, &o.Penalty, "penalty", "on the differences between lags, or on their size", "smooth", "ridge")
	addChoice(cmd, &c.intervals, "intervals", "auto gives 95% intervals and bands", "auto", "none")
	flags.BoolVar(&c.each, "each", false, "fit each outbreak alone; with --json, a line for each")
	addReporting(cmd, &o.TruePositive, &o.FalsePositive)
	addSeed(cmd, new(uint64))
	flags.Lookup("seed").Usage = "accepted as by other commands, though a fit does not depend on it"
	c.input.register(cmd)
	c.backend.register(cmd)
	return cmd
}

func (c *fitCommand) resolve(cmd *cobra.Command) (err error) {
	o := &c.options
	if o.GenerationTime, err = knownGenerationTime(cmd, c.generationTime); err != nil {
		return err
	}
	o.NoIntervals = c.intervals == "none"
	for i, name := range o.Kernels {
		o.Kernels[i] = strings.ToUpper(strings.TrimSpace(name))
	}
	if c.lags != "auto" {
		if err := wholeNumber(&o.Lags, 0, 1, kernels.MaxLags).Set(c.lags); err != nil {
			return fault.Inputf("--lags is %q: %w, or auto", c.lags, err)
		}
	}
	if c.smoothing != "auto" {
		weight, err := strconv.ParseFloat(c.smoothing, 64)
		if err != nil {
			return fault.Inputf("--smoothing is %q: it must be auto, or a number from 0 up", c.smoothing)
		}
		o.Smoothing = &weight
	}
	if err := o.Validate(); err != nil {
		return err
	}
	names := results.Fit()
	if c.each {
		names = results.Each()
	}
	if o.GenerationTime != nil || o.Transmission == kernels.Changing {
		names.Always = append(names.Always, "rt.csv", "rt.svg")
	}
	return c.checkFolder("--out", c.out, names)
}

func (c *fitCommand) run(cmd *cobra.Command, paths []string) error {
	c.paths = paths
	if err := c.resolve(cmd); err != nil {
		return err
	}
	return c.backend.with(c.app, func(b backend.Backend) error {
		data, err := c.readTables(cmd, &c.input, paths)
		if err != nil {
			return err
		}
		if c.each {
			return c.fitEach(cmd.Context(), b, data)
		}
		return c.fitPooled(cmd.Context(), b, data)
	})
}

func (c *fitCommand) fitPooled(ctx context.Context, b backend.Backend, data *table.Data) error {
	bar := c.newProgress("fitting")
	c.options.Progress = bar.update
	fit, err := engine.Fit(ctx, b, data.Ensemble, c.options)
	bar.clear()
	if err != nil {
		return blame(c.paths, err)
	}
	fit.Warnings = append(pooledScenarios(data.Ensemble), fit.Warnings...)
	c.warn(fit.Warnings...)
	fit.Warnings = slices.Concat(data.Warnings, fit.Warnings)
	return c.deliver(c.out, report.Fit{Fit: fit, Notes: data.Notes})
}

// deliver prints a fit, and writes its files if there is a folder for them.
func (a *app) deliver(folder string, result report.Fit) error {
	if !a.json {
		a.printFit(result.Fit, result.Truth)
	}
	if a.wantsJSON() {
		if err := result.Fit.WriteJSON(a.jsonOut()); err != nil {
			return err
		}
	}
	if folder == "" {
		return nil
	}
	result.Command, result.Version = a.commandLine(), version()
	if err := report.WriteFit(folder, result); err != nil {
		return err
	}
	a.noteReport(folder)
	return nil
}
