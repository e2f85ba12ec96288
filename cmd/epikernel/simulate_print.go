package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
)

// printRun prints the summary, unless a table has taken standard output.
func (c *simulateCommand) printRun(b backend.Backend, r *simulateRun) error {
	o, s := r.options, r.summary
	if c.wantsJSON() {
		err := c.printJSON(struct {
			Format   int              `json:"format"`
			Backend  string           `json:"backend"`
			Settings simulateSettings `json:"settings"`
			engine.Summary
			Scenarios []scenarioJSON `json:"scenarios,omitempty"`
		}{1, b.Name(), r.settings(), s, scenariosAsJSON(r.listed)})
		if err != nil || c.json {
			return err
		}
	}
	switch {
	case slices.ContainsFunc(c.destinations(), func(d destination) bool { return d.path == "-" }):
		c.notef("Simulated %s by the %s method.", counted(s.Outbreaks, "outbreak"), s.Method)
	case o.Rows != nil:
		c.printScenarios(b, r)
	default:
		c.printSummary(b, o.SimulateOptions, s)
	}
	for _, d := range c.destinations() {
		if d.path != "-" {
			c.notef("Wrote %s.", d.path)
		}
	}
	return nil
}

func (c *simulateCommand) printSummary(b backend.Backend, o engine.SimulateOptions, s engine.Summary) {
	c.printf("%s in a population of %d: method %s, back end %s, seed %d\n", counted(s.Outbreaks, "outbreak"), s.Population, s.Method, b.Name(), o.Seed)
	c.printf("R0 %.6g, duration %s, profile %s, step %v\n", o.Disease.R0, lawName(o.Disease.Duration), lawName(o.Disease.Profile), s.Dt)
	if additions := additionNames(o); len(additions) > 0 {
		c.printf("with %s\n", strings.Join(additions, ", "))
	}
	c.printf("%d major and %d minor", s.Major, s.Drawn-s.Major)
	if o.MajorOnly {
		c.printf(", which were redrawn")
	}
	c.printf(" (minor share %.3f)\n", s.MinorShare)
	if s.Unfinished > 0 {
		c.printf("%d cut off at the horizon with people still infected\n", s.Unfinished)
	}
	rows := [][]string{{}, {"", "mean", "sd"}}
	add := func(label string, m *engine.Moments) {
		switch {
		case m == nil:
		case s.Outbreaks == 1:
			rows = append(rows, []string{label, rounded(m.Mean), "-"})
		default:
			rows = append(rows, []string{label, rounded(m.Mean), rounded(m.SD)})
		}
	}
	add("final size, all outbreaks", s.FinalSize)
	add("final size, major", s.MajorFinalSize)
	add("peak infected, major", s.PeakInfected)
	add("time of the peak, major", s.PeakTime)
	add("time until half are infected", s.HalfTime)
	if s.Outbreaks > 0 {
		c.printTable(rows)
	}
}

func additionNames(o engine.SimulateOptions) (names []string) {
	if o.Latent.String() != "" {
		names = append(names, "latent period "+lawName(o.Latent))
	}
	if o.TimeScale != 0 {
		names = append(names, fmt.Sprint("time scale ", o.TimeScale))
	}
	if o.Superspreading != 0 {
		names = append(names, fmt.Sprint("superspreading ", o.Superspreading))
	}
	if o.Schedule.String() != "" {
		names = append(names, "schedule "+lawName(o.Schedule))
	}
	return names
}

// lawName leaves out the entries of a long table.
func lawName(law fmt.Stringer) string { return shortLaw(law.String()) }

func shortLaw(text string) string {
	if entries := strings.Count(text, ",") + 1; entries > 4 {
		return fmt.Sprintf("a table of %d values", entries)
	}
	return text
}
