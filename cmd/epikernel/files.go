package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table"
	"github.com/epikernel/epikernel/internal/results"
)

const tableOutUsage = "the `file` to write: .csv, .csv.gz, .csv.zst, .parquet, or - for standard output"

func needsFiles(cmd *cobra.Command, paths []string) error {
	if len(paths) == 0 {
		return fault.Inputf("%s needs a file to read, or - for standard input", cmd.Name())
	}
	return nil
}

// readTables reads the user's files, and says how it read them.
func (a *app) readTables(cmd *cobra.Command, input *inputFlags, paths []string) (*table.Data, error) {
	options, err := input.resolve(cmd, paths)
	if err != nil {
		return nil, err
	}
	return a.sayHowRead(table.Read(cmd.Context(), paths, options))
}

// sayHowRead passes a reader's result on, once it has shown the notes and warnings.
func (a *app) sayHowRead(data *table.Data, err error) (*table.Data, error) {
	if err != nil {
		return nil, err
	}
	for _, note := range data.Notes {
		a.notef("%s", note)
	}
	a.warn(data.Warnings...)
	return data, nil
}

// blame adds the files' names to an error that their data caused.
func blame(paths []string, err error) error {
	if !errors.Is(err, fault.ErrInput) {
		return err
	}
	names := strings.Join(paths[:min(3, len(paths))], ", ")
	switch {
	case names == "-":
		names = "standard input"
	case len(paths) > 3:
		names += " and others"
	}
	return fmt.Errorf("%s: %w", names, err)
}

// checkFolder refuses, before any work, a flag's path that cannot become a folder with these files.
func (a *app) checkFolder(flag, path string, names results.Names) error {
	info, err := os.Stat(path)
	switch {
	case path == "":
		return nil
	case path == "-" || err == nil && !info.IsDir():
		return fault.Inputf("%s %s: the results go in a folder, and this is not one", flag, path)
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return fault.Inputf("%s: %w", flag, err)
	}
	if err := a.guard.writesIn(flag, path, slices.Concat(names.Always, names.Sometimes)); err != nil {
		return err
	}
	return results.Survey(path).CheckReplace(names.Always...)
}

func (a *app) checkTableOut(path string) error {
	if path == "-" && a.json {
		return fault.Inputf("--json and --out - both want standard output: write the table to a file")
	}
	return nil
}

// createTable starts a table in a file, or on standard output for the path "-".
func (a *app) createTable(path string, provenance table.Provenance) (*table.Writer, error) {
	if err := a.checkTableOut(path); err != nil {
		return nil, err
	}
	if err := a.guard.writes(anOutput, path); err != nil {
		return nil, err
	}
	provenance.Version = version()
	return table.Create(path, provenance, table.WriteOptions{Stdout: a.stdout, Threads: a.threads})
}

// commitTable writes a whole table, unless the run is interrupted.
func commitTable(ctx context.Context, w *table.Writer, e *ensemble.Ensemble) error {
	if err := cmp.Or(w.Write(e), ctx.Err()); err != nil {
		return err
	}
	return w.Commit()
}

func (a *app) noteReport(folder string) {
	a.notef("\nWrote %s, with the tables and plots beside it.", filepath.Join(folder, "report.html"))
}
