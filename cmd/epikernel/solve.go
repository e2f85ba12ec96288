package main

import (
	"fmt"
	"slices"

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

Both follow --schedule and --time-scale. Under --latent the rate-based model is
SEIR, and is still named sir in files. --superspreading changes neither model.

--out writes counts per step, in fractions of a person, as an outbreak named after
its model. 'epikernel fit' pools a file's outbreaks, so fit both with --each.

` + diseaseHelp,
		Example: `  epikernel solve --case N2H
  epikernel solve --duration gamma:4,1.5 --latent fixed:3 --schedule 60=0.3,120=1 --population 1e6 --dt 1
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
	solution, err := engine.Solve(cmd.Context(), engine.SolveOptions{Disease: o.Disease, Population: o.Population, Initial: o.Initial, Dt: o.Dt, Horizon: o.Horizon,
		Latent: o.Latent, Schedule: o.Schedule, TimeScale: o.TimeScale, Superspreading: o.Superspreading})
	if err != nil {
		return err
	}
	c.noteLimits(o, solution)
	if err := c.write(o, solution); err != nil || c.out == "-" {
		return err
	}
	if c.wantsJSON() {
		err := c.printJSON(struct {
			Format int `json:"format"`
			*engine.Solution
		}{1, solution})
		if err != nil || c.json {
			return err
		}
	}
	c.printSummary(solution)
	if c.out != "" && c.curve != "both" {
		c.notef("\nWrote the %s curve to %s; --curve both writes both.", c.curve, c.out)
	}
	return nil
}

// noteLimits says where simulated outbreaks will part from the solution.
func (c *solveCommand) noteLimits(o engine.SimulateOptions, s *engine.Solution) {
	if o.Superspreading != 0 {
		c.notef("--superspreading does not change these models, which follow only the mean contact rate.")
	}
	t := s.KermackMcKendrick
	low := slices.IndexFunc(t.Infected, func(infected float64) bool { return infected < 0.1 })
	if o.Schedule.String() != "" && low >= 0 && slices.Max(t.Infected[low:]) >= 1 {
		c.warn(ensemble.Warning{Code: "regrows_from_a_fraction", Message: fmt.Sprintf(
			"By time %s less than a tenth of a person is infected, and the solution later grows back from that. "+
				"Most real outbreaks would have died out. Use 'epikernel simulate' to see how many do.", rounded(t.Time[low]))})
	}
}

// write gives the chosen curves to --out and to the Python package.
func (c *solveCommand) write(o engine.SimulateOptions, s *engine.Solution) error {
	if c.out == "" && c.stream == nil {
		return nil
	}
	var chosen []ensemble.Outbreak
	for _, counts := range []ensemble.Outbreak{s.KermackMcKendrick.Counts, s.SIR.Counts} {
		if c.curve == "both" || c.curve == counts.Name {
			chosen = append(chosen, counts)
		}
	}
	curves, err := ensemble.New(s.Dt, chosen...)
	if err == nil && c.stream != nil {
		err = c.stream.SendTable(curves, curves)
	}
	if err != nil || c.out == "" {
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
	means, rateBased := "mean duration "+rounded(s.MeanDuration), "rate-based SIR"
	if s.MeanLatent > 0 {
		means, rateBased = "mean latent period "+rounded(s.MeanLatent)+", "+means, "rate-based SEIR"
	}
	c.printf("R0 %s, %s, %d of %d people infected at time 0\n\n", rounded(s.R0), means, s.Initial, s.Population)
	rows := [][]string{{"", "Kermack-McKendrick", rateBased}, {"final size"}, {"share of the population"}, {"peak infected"}, {"peak time"}, {"half infected at"}}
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
