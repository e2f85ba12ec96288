package main

import (
	"runtime"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/study/paper"
	"github.com/epikernel/epikernel/internal/results"
)

type paperCommand struct {
	*app
	backend backendFlags
	options paper.Options
	out     string
}

func newPaperCommand(a *app) *cobra.Command {
	c := &paperCommand{app: a}
	cmd := &cobra.Command{
		Use:   "paper",
		Short: "Rerun the experiments of Rast and Rast (2025)",
		Long: `Rerun the experiment behind each of the nine figures of Rast and Rast,
"Determining disease attributes from epidemic trajectories" (2025), draw the
figures, and print the paper's numbers beside ours.`,
		Example: `  epikernel study paper
  epikernel study paper --seed 2 --replicates 30 --out again`,
		Args: cobra.NoArgs,
		RunE: c.run,
	}
	cmd.Flags().StringVarP(&c.out, "out", "o", "epikernel-paper", "the `folder` for report.html and the figures")
	cmd.Flags().Var(wholeNumber(&c.options.Replicates, 10, 1, 1000), "replicates", "independent groups of outbreaks behind each mean")
	addSeed(cmd, &c.options.Seed)
	c.backend.register(cmd)
	return cmd
}

func (c *paperCommand) run(cmd *cobra.Command, _ []string) error {
	if err := c.checkFolder("--out", c.out, results.Paper()); err != nil {
		return err
	}
	return c.backend.with(c.app, func(b backend.Backend) error {
		defer runtime.KeepAlive(garbageRoom())
		bar := c.newProgress("rerunning the paper")
		c.options.Command, c.options.Version, c.options.Progress = c.studyCommandLine(), version(), bar.update
		result, err := paper.Run(cmd.Context(), b, c.options)
		bar.clear()
		if err != nil {
			return err
		}
		if err := result.Write(c.out); err != nil {
			return err
		}
		if c.json {
			return c.printJSON(result)
		}
		c.printTable(result.Table())
		c.printf("\n%s\n", paper.Abbreviations)
		c.noteReport(c.out)
		return nil
	})
}
