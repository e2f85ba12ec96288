package main

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/engine/report"
	"github.com/epikernel/epikernel/engine/table"
)

const eachRow = "%-*s  %-26s  %-26s  %-26s  %-12s  %-20s  %s"

func (c *fitCommand) fitEach(ctx context.Context, b backend.Backend, data *table.Data) (err error) {
	defer runtime.KeepAlive(garbageRoom())
	var files *report.Each
	if c.out != "" {
		if files, err = report.NewEach(c.out, report.Source{Command: c.commandLine(), Version: version(), Notes: data.Notes}); err != nil {
			return err
		}
		defer files.Discard()
	}
	c.nameWidth = nameWidth(data.Ensemble)
	if !c.json {
		c.printf(eachRow+"\n", c.nameWidth, "outbreak", "R0", "mean generation time", "mean duration", "transmission", "latest R", "warnings")
	}
	outcome, bar, total := newEachOutcome("fit"), c.newProgress("fitting"), data.Ensemble.Len()
	fromRecords := 0
	err = engine.FitEach(ctx, b, data.Ensemble, c.options, func(i int, fit *kernels.Fit, failure error) error {
		name := data.Ensemble.Name(i)
		if failure != nil {
			outcome.addFailure(name, failure)
		} else {
			if outcome.add(name, fit.Warnings); fit.FromRecords() {
				fromRecords++
			}
			fit.Warnings = slices.Concat(data.Warnings, fit.Warnings)
		}
		if err := c.printEach(name, fit, failure); err != nil {
			return err
		}
		bar.updateBesideOutput(i+1, total)
		if files == nil {
			return nil
		}
		return files.Add(name, fit, failure)
	})
	bar.clear()
	if err = cmp.Or(err, c.flush()); err != nil {
		return blame(c.paths, err)
	}
	if outcome.failed == total {
		return blame(c.paths, fmt.Errorf("every fit failed; the first was %w", outcome.firstFailure))
	}
	if fromRecords > 0 {
		c.notef("In %d of %d fits, the duration is the Kaplan-Meier estimate from the line list's records.", fromRecords, total)
	}
	if c.warn(outcome.warnings()...); files == nil {
		return nil
	}
	if err := files.Commit(); err != nil {
		return err
	}
	c.noteReport(c.out)
	return nil
}

// nameWidth fits the names, unless one is so long that it would push every row aside.
func nameWidth(e *ensemble.Ensemble) int {
	const narrowest, widest = 14, 30
	width := narrowest
	for i := range e.Len() {
		width = max(width, utf8.RuneCountInString(e.Name(i)))
	}
	return min(width, widest)
}

func (c *fitCommand) printEach(name string, fit *kernels.Fit, failure error) error {
	if c.wantsJSON() {
		if err := c.printOutcomeJSON(kernels.Format, name, fit.WriteJSON, failure); err != nil || c.json {
			return err
		}
	}
	var row string
	if failure != nil {
		row = fmt.Sprintf("%-*s  failed: %v", c.nameWidth, name, failure)
	} else {
		row = fmt.Sprintf(eachRow, c.nameWidth, name, withInterval(fit.R0), headline(fit, fit.MeanGenerationTime), withInterval(fit.MeanDuration),
			cmp.Or(fit.Transmission, "-"), briefly(latestR(fit)), warningCodes(fit.Warnings))
	}
	_, err := fmt.Fprintln(c.stdout, printable(strings.TrimRight(strings.ReplaceAll(row, "\n", " "), " ")))
	return err
}
