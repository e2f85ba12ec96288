package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine/table"
)

func newMergeCommand(a *app) *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "merge FILE... --out FILE",
		Short: "Join the shards of a run",
		Long: `Join the files that --shard I/N wrote into exactly what the unsharded run gives.
They may be those of --out, of --outcomes or of --bands, in any order and in any
mix of formats. If one is missing, repeated, truncated or from another run, no
file is made.`,
		Example: `  epikernel simulate --count 1000 --shard 0/2 --out part-0.parquet
  epikernel simulate --count 1000 --shard 1/2 --out part-1.parquet
  epikernel merge part-0.parquet part-1.parquet --out outbreaks.parquet`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			if !slices.ContainsFunc(paths, isStudy) {
				return a.mergeTables(cmd, paths, out)
			}
			return a.mergeStudies(paths, out)
		},
	}
	cmd.Flags().StringVarP(&out, "out", "o", "", tableOutUsage+"; for a study, a folder")
	_ = cmd.MarkFlagRequired("out") // fails only for a flag that does not exist
	return cmd
}

func (a *app) mergeTables(cmd *cobra.Command, paths []string, out string) error {
	if err := a.checkTableOut(out); err != nil {
		return err
	}
	bar := a.newProgress("merging")
	outbreaks, err := table.Merge(cmd.Context(), paths, out, table.MergeOptions{
		WriteOptions: table.WriteOptions{Stdout: a.stdout, Threads: a.threads}, Progress: bar.update,
	})
	bar.clear()
	switch {
	case err != nil || out == "-":
		return err
	case a.json:
		return a.printJSON(map[string]any{"out": out, "shards": len(paths), "outbreaks": outbreaks})
	}
	a.notef("Wrote %s from %s to %s.", counted(outbreaks, "outbreak"), counted(len(paths), "shard"), out)
	return nil
}
