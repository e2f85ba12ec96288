package main

import (
	"fmt"
	"strings"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
)

func (c *simulateCommand) printSummary(b backend.Backend, o engine.SimulateOptions, s engine.Summary) error {
	if c.json {
		return c.printJSON(struct {
			Format   int              `json:"format"`
			Backend  string           `json:"backend"`
			Settings simulateSettings `json:"settings"`
			engine.Summary
		}{1, b.Name(), settingsOf(o), s})
	}
	c.printf("%s in a population of %d: method %s, back end %s, seed %d\n", counted(s.Outbreaks, "outbreak"), s.Population, s.Method, b.Name(), o.Seed)
	c.printf("R0 %.6g, duration %s, profile %s, step %v\n", o.Disease.R0, lawName(o.Disease.Duration), lawName(o.Disease.Profile), s.Dt)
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
		if m != nil {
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
	if c.out != "" {
		c.notef("Wrote %s.", c.out)
	}
	return nil
}

// lawName leaves out the entries of a long table.
func lawName(law fmt.Stringer) string {
	text := law.String()
	if entries := strings.Count(text, ",") + 1; entries > 4 {
		return fmt.Sprintf("a table of %d values", entries)
	}
	return text
}
