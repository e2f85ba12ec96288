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

// eachOutcome counts how the single fits went, for one closing word on each kind.
type eachOutcome struct {
	failed       int
	fromRecords  int
	firstFailure error
	examples     []ensemble.Warning // the first warning of each code
	warned       map[string]int
}

func (o *eachOutcome) add(name string, fit *kernels.Fit, failure error) {
	if failure != nil {
		o.failed++
		o.firstFailure = cmp.Or(o.firstFailure, fmt.Errorf("outbreak %q: %w", name, failure))
		return
	}
	if fit.FromRecords() {
		o.fromRecords++
	}
	for _, w := range fit.Warnings {
		if o.warned[w.Code]++; o.warned[w.Code] == 1 {
			o.examples = append(o.examples, ensemble.Warning{Code: w.Code, Message: fmt.Sprintf("outbreak %q: %s", name, w.Message)})
		}
	}
}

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
	outcome, bar, total := eachOutcome{warned: map[string]int{}}, c.newProgress("fitting"), data.Ensemble.Len()
	err = engine.FitEach(ctx, b, data.Ensemble, c.options, func(i int, fit *kernels.Fit, failure error) error {
		name := data.Ensemble.Name(i)
		outcome.add(name, fit, failure)
		if fit != nil {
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
		return c.blame(err)
	}
	if err := c.closeEach(&outcome, total); err != nil || files == nil {
		return err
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
	var row string
	switch {
	case c.json && failure != nil:
		return c.printJSON(struct {
			Format   int                `json:"format"`
			Outbreak string             `json:"outbreak"`
			Error    string             `json:"error"`
			Warnings []ensemble.Warning `json:"warnings"`
		}{kernels.Format, name, failure.Error(), []ensemble.Warning{}})
	case c.json:
		return fit.WriteJSON(c.stdout)
	case failure != nil:
		row = fmt.Sprintf("%-*s  failed: %v", c.nameWidth, name, failure)
	default:
		codes := make([]string, len(fit.Warnings))
		for i, w := range fit.Warnings {
			codes[i] = w.Code
		}
		row = fmt.Sprintf(eachRow, c.nameWidth, name, withInterval(fit.R0), headline(fit, fit.MeanGenerationTime), withInterval(fit.MeanDuration),
			cmp.Or(fit.Transmission, "-"), briefly(latestR(fit)), strings.Join(codes, ", "))
	}
	_, err := fmt.Fprintln(c.stdout, printable(strings.TrimRight(strings.ReplaceAll(row, "\n", " "), " ")))
	return err
}

func (c *fitCommand) closeEach(o *eachOutcome, total int) error {
	if o.failed == total {
		return c.blame(fmt.Errorf("every fit failed; the first was %w", o.firstFailure))
	}
	if o.fromRecords > 0 {
		c.notef("In %d of %d fits, the duration is the Kaplan-Meier estimate from the line list's records.", o.fromRecords, total)
	}
	for _, w := range o.examples {
		w.Message = fmt.Sprintf("In %d of %d fits. The first was %s", o.warned[w.Code], total, w.Message)
		c.warn(w)
	}
	if o.failed > 0 {
		c.warn(ensemble.Warning{Code: "failed_fits", Message: fmt.Sprintf("%d of %d fits failed, as their rows say. The first was %v", o.failed, total, o.firstFailure)})
	}
	return nil
}
