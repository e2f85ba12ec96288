package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/report"
	"github.com/epikernel/epikernel/internal/results"
)

const demoLags = 100

type demoCommand struct {
	*app
	backend       backendFlags
	caseName, out string
	seed          uint64
}

func newDemoCommand(a *app) *cobra.Command {
	c := &demoCommand{app: a}
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Simulate outbreaks, recover the disease from their counts, and compare it with the truth",
		Example: `  epikernel demo
  epikernel demo --case N2H --seed 7 --out n2h`,
		Args: cobra.NoArgs,
		RunE: c.run,
	}
	cmd.Flags().StringVarP(&c.out, "out", "o", "epikernel-demo", "the `folder` for report.html")
	cmd.Flags().StringVar(&c.caseName, "case", "N1B", "a standard `case`: "+strings.Join(disease.CaseNames(), ", "))
	suggest(cmd, "case", disease.CaseNames())
	addSeed(cmd, &c.seed)
	c.backend.register(cmd)
	return cmd
}

func (c *demoCommand) run(cmd *cobra.Command, _ []string) error {
	truth, err := disease.Case(c.caseName)
	if err != nil {
		return err
	}
	if err := c.checkFolder("--out", c.out, results.Fit()); err != nil {
		return err
	}
	return c.backend.with(c.app, func(b backend.Backend) error {
		outbreaks, err := engine.Simulate(cmd.Context(), b, engine.SimulateOptions{Disease: truth, MajorOnly: true, Seed: c.seed})
		if err != nil {
			return err
		}
		note := fmt.Sprintf("Simulated %d major outbreaks of case %s (duration %s, profile %s) in a population of %d. The fit sees only their counts.",
			outbreaks.Len(), strings.ToUpper(c.caseName), truth.Duration, truth.Profile, engine.DefaultPopulation)
		c.notef("%s\n", note)
		fit, err := engine.Fit(cmd.Context(), b, outbreaks, engine.FitOptions{Lags: demoLags})
		if err != nil {
			return err
		}
		c.warn(fit.Warnings...)
		return c.deliver(c.out, report.Fit{Fit: fit, Truth: &truth, Notes: []string{note}})
	})
}
