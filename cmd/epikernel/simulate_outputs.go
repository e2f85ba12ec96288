package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/results"
)

const outputsHelp = `Any of these can be written in one run. A table's ending picks its format.

  --out        a row per outbreak and step: infections and recoveries
  --outcomes   a row per outbreak: its final size, peak and end
  --summaries  a row per scenario: its summary, and with --paired its differences
  --bands      a row per step and measure: the mean and five quantiles over outbreaks
  --report     a folder with report.html and its plots as SVG`

// maxListed is the most scenarios that the summary keeps, so that memory does not grow with the rows.
const maxListed = 1000

// simulateRun is one run of the command, with the files that it fills.
type simulateRun struct {
	options engine.SweepOptions
	sweep   *engine.Sweep
	outputs engine.Outputs
	files   []pendingFile

	summary engine.Summary
	listed  []*engine.ScenarioResult // the first scenarios
}

// pendingFile is output that appears only once it is committed.
type pendingFile interface {
	Commit() error
	Abort()
}

// destination is an output that the user asked for.
type destination struct {
	flag, path string
	open       func(*simulateRun) error
}

func (c *simulateCommand) destinations() []destination {
	return slices.DeleteFunc([]destination{
		{"--report", c.report, c.openReport}, // first, as the others may go in its folder
		{"--out", c.out, c.openTable},
		{"--outcomes", c.outcomes, c.openOutcomes},
		{"--summaries", c.summaries, c.openSummaries},
		{"--bands", c.bands, c.openBands},
	}, func(d destination) bool { return d.path == "" })
}

// checkOutputs refuses outputs that would be lost.
func (c *simulateCommand) checkOutputs(cmd *cobra.Command) error {
	for _, name := range []string{"outcomes", "summaries", "bands", "report"} { // as from an unset shell variable
		if flag := cmd.Flag(name); flag.Changed && flag.Value.String() == "" {
			return fault.Inputf("--%s needs a path", name)
		}
	}
	for _, d := range c.destinations() {
		if d.path == "-" && c.json {
			return fault.Inputf("--json and %s - both want standard output: write the table to a file", d.flag)
		}
	}
	return c.checkFolder("--report", c.report, results.Names{Always: []string{results.PageName}})
}

// openOutputs starts every file, so that one that cannot be written stops the run before its work.
func (c *simulateCommand) openOutputs(r *simulateRun) error {
	if r.options.Rows != nil {
		addReceiver(&r.outputs.Scenario, func(s *engine.ScenarioResult) error {
			if len(r.listed) < maxListed {
				r.listed = append(r.listed, s)
			}
			return nil
		})
	}
	for _, d := range c.destinations() {
		if err := d.open(r); err != nil {
			return err
		}
	}
	if c.stream != nil {
		return c.streamRun(r)
	}
	return nil
}

func (c *simulateCommand) openTable(r *simulateRun) error {
	w, err := c.createTable(c.out, r.provenance())
	if err == nil {
		r.files, r.outputs.Outbreaks = append(r.files, w), w.Write
	}
	return err
}

// addReceiver makes an output call receive, after whatever it calls already.
func addReceiver[T any](output *func(T) error, receive func(T) error) {
	earlier := *output
	*output = func(result T) error {
		if earlier != nil {
			if err := earlier(result); err != nil {
				return err
			}
		}
		return receive(result)
	}
}

// commit ends with the report, so that a failure of any table leaves the earlier report.
func (r *simulateRun) commit() error {
	for _, file := range slices.Backward(r.files) {
		if err := file.Commit(); err != nil {
			return err
		}
	}
	return nil
}

// abort ends with the report, whose folder goes only once it holds no drafts.
func (r *simulateRun) abort() {
	for _, file := range slices.Backward(r.files) {
		file.Abort()
	}
}
