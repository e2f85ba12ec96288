package main

import (
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/table"
)

type readCommand struct {
	*app
	input inputFlags
	out   string
}

func newReadCommand(a *app) *cobra.Command {
	c := &readCommand{app: a}
	cmd := &cobra.Command{
		Use:   "read FILE...",
		Short: "Print a file as the standard table, exactly as fit will see it",
		Long: `Read files as 'epikernel fit' does with the same flags, and print the counts:
a row for each step of each outbreak. An empty count was not observed.

Standard error says which columns were used, and what was left out or repaired.
Where a file has two readings, read stops and names the flag that settles it.`,
		Example: `  epikernel read cases.xlsx
  epikernel read patients.csv --where status=confirmed --na 9999 --dt 7
  epikernel read districts.csv --region-columns all --cumulative --out clean.csv`,
		Args: needsFiles,
		RunE: c.run,
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVarP(&c.out, "out", "o", "", tableOutUsage)
	c.input.register(cmd)
	return cmd
}

func (c *readCommand) run(cmd *cobra.Command, paths []string) error {
	var w *table.Writer
	if c.out == "" && !c.wantsJSON() {
		c.out = "-"
	}
	if c.out != "" {
		var err error
		if w, err = c.createTable(c.out, table.Provenance{}); err != nil {
			return err
		}
		defer w.Abort()
	}
	data, err := c.readTables(cmd, &c.input, paths)
	if err != nil {
		return err
	}
	if w != nil {
		if err := commitTable(cmd.Context(), w, data.Ensemble); err != nil {
			return err
		}
		c.noteWhatTableLacks(data.Ensemble)
	}
	switch {
	case c.stream != nil:
		return c.stream.SendTable(data.Ensemble, data.Ensemble)
	case c.json:
		return c.printJSON(newReading(data))
	}
	return nil
}

func (c *readCommand) noteWhatTableLacks(e *ensemble.Ensemble) {
	recorded := false
	for i := 0; i < e.Len() && !recorded; i++ {
		recorded = e.HasDelays(i)
	}
	switch {
	case recorded:
		c.notef("The table has no place for each person's delay, from which a fit takes D and B: fit the list itself.")
	case e.DeathsOnly:
		c.notef("The table does not say that its recoveries are deaths: fit it with --kernels A,D.")
	}
}

type reading struct {
	Format    int                `json:"format"`
	Dt        float64            `json:"dt"`
	Dated     bool               `json:"dated"`
	Outbreaks []readOutbreak     `json:"outbreaks"`
	Notes     []string           `json:"notes"`
	Warnings  []ensemble.Warning `json:"warnings"`
}

type readOutbreak struct {
	Name       string     `json:"outbreak"`
	Scenario   string     `json:"scenario,omitempty"`
	Start      float64    `json:"start"`
	Population float64    `json:"population,omitempty"`
	Infections []*float64 `json:"infections"`
	Recoveries []*float64 `json:"recoveries,omitempty"`
	Prevalence []*float64 `json:"prevalence,omitempty"`
	Imported   []*float64 `json:"imported,omitempty"`
}

func newReading(data *table.Data) reading {
	e := data.Ensemble
	r := reading{Format: 1, Dt: e.Dt, Dated: e.Dated, Notes: data.Notes, Warnings: append([]ensemble.Warning{}, data.Warnings...)}
	r.Outbreaks = slices.Grow(r.Outbreaks, e.Len())
	for i := range e.Len() {
		o := e.At(i)
		r.Outbreaks = append(r.Outbreaks, readOutbreak{o.Name, o.Scenario, o.Start, o.Population,
			nullable(o.Infections), nullable(o.Recoveries), nullable(o.Prevalence), nullable(o.Imported)})
	}
	return r
}

func nullable(counts []float64) []*float64 {
	values := make([]*float64, len(counts))
	for k := range counts {
		if !math.IsNaN(counts[k]) {
			values[k] = &counts[k]
		}
	}
	return values
}
