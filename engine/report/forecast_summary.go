package report

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/internal/phrase"
)

// mostFans is how many outbreaks get panels.
const mostFans = 12

// forecastSummary keeps what the page shows, which is bounded but for a few scores for each outbreak.
type forecastSummary struct {
	options    forecasts.Options
	deathsOnly bool

	done, listed   int
	shown          []*forecasts.Forecast
	scored         []*forecasts.Forecast // with nothing but their scores
	rows, failures [][]string
	warnings       warningCounts
	ofInput        []ensemble.Warning
}

func (s *forecastSummary) scheduled() bool { return s.options.Schedule.String() != "" }

func (s *forecastSummary) addFailure(outbreak string, failure error) {
	if s.warnings.addFailure(outbreak, "failed_forecasts", failure); len(s.failures) < mostRows {
		s.failures = append(s.failures, []string{clipped(outbreak), failure.Error()})
	}
}

func (s *forecastSummary) add(f *forecasts.Forecast) {
	s.warnings.add(f.Outbreak, f.Warnings...)
	if s.done++; s.done <= mostFans {
		s.shown = append(s.shown, f)
	}
	if f.Backtest != nil {
		s.scored = append(s.scored, &forecasts.Forecast{Backtest: &forecasts.Backtest{Scores: f.Backtest.Scores}})
	}
	if s.listed == mostRows {
		return
	}
	s.listed++
	start, codes, last := []string{clipped(f.Outbreak), f.Origin.String(), withInterval(f.R)}, warningCodes(f.Warnings), len(f.TargetEnd)-1
	for _, m := range f.Measures {
		row := slices.Concat(start, []string{phrase.Measure(m.Name, s.deathsOnly), medianWithInterval(&m.Quantiles[0]), medianWithInterval(&m.Quantiles[last])})
		if m.Unscheduled != nil {
			row = append(row, medianWithInterval(&m.Unscheduled[last]))
		}
		if f.Backtest != nil {
			row = append(row, overallScore(f.Backtest, m.Name))
		}
		s.rows, start, codes = append(s.rows, append(row, codes)), make([]string, len(start)), ""
	}
}

func (s *forecastSummary) page() *page.Page {
	f := s.shown[0]
	p := &page.Page{
		Title: "Forecasts of " + counted(s.done, "outbreak"), Summary: s.describe(), Lead: new(s.fanSection()),
		Warnings: slices.Concat(s.ofInput, s.warnings.summary()),
	}
	if s.warnings.outbreaks == 1 {
		p.Title = "Forecast from " + phrase.Moment(f.Origin)
	}
	if scores := forecasts.Overall(s.scored); len(scores) > 0 {
		p.Sections = []page.Section{s.backtestSection(), s.scoreSection(scores)}
	}
	if s.done == 1 {
		p.Headlines, p.Sections = s.headlines(f), append(p.Sections, s.periodSections(f)...)
	} else {
		p.Sections = slices.Insert(p.Sections, 0, s.listSection())
	}
	if failed := s.warnings.failed; failed > 0 {
		section := page.Section{Heading: "Outbreaks without a forecast", Table: &page.Table{Header: []string{"Outbreak", "Why"}, Rows: s.failures}}
		if failed > len(s.failures) {
			section.Text = fmt.Sprintf("These are the first %d of %d.", len(s.failures), failed)
		}
		p.Sections = append(p.Sections, section)
	}
	return p
}

func (s *forecastSummary) describe() string {
	f := s.shown[0]
	text := fmt.Sprintf("Counts per %s, for %s after the last observed step.", periodText(f), page.Count(len(f.TargetEnd), "period"))
	if s.options.Transmission == kernels.Constant {
		text += " Transmission is held at its present level."
	}
	if s.scheduled() {
		text += " The schedule " + clipped(f.Schedule) + " multiplies transmission from each of its times on, counted from the end of that step."
	}
	return text
}

func (s *forecastSummary) headlines(f *forecasts.Forecast) (all []page.Headline) {
	add := func(name string, e *kernels.Estimate, unit string) {
		if e == nil {
			return
		}
		h := page.Headline{Name: name, Value: number(e, e.Estimate), Unit: unit}
		if e == f.MeanGenerationTime && s.options.GenerationTime != nil {
			h.Details = []string{"given"}
		} else if e.Low != nil && e.High != nil {
			h.Details = []string{"95% interval " + interval(e)}
		}
		all = append(all, h)
	}
	add("R now", f.R, "")
	add("Mean generation time", f.MeanGenerationTime, unitOf(f))
	if s.deathsOnly {
		add("Mean delay to death", f.MeanDelay, unitOf(f))
	} else {
		add("Mean delay to recovery", f.MeanDelay, unitOf(f))
	}
	return all
}

