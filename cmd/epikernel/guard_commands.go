package main

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/internal/results"
)

// outputFlags name a file or a folder to write, in whichever command has them.
var outputFlags = []string{"report", "out", "outcomes", "summaries", "bands"}

type guardKey struct{}

// guardOf is for the paths that a command comes upon as it runs, such as those in a table.
func guardOf(cmd *cobra.Command) *guard { return cmd.Context().Value(guardKey{}).(*guard) }

// guarded runs every command. It first tells the guard of each path on the
// command line, so that a command need do nothing to be covered.
func (a *app) guarded(cmd *cobra.Command, args []string, run func(*cobra.Command, []string) error) error {
	a.guard.stdin = fileBehind(cmd.InOrStdin())
	cmd.SetContext(context.WithValue(cmd.Context(), guardKey{}, a.guard))
	if err := cmp.Or(a.guard.reads("the input", args...), a.guard.readsFlags(cmd)); err != nil {
		return err
	}
	earlier := map[string]*results.Folder{}
	for _, name := range outputFlags {
		flag := cmd.Flag(name)
		if flag == nil || flag.Value.String() == "" {
			continue
		}
		path := flag.Value.String()
		if err := a.guard.writes("--"+name, path); err != nil {
			return err
		}
		if path == "-" {
			continue
		}
		earlier[path] = results.Survey(path) // of a file, it is empty
		if err := a.guard.writesIn("--"+name, path, earlier[path].Written); err != nil {
			return err
		}
	}
	if err := run(cmd, args); err != nil {
		return err
	}
	for path, before := range earlier {
		if after := results.Survey(path); after.WrittenSince(before) {
			a.warnOfKept(before, after)
		}
	}
	return nil
}

// readsFlags takes the value of every flag that is no output for a file that may be read.
func (g *guard) readsFlags(cmd *cobra.Command) (err error) {
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if slices.Contains(outputFlags, flag.Name) {
			return
		}
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		placeholder, _ := pflag.UnquoteUsage(flag)
		guessed := placeholder != "file" && placeholder != "folder"
		for _, value := range values {
			if guessed {
				value = strings.TrimPrefix(value, "table:")
			}
			err = cmp.Or(err, g.addInput("the input --"+flag.Name, value, guessed))
		}
	})
	return err
}

// warnOfKept names the earlier results that a folder still holds beside the new ones.
func (a *app) warnOfKept(before, after *results.Folder) {
	warn := func(name, why string) {
		if !slices.Contains(after.Written, name) && contents(after.Path(name)) != nil {
			a.warn(ensemble.Warning{Code: "earlier_result_kept", Message: after.Path(name) + " is from an earlier run, and is no part of this result. It stays " + why})
		}
	}
	for _, name := range slices.Concat(before.Written, before.Edited) {
		warn(name, "because it has been edited, linked or write-protected since.")
	}
	if !slices.Contains(after.Written, "study.json") {
		warn(results.JournalName, "so that its study can be resumed.")
	}
}
