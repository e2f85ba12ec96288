package main

import (
	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/table"
)

type solveCommand struct {
	*app
	outbreak   outbreakFlags
	curve, out string
}

func newSolveCommand(a *app) *cobra.Command {
	c := &solveCommand{app: a}
	cmd := &cobra.Command{
		Use:   "solve",
		Short: "Solve the deterministic Kermack-McKendrick and SIR models",
		Long: `Solve the deterministic Kermack-McKendrick model, and the rate-based SIR model
with the same R0 and mean duration, and print a summary of both. --json adds both
curves. --dt sets where they are sampled, and not how accurate they are.

--out writes counts per step, in fractions of a person, as an outbreak named after
its model. 'epikernel fit' pools a file's outbreaks, so fit both with --each.

` + diseaseHelp,
		Example: `  epikernel solve --case N2H
  epikernel solve --duration gamma:4,1.5 --population 1e6 --dt 1 --curve both --out curves.csv`,
		Args: cobra.NoArgs,
		RunE: c.run,
	}
	c.outbreak.register(cmd)
	addChoice(cmd, &c.curve, "curve", "which model --out writes", "kermack-mckendrick", "sir", "both")
	cmd.Flags().StringVarP(&c.out, "out", "o", "", tableOutUsage)
	return cmd
}

func (c *solveCommand) run(cmd *cobra.Command, _ []string) error {
	o, err := c.outbreak.resolve(cmd, c.app)
	if err != nil {
		return err
	}
	solution, err := engine.Solve(cmd.Context(), engine.SolveOptions{Disease: o.Disease, Population: o.Population, Initial: o.Initial, Dt: o.Dt, Horizon: o.Horizon})
	if err == nil && c.out != "" {
		err = c.write(o, solution)
	}
	switch {
	case err != nil || c.out == "-":
		return err
	case c.json:
		return c.printJSON(struct {
			Format int `json:"format"`
			*engine.Solution
		}{1, solution})
	}
	c.printSummary(solution)
	if c.out != "" && c.curve != "both" {
		c.notef("\nWrote the %s curve to %s; --curve both writes both.", c.curve, c.out)
	}
	return nil
}

func (c *solveCommand) write(o engine.SimulateOptions, s *engine.Solution) error {
	var chosen []ensemble.Outbreak
	for _, counts := range []ensemble.Outbreak{s.KermackMcKendrick.Counts, s.SIR.Counts} {
		if c.curve == "both" || c.curve == counts.Name {
			chosen = append(chosen, counts)
		}
	}
	curves, err := ensemble.New(s.Dt, chosen...)
	if err != nil {
		return err
	}
	o.Count, o.Method = len(chosen), "solve"
	w, err := c.createTable(c.out, table.Provenance{Settings: settingsOf(o)})
	if err != nil {
		return err
	}
	defer w.Abort()
	if err := w.Write(curves); err != nil {
		return err
	}
	return w.Commit()
}

func (c *solveCommand) printSummary(s *engine.Solution) {
	c.printf("R0 %s, mean duration %s, %d of %d people infected at time 0\n\n", rounded(s.R0), rounded(s.MeanDuration), s.Initial, s.Population)
	rows := [][]string{{"", "Kermack-McKendrick", "rate-based SIR"}, {"final size"}, {"share of the population"}, {"peak infected"}, {"peak time"}, {"half infected at"}}
	for _, t := range []engine.Trajectory{s.KermackMcKendrick, s.SIR} {
		half := "never"
		if !t.Finished {
			rows[1][0], half = "infected by the horizon", "not by the horizon"
		}
		if t.HalfTime != nil {
			half = rounded(*t.HalfTime)
		}
		for i, cell := range []string{rounded(t.FinalSize), rounded(100*t.FinalSize/float64(s.Population)) + "%", rounded(t.PeakInfected), rounded(t.PeakTime), half} {
			rows[i+1] = append(rows[i+1], cell)
		}
	}
	c.printTable(rows)
}