func (s *forecastSummary) periodSections(f *forecasts.Forecast) (sections []page.Section) {
	for _, m := range f.Measures {
		section := page.Section{Heading: "The " + phrase.Measure(m.Name, s.deathsOnly) + " to come", Table: &page.Table{Figures: true, Header: []string{"Last step", "Median", "50% interval", "95% interval"}}}
		if m.Unscheduled != nil {
			section.Table.Header = []string{"Last step", "Median, scheduled", "50% interval", "95% interval", "Median, plain", "50% interval", "95% interval"}
		}
		for h, end := range f.TargetEnd[:min(len(f.TargetEnd), mostRows)] {
			row := append([]string{end.String()}, quantileCells(&m.Quantiles[h])...)
			if m.Unscheduled != nil {
				row = append(row, quantileCells(&m.Unscheduled[h])...)
			}
			section.Table.Rows = append(section.Table.Rows, row)
		}
		if len(f.TargetEnd) > mostRows {
			section.Text = fmt.Sprintf("These are the first %d periods; forecast.csv has all %d.", mostRows, len(f.TargetEnd))
		}
		sections = append(sections, section)
	}
	return sections
}

func (s *forecastSummary) listSection() page.Section {
	header := []string{"Outbreak", "Origin", "R now", "Measure", "First period", "Last period"}
	if s.scheduled() {
		header = append(header, "Last period, plain")
	}
	if s.options.Backtest > 0 {
		header = append(header, "Backtest's score")
	}
	section := page.Section{Heading: "Outbreaks", Text: "Medians, with 95% intervals in brackets.", Table: &page.Table{Figures: true, Header: append(header, "Warnings"), Rows: s.rows}}
	if s.done > s.listed {
		section.Text += fmt.Sprintf(" These are the first %d; forecast.csv has all %d.", s.listed, s.done)
	}
	return section
}

func (s *forecastSummary) scoreSection(scores []forecasts.Score) page.Section {
	section := page.Section{
		Heading: "Scores of the earlier forecasts",
		Text: "About half of the counts should lie within the 50% intervals, and 95% within the wider ones. The score is the weighted interval score, " +
			"as a share of that of a flat forecast from the last period's count: under 1 is better. A horizon counts periods.",
		Table: &page.Table{Figures: true, Header: []string{"Measure", "Horizon", "Targets", "Within 50%", "Within 95%", "Score"}},
	}
	if s.done > 1 {
		section.Text += " The score is the geometric mean over the outbreaks; scores.csv has each one's."
	}
	for _, score := range scores {
		horizon := strconv.Itoa(score.Horizon)
		if score.Horizon == 0 {
			horizon = "all"
		}
		if score.Horizon <= mostRows {
			section.Table.Rows = append(section.Table.Rows, []string{phrase.Measure(score.Measure, s.deathsOnly), horizon, grouped(float64(score.Targets)),
				fmt.Sprintf("%.0f%%", 100*score.Within50), fmt.Sprintf("%.0f%%", 100*score.Within95), relativeText(score)})
		}
	}
	return section
}

func overallScore(b *forecasts.Backtest, measure string) string {
	for _, s := range b.Scores {
		if s.Measure == measure && s.Horizon == 0 {
			return relativeText(s)
		}
	}
	return "–"
}

func relativeText(s forecasts.Score) string {
	if s.Relative == nil {
		return "–"
	}
	return fmt.Sprintf("%.2f", *s.Relative)
}

func quantileCells(q *forecasts.Quantiles) []string {
	between := func(low, high float64) string { return grouped(low) + " to " + grouped(high) }
	return []string{grouped(q.Median()), between(q.Central50()), between(q.Central95())}
}

func medianWithInterval(q *forecasts.Quantiles) string {
	cells := quantileCells(q)
	return cells[0] + " (" + cells[2] + ")"
}

func unitOf(f *forecasts.Forecast) string {
	if f.Origin.Dated {
		return "days"
	}
	return "time units"
}

// periodText follows "per".
func periodText(f *forecasts.Forecast) string {
	switch dated := f.Origin.Dated; {
	case dated && f.Period == 1:
		return "day"
	case dated && f.Period == 7:
		return "week"
	case dated && f.Period < 1:
		return fmt.Sprintf("%.4g h", 24*f.Period)
	case !dated && f.Period == f.Dt:
		return "step"
	}
	return fmt.Sprintf("%.4g %s", f.Period, unitOf(f))
}
