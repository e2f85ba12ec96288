// Package paper reruns the experiments of Rast and Rast, "Determining disease
// attributes from epidemic trajectories" (2025), draws its nine figures, and sets
// the numbers that it claims beside those found here.
package paper

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/engine/study"
	"github.com/epikernel/epikernel/internal/chart"
)

// Options are the few things that the paper leaves open.
type Options struct {
	Seed uint64
	// Replicates is the number of independent groups of outbreaks behind each mean
	// error; by default 10, as in the paper.
	Replicates       int
	Command, Version string
	// Progress, if set, is called on the calling goroutine with the percentage done.
	Progress func(done, total int)
}

// Result is the outcome of all the experiments.
type Result struct {
	Format  int     `json:"format"`
	Command string  `json:"command,omitempty"`
	Version string  `json:"version,omitempty"`
	Claims  []Claim `json:"claims"`

	figures []page.Section
	fits    study.Result // the rows behind the means
}

// Claim is a number of the paper's beside ours.
type Claim struct {
	Name     string    `json:"name"`
	Quantity string    `json:"quantity"`
	Paper    string    `json:"paper"`
	Ours     string    `json:"ours"`
	Values   []float64 `json:"values"` // the numbers in Ours, unrounded
}

// lab is what the experiments share.
type lab struct {
	Options
	backend backend.Backend
	result  *Result
	// N2H as it is, at each group size, which two figures show.
	exactLine []study.Summary
	exactRows []study.Row
	// The experiment under way covers this range of the progress bar.
	from, share int
}

// Run runs the experiments. The result does not depend on the number of threads.
func Run(ctx context.Context, b backend.Backend, o Options) (*Result, error) {
	o.Replicates = cmp.Or(o.Replicates, 10)
	if o.Replicates < 1 || o.Replicates > 1000 {
		return nil, fault.Inputf("replicates is %d: it must be from 1 to 1000", o.Replicates)
	}
	l := &lab{Options: o, backend: b, result: &Result{Format: 1, Command: o.Command, Version: o.Version}}
	l.attributes()
	for _, experiment := range []struct {
		share int
		run   func(context.Context) error
	}{
		{5, l.trajectories}, {10, l.pooledFits}, {30, l.errorByCount}, {3, l.coarserSteps},
		{17, l.reportingError}, {30, l.singleOutbreaks}, {5, l.singleOutbreakR0},
	} {
		l.from, l.share = l.from+l.share, experiment.share
		if err := experiment.run(ctx); err != nil {
			return nil, err
		}
		l.progress(1, 1)
	}
	return l.result, nil
}

func (l *lab) progress(done, total int) {
	if l.Progress != nil {
		l.Progress(l.from+l.share*done/total, 100)
	}
}

// claim records our values of a quantity, printed by layout.
func (l *lab) claim(name, quantity, paper, layout string, values ...float64) {
	args := make([]any, len(values))
	for i, v := range values {
		args[i] = v
	}
	l.result.Claims = append(l.result.Claims, Claim{name, quantity, paper, fmt.Sprintf(layout, args...), values})
}

func (l *lab) figure(title, text string, columns int, panels []chart.Panel) {
	number := len(l.result.figures) + 1
	l.result.figures = append(l.result.figures, page.Section{
		Heading: fmt.Sprintf("Figure %d. %s", number, title), Text: text,
		Figure: &chart.Figure{Name: fmt.Sprintf("figure%d", number), Columns: columns, Panels: panels},
	})
}

// standard returns the options for 100 major outbreaks of one of the six cases.
func (l *lab) standard(name string) engine.SimulateOptions {
	d, _ := disease.Case(name) // the names are this package's own
	return engine.SimulateOptions{Disease: d, Dt: engine.DefaultDt, Count: 100, MajorOnly: true, Seed: l.Seed}
}

// Table returns the claims under a row of headings.
func (r *Result) Table() [][]string {
	rows := [][]string{{"quantity", "paper", "epikernel"}}
	for _, c := range r.Claims {
		rows = append(rows, []string{c.Quantity, c.Paper, c.Ours})
	}
	return rows
}

// Write writes report.html into dir, which it makes if need be, with figure1.svg
// to figure9.svg, the claims as claims.json, and the fits behind them as fits.csv.
func (r *Result) Write(dir string) error {
	folder, err := page.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Abort()
	table := r.Table()
	folder.Add("claims.json", func(w io.Writer) error { return json.NewEncoder(w).Encode(r) })
	folder.Add("fits.csv", r.fits.WriteCSV)
	folder.AddPage(&page.Page{
		Title: "The experiments of Rast and Rast, rerun",
		Summary: "The paper is “Determining disease attributes from epidemic trajectories” (Infectious Disease Modelling, accepted 2025). " +
			"Unless a figure says otherwise: R0 is 2.559, the population 256, the step 0.05 and the last lag 5, and fits use the paper's method " +
			"without smoothing on major outbreaks. B is fitted from lag 0 to those infected at each step's end. " +
			"The unit of time, τD, is the mean duration of case EC.",
		Sections: append([]page.Section{{Heading: "Its numbers and ours", Text: Abbreviations, Table: &page.Table{Header: table[0], Rows: table[1:]}}}, r.figures...),
		Command:  r.Command, Version: r.Version,
	})
	return folder.Commit()
}
