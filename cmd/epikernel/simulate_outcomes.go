package main

import (
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table"
)

const (
	outcomesUsage  = "a `file` to write with a row for each outbreak"
	summariesUsage = "a `file` to write with a row for each scenario"
)

func (c *simulateCommand) openOutcomes(r *simulateRun) error {
	w, err := table.CreateOutcomes(c.outcomes, r.options.Dt, r.options.Rows != nil, r.provenance(), table.WriteOptions{Stdout: c.stdout, Threads: c.threads})
	if err != nil {
		return err
	}
	r.files = append(r.files, w)
	addReceiver(&r.outputs.Outcomes, w.Keep)
	return nil
}

func (c *simulateCommand) openSummaries(r *simulateRun) error {
	switch {
	case r.options.Rows == nil:
		return fault.Inputf("--summaries writes a row for each scenario: give --scenarios, or --json for the summary of this one")
	case r.options.Shard != (engine.Shard{}):
		return fault.Inputf("--summaries of a shard would cover only its own outbreaks, and cannot be merged: give --outcomes, which can be, and take the means from the merged table")
	}
	w, err := table.CreateSummaries(c.summaries, r.options.Paired, r.provenance(), table.WriteOptions{Stdout: c.stdout, Threads: c.threads})
	if err != nil {
		return err
	}
	r.files = append(r.files, w)
	addReceiver(&r.outputs.Scenario, w.Write)
	return nil
}
