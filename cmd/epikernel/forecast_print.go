package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/internal/phrase"
)

// Forecasts are thinned to fit a screen; the files and the JSON hold them all.
const (
	mostPeriods   = 8
	mostInFull    = 3  // outbreaks with tables of their own
	mostInList    = 20 // outbreaks in the list that takes their place
	mostListFails = 10
)

// forecastPrinter writes JSON as the forecasts come, and tables once all have.
type forecastPrinter struct {
	*app
	input        *ensemble.Ensemble
	transmission string

	first        []*forecasts.Forecast
	scored       []*forecasts.Forecast // with nothing but their scores
	failures     [][]string
	done, failed int
	thinned      bool
}

func (p *forecastPrinter) add(name string, f *forecasts.Forecast, failure error, ofInput []ensemble.Warning) error {
	if p.wantsJSON() {
		err := p.printOutcomeJSON(forecasts.Format, name, func(w io.Writer) error {
			line := *f
			line.Warnings = append(append([]ensemble.Warning{}, ofInput...), f.Warnings...)
			return line.WriteJSON(w)
		}, failure)
		if err != nil || p.json {
			return err
		}
	}
	if failure != nil {
		if p.failed++; p.failed <= mostListFails {
			p.failures = append(p.failures, []string{name, "failed: " + failure.Error()})
		}
		return nil
	}
	if p.done++; p.done <= mostInList {
		p.first = append(p.first, f)
	}
	if f.Backtest != nil {
		p.scored = append(p.scored, &forecasts.Forecast{Backtest: &forecasts.Backtest{Scores: f.Backtest.Scores}})
	}
	return nil
}

func (p *forecastPrinter) finish() {
	if p.json {
		return
	}
	if p.done > mostInFull {
		p.printList()
	} else {
		for i, f := range p.first {
			if i > 0 {
				p.printf("\n")
			}
			p.printOne(f)
		}
	}
	if p.done > 0 {
		p.notef("%s", phrase.Assumption(p.transmission))
	}
	if scores := forecasts.Overall(p.scored); len(scores) > 0 {
		if p.done > 1 {
			p.printf("\nBacktest of all %d outbreaks:\n", p.done)
			p.printScores(scores)
		}
		p.printf("The score is the weighted interval score, as a share of a flat forecast's: under 1 is better.\n")
	}
	if p.failed > 0 {
		p.printTable(slices.Insert(p.failures, 0, nil))
	}
	if p.failed > mostListFails {
		p.printf("These are the first %d of %d failures.\n", mostListFails, p.failed)
	}
	if p.thinned || p.done > mostInFull || p.failed > mostListFails {
		p.printf("\n--out and --json give every period of every outbreak.\n")
	}
}

func (p *forecastPrinter) printOne(f *forecasts.Forecast) {
	if p.input.Len() > 1 {
		p.printf("Outbreak %q: forecast", f.Outbreak)
	} else {
		p.printf("Forecast")
	}
	p.printf(" from %s, for %s.\nR now is %s.\n", phrase.Moment(f.Origin), span(f), briefly(f.R))
	if f.Schedule != "" {
		p.printf("Under the schedule %s, beside the plain forecast.\n", abridged(f.Schedule))
	}
	for _, m := range f.Measures {
		rows := [][]string{{}, {periodHeading(f), phrase.Measure(m.Name, p.input.DeathsOnly), "50% interval", "95% interval"}}
		if m.Unscheduled != nil {
			rows[1] = append(rows[1], "|", "plain", "50% interval", "95% interval")
		}
		for h, end := range f.TargetEnd {
			if !p.shows(h+1, len(f.TargetEnd)) {
				continue
			}
			row := append([]string{end.String()}, quantileCells(&m.Quantiles[h])...)
			if m.Unscheduled != nil {
				row = append(append(row, "|"), quantileCells(&m.Unscheduled[h])...)
			}
			rows = append(rows, row)
		}
		p.printTable(rows)
	}
	if b := f.Backtest; b != nil && len(b.Scores) > 0 {
		p.printf("\nBacktest from %s, %s to %s:\n", counted(len(b.Forecasts), "origin"), b.Forecasts[0].Origin, b.Forecasts[len(b.Forecasts)-1].Origin)
		p.printScores(b.Scores)
	}
}

