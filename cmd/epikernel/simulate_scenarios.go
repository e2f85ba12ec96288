package main

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table"
)

const scenariosUsage = "a `file` with a row for each scenario; --count is then the outbreaks of each"

const scenariosHelp = `A file of --scenarios has any of the columns name, r0, population, initial,
duration, profile, latent, superspreading, schedule and time_scale. A cell takes
what its flag takes, and the flags fill in the rest. Every table that is written
gains a last column, scenario.

  name,r0,schedule
  no action,2.5,
  lockdown,2.5,"3=0.3,8=0.8"`

// openScenarios sets the options' rows, if there is a file of them. Call release once the run is over.
func (c *simulateCommand) openScenarios(cmd *cobra.Command, o *engine.SweepOptions) (release func(), err error) {
	switch {
	case c.scenarios == "" && cmd.Flags().Changed("scenarios"):
		return nil, fault.Inputf("--scenarios needs a file, or - for standard input")
	case c.scenarios == "":
		return func() {}, nil
	}
	folder := filepath.Dir(c.scenarios)
	file, err := table.OpenScenarios(cmd.Context(), c.scenarios, table.ScenarioOptions{
		Defaults: o.Scenario(), Stdin: cmd.InOrStdin(),
		Duration: lawCell(cmd, folder, disease.ParseDuration, readDuration),
		Latent:   lawCell(cmd, folder, disease.ParseLatent, readLatent),
		Profile:  lawCell(cmd, folder, disease.ParseProfile, readProfile),
		Schedule: lawCell(cmd, folder, disease.ParseSchedule, readSchedule),
	})
	if err != nil {
		return nil, err
	}
	o.Rows = file.Rows(cmd.Context())
	return file.Close, nil
}

// lawCell reads a cell as its flag is read, but looks for a file in folder first.
func lawCell[Law any](cmd *cobra.Command, folder string, parse func(string) (Law, error), read func(*cobra.Command, string) (Law, error)) func(string) (Law, error) {
	return func(text string) (Law, error) {
		law, err := parse(text)
		if err == nil {
			return law, nil
		}
		path := strings.TrimPrefix(text, "table:")
		if path == "-" {
			return law, fault.Inputf(`"-" is neither a law nor a file: leave the cell empty to take the flag's value`)
		}
		beside := filepath.Join(folder, path)
		if _, err := os.Stat(beside); err == nil && !filepath.IsAbs(path) {
			text = "table:" + beside
		}
		return read(cmd, text)
	}
}
