package main

import (
	"fmt"

	"github.com/epikernel/epikernel/engine/report"
)

const reportUsage = "a `folder` to write report.html in, with its plots as SVG"

func (c *simulateCommand) openReport(r *simulateRun) error {
	w, err := report.NewSimulation(c.report, r.options, r.sweep.Scenarios(), report.Source{Command: c.commandLine(), Version: version()})
	if err != nil {
		return fmt.Errorf("--report: %w", err)
	}
	r.files, r.outputs.Bands = append(r.files, w), true
	addReceiver(&r.outputs.Scenario, w.AddScenario)
	addReceiver(&r.outputs.Outcomes, w.AddOutcomes)
	return nil
}