// shows reports whether a horizon gets a row: the first does, and others at even gaps back from the last.
func (p *forecastPrinter) shows(horizon, last int) bool {
	if last <= mostPeriods {
		return true
	}
	p.thinned = true
	return horizon == 1 || (last-horizon)%((last-2)/(mostPeriods-1)+1) == 0
}

// printList gives each measure of each outbreak one row.
func (p *forecastPrinter) printList() {
	f := p.first[0]
	p.printf("Forecasts for %s: medians, with 95%% intervals.\n", span(f))
	rows := [][]string{{}, {"outbreak", "origin", "R now", "measure", "first period", "last period"}}
	if f.Schedule != "" {
		p.printf("Under the schedule %s, beside the plain forecast.\n", abridged(f.Schedule))
		rows[1] = append(rows[1], "last period, plain")
	}
	for _, f := range p.first {
		start, last := []string{f.Outbreak, f.Origin.String(), briefly(f.R)}, len(f.TargetEnd)-1
		for _, m := range f.Measures {
			row := slices.Concat(start, []string{phrase.Measure(m.Name, p.input.DeathsOnly), medianWithInterval(&m.Quantiles[0]), medianWithInterval(&m.Quantiles[last])})
			if m.Unscheduled != nil {
				row = append(row, medianWithInterval(&m.Unscheduled[last]))
			}
			rows, start = append(rows, row), make([]string, len(start))
		}
	}
	p.printTable(rows)
	if p.done > len(p.first) {
		p.printf("These are the first %d of %d forecasts.\n", len(p.first), p.done)
	}
}

// printScores puts each measure's overall score after those of its horizons.
func (p *forecastPrinter) printScores(scores []forecasts.Score) {
	rows, last := [][]string{{"measure", "horizon", "targets", "within 50%", "within 95%", "score"}}, 0
	for _, s := range scores {
		last = max(last, s.Horizon)
	}
	for _, s := range scores {
		relative := "-"
		if s.Relative != nil {
			relative = fmt.Sprintf("%.2f", *s.Relative)
		}
		row := []string{phrase.Measure(s.Measure, p.input.DeathsOnly), strconv.Itoa(s.Horizon), strconv.Itoa(s.Targets), fmt.Sprintf("%.0f%%", 100*s.Within50), fmt.Sprintf("%.0f%%", 100*s.Within95), relative}
		if s.Horizon == 0 {
			row[1], rows = "all", append(rows, row)
		} else if p.shows(s.Horizon, last) {
			rows = slices.Insert(rows, len(rows)-1, row)
		}
	}
	p.printTable(rows)
}

func quantileCells(q *forecasts.Quantiles) []string {
	between := func(low, high float64) string { return fmt.Sprintf("%.0f to %.0f", low, high) }
	return []string{fmt.Sprintf("%.0f", q.Median()), between(q.Central50()), between(q.Central95())}
}

func medianWithInterval(q *forecasts.Quantiles) string {
	cells := quantileCells(q)
	return cells[0] + " (" + cells[2] + ")"
}

func periodHeading(f *forecasts.Forecast) string {
	switch {
	case f.Period > f.Dt:
		return "period to"
	case f.Origin.Dated:
		return "date"
	}
	return "time"
}

func span(f *forecasts.Forecast) string {
	periods := len(f.TargetEnd)
	switch {
	case !f.Origin.Dated:
		return fmt.Sprintf("%s of length %.6g", counted(periods, "period"), f.Period)
	case f.Period == 1:
		return counted(periods, "day")
	case f.Period == 7:
		return counted(periods, "week")
	case f.Period < 1:
		return fmt.Sprintf("%s of %.6g h", counted(periods, "period"), 24*f.Period)
	}
	return fmt.Sprintf("%s of %.6g days", counted(periods, "period"), f.Period)
}

// abridged keeps a schedule from a long file to one line.
func abridged(schedule string) string {
	const most = 50
	if len(schedule) > most {
		return schedule[:most] + "…"
	}
	return schedule
}
