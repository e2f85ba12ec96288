package main

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/study"
	"github.com/epikernel/epikernel/internal/results"
)

type studyCommand struct {
	*app
	grid     gridFlags
	backend  backendFlags
	identity identityFlags
	shard    engine.Shard
	out      string
}

func newStudyCommand(a *app) *cobra.Command {
	c := &studyCommand{app: a}
	cmd := &cobra.Command{
		Use:   "study",
		Short: "Measure recovery error over a grid of settings",
		Long: `Simulate, report and fit outbreaks at every combination of the listed settings,
and compare each fit with the truth. Lists are separated by commas.

The table shows each cell's means; --json and --out give a row for every fit.
A study with --out saves rows as they finish, and resumes when it is run again.`,
		Example: `  epikernel study
  epikernel study --case EC,N2H --count 5,20,100 --model default,paper --out by-count
  epikernel study --case N2H --true-positive 1,0.85 --count 100 --out - > rows.csv
  epikernel study --case DC --latent none --latent fixed:1 --superspreading none,0.5
  epikernel study --replicates 100 --shard 0/4 --out part-0
  epikernel study paper`,
		Args: cobra.NoArgs,
		RunE: c.run,
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVarP(&c.out, "out", "o", "", "the `folder` for study.csv, study.json and report.html, or - for the CSV on standard output")
	c.grid.register(cmd)
	addShard(cmd, &c.shard)
	c.identity.register(cmd)
	c.backend.register(cmd)
	cmd.AddCommand(newPaperCommand(a))
	return cmd
}

func (c *studyCommand) run(cmd *cobra.Command, _ []string) error {
	grid, err := c.grid.resolve(cmd)
	if err != nil {
		return err
	}
	o := study.Options{Grid: grid, Shard: c.shard, Command: c.studyCommandLine(), Version: distinctVersion(version(), build()), Build: build(), Warn: c.warn}
	if o.Dir, err = c.studyFolder(c.out, c.shard.Of > 0); err != nil {
		return err
	}
	if c.shard.Of > 0 && o.Dir == "" && !c.json {
		return fault.Inputf("--shard needs --out FOLDER or --json, which are what 'epikernel merge' reads")
	}
	if err := grid.Validate(); err != nil {
		return err
	}
	if proceed, err := c.identity.admit(cmd, c.app, c.backend, grid); !proceed {
		return err
	}
	return c.backend.with(c.app, func(b backend.Backend) error {
		defer runtime.KeepAlive(garbageRoom())
		bar := c.newProgress("fitting")
		o.Progress = bar.update
		result, err := study.Run(cmd.Context(), b, o)
		bar.clear()
		if err != nil {
			return err
		}
		if result.Reused > 0 {
			c.notef("Reused %d of %s from %s.", result.Reused, counted(len(result.Rows), "fit"), o.Dir)
		}
		if result.Shards > 0 || slices.ContainsFunc(result.Rows, func(row study.Row) bool { return row.Failure == "" }) {
			return c.printStudy(result, c.out)
		}
		if o.Dir != "" { // it was left as it was
			c.out = ""
		}
		return cmp.Or(c.printStudy(result, c.out), fault.Inputf("every fit failed"))
	})
}

// studyFolder returns the folder that a study's --out names, or "" for none.
func (a *app) studyFolder(out string, shard bool) (string, error) {
	switch {
	case out == "-" && a.json:
		return "", fault.Inputf("--json and --out - both want standard output: choose one")
	case out == "" || out == "-":
		return "", nil
	case slices.Contains([]string{".csv", ".gz", ".zst", ".parquet", ".json"}, strings.ToLower(filepath.Ext(out))):
		return "", fault.Inputf("--out %s: a study writes a folder, with the table in it as study.csv; for the table alone, use --out - > FILE", out)
	}
	return out, a.checkFolder("--out", out, results.Study(shard))
}

// studyCommandLine leaves out the flags that say where and how fast a study runs,
// so that its files are the same however the work was split.
func (a *app) studyCommandLine() string {
	var kept []string
	for i := 0; i < len(a.args); i++ {
		switch name, _, joined := strings.Cut(a.args[i], "="); name {
		case "--out", "-o", "--shard", "--threads", "--identity":
			if !joined {
				i++
			}
		case "--json", "--quiet", "-q":
		default:
			kept = append(kept, a.args[i])
		}
	}
	return (&app{args: kept}).commandLine()
}

func (a *app) printStudy(result *study.Result, out string) error {
	a.warn(result.Warnings()...)
	switch {
	case a.json:
		return a.printJSON(result)
	case out == "-":
		return result.WriteCSV(a.stdout)
	case result.Shards > 0:
		a.notef("Wrote the %s of shard %d/%d to %s.", counted(len(result.Rows), "fit"), result.Shard, result.Shards, out)
		return nil
	}
	rows, shared := result.Table()
	a.notef("Means of %s, with %s.\n", counted(result.Grid.Replicates, "replicate"), shared)
	a.printTable(rows)
	if out != "" {
		a.noteReport(out)
	}
	return nil
}

// isStudy tells a study's shard, which is a folder or JSON, from a table.
func isStudy(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir() || strings.EqualFold(filepath.Ext(path), ".json")
}

func (a *app) mergeStudies(paths []string, out string) error {
	folder, err := a.studyFolder(out, false)
	if err != nil {
		return err
	}
	result, err := study.Merge(paths)
	if err == nil && folder != "" {
		err = result.Write(folder)
	}
	if err != nil {
		return err
	}
	return a.printStudy(result, out)
}
