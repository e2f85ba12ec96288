package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/counts"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/layout"
	"github.com/epikernel/epikernel/engine/table/internal/plan"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// summary adds up the outbreaks as they are built.
type summary struct {
	dt                              float64
	axis                            *store.Axis
	first, last                     float64
	infections, recovered, imported float64
	hasRecoveries                   bool
	fewest, most                    float64  // people
	unpeopled                       []string // the outbreaks without a population
}

func newSummary(dt float64) *summary {
	return &summary{dt: dt, first: math.Inf(1), last: math.Inf(-1), fewest: math.Inf(1)}
}

func (s *summary) add(o *ensemble.Outbreak, axis *store.Axis) {
	s.axis = axis
	s.first, s.last = min(s.first, o.Start), max(s.last, o.Start+float64(len(o.Infections)-1)*s.dt)
	s.infections += evidence.ObservedSum(o.Infections)
	s.recovered += evidence.ObservedSum(o.Recoveries)
	s.imported += evidence.ObservedSum(o.Imported)
	s.hasRecoveries = s.hasRecoveries || len(o.Recoveries) > 0
	if o.Population == 0 {
		s.unpeopled = append(s.unpeopled, o.Name)
	} else {
		s.fewest, s.most = min(s.fewest, o.Population), max(s.most, o.Population)
	}
}

func (s *summary) describe(e *ensemble.Ensemble, leftOut int) string {
	text := cells.Plural(e.Len(), "outbreak")
	if leftOut > 0 {
		text += fmt.Sprintf(" (%d left out)", leftOut)
	}
	text += fmt.Sprintf(", step %s, from %s to %s: %s",
		counts.Length(e.Dt, e.Dated), s.axis.Format(s.first), s.axis.Format(s.last), amount(s.infections, "infection", "infections"))
	if s.imported > 0 {
		text += ", " + amount(s.imported, "imported", "imported")
	}
	if s.hasRecoveries {
		text += ", " + amount(s.recovered, "recovery", "recoveries")
	}
	switch {
	case s.most == 0:
		return text + "; no population."
	case s.fewest == s.most:
		text += fmt.Sprintf("; population %.15g", s.most)
	default:
		text += fmt.Sprintf("; populations %.15g to %.15g", s.fewest, s.most)
	}
	if s.unpeopled != nil {
		text += ", but none for " + cells.List(s.unpeopled)
	}
	return text + "."
}

func amount(total float64, one, many string) string {
	if total = math.Round(100*total) / 100; total == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%.15g %s", total, many)
}

// describe words how the files were read. Many files that are read alike, as shards are, share a line.
func (in *input) describe(e *ensemble.Ensemble, builders []builder, s *summary) *Data {
	d := &Data{Ensemble: e}
	var readings, remarks []string
	files := map[string][]string{}
	for i, source := range in.sources {
		reading := in.reading(source, builders[i])
		if files[reading] == nil {
			readings = append(readings, reading)
		}
		files[reading] = append(files[reading], source.Files...)
		prefix := ""
		if len(in.sources) > 1 {
			prefix = source.Files[0] + ": "
		}
		notes, warnings := builders[i].Remarks()
		for _, note := range slices.Concat(source.Notes, notes, deathsNote(source)) {
			remarks = append(remarks, prefix+note)
		}
		for _, w := range slices.Concat(source.Warnings, warnings) {
			d.Warnings = append(d.Warnings, ensemble.Warning{Code: w.Code, Message: prefix + w.Message})
		}
	}
	for _, reading := range readings {
		d.Notes = append(d.Notes, fmt.Sprintf("Read %s as a %s.", someFiles(files[reading]), reading))
	}
	d.Notes = append(append(d.Notes, s.describe(e, in.leftOut)), remarks...)
	if in.populations.Files != nil && s.most == 0 {
		d.Notes = append(d.Notes, fmt.Sprintf("No outbreak's name is in %s; --outbreak names their column.", someFiles(in.populations.Files)))
	}
	return d
}

func someFiles(files []string) string {
	if len(files) > 3 {
		return fmt.Sprintf("%s and %d more files", files[0], len(files)-1)
	}
	return strings.Join(files, ", ")
}

func (in *input) reading(s *layout.Source, b builder) string {
	var parts []string
	if len(s.OutbreakNames) > 0 {
		parts = append(parts, "outbreaks from "+quoteAll(s.OutbreakNames))
	}
	if s.HasScenarios {
		parts = append(parts, `scenarios from "scenario"`)
	}
	time := "no times, so a row is a step"
	switch {
	case s.Layout == plan.Wide && s.Times != nil && s.TimeNames == nil:
		time = "time from the header"
	case s.Layout == plan.LineList:
		time = "infections from " + quoteAll(s.TimeNames)
	case s.Times != nil:
		time = "time from " + quoteAll(s.TimeNames)
	}
	if s.Times != nil && s.Times.Reading != "" {
		time += " (" + s.Times.Reading + ")"
	}
	parts = append(append(parts, time), b.Sources()...)
	if in.populations.Files != nil && in.options.Population == 0 {
		parts = append(parts, "populations from "+someFiles(in.populations.Files))
	} else if s.PopulationNames != nil {
		parts = append(parts, "population from "+quoteAll(s.PopulationNames))
	}
	return fmt.Sprintf("%s: %s", s.Layout, strings.Join(parts, ", "))
}

func quoteAll(names []string) string { return strings.ReplaceAll(cells.List(names), `", "`, `" + "`) }

func deathsOnly(s *layout.Source) bool {
	ends := slices.DeleteFunc(slices.Clone(s.Columns), func(c store.Column) bool { return c.Role != store.Recoveries })
	return len(ends) > 0 && !slices.ContainsFunc(ends, func(c store.Column) bool { return !c.Deaths })
}

func deathsNote(s *layout.Source) []string {
	if !deathsOnly(s) {
		return nil
	}
	return []string{"The only recoveries are deaths, so D is the delay to death and sums to the share who die."}
}
