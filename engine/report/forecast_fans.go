package report

import (
	"fmt"
	"image/color"
	"maps"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/internal/chart"
	"github.com/epikernel/epikernel/internal/phrase"
)

func (s *forecastSummary) fanSection() page.Section {
	figure := s.figure("forecast")
	if s.scheduled() {
		figure.Columns, figure.Wide = 2, false
	}
	for _, f := range s.shown {
		for _, m := range f.Measures {
			figure.Panels = append(figure.Panels, s.fanPanels(f, &m)...)
		}
	}
	text := "Each period's count has a 50% chance of lying in the darkest band, 80% with the next, and 95% with the palest. " + phrase.Assumption(s.options.Transmission)
	if f := s.shown[0]; f.Period > f.Dt {
		text += " A period is drawn at its last step."
	}
	if s.scheduled() {
		text += " The plain forecast is on the left, and the scheduled one on the right, where upright marks show the schedule's changes."
	}
	return page.Section{Heading: "What comes next", Text: text + s.limitsOf(figure, "forecast.csv"), Figure: figure}
}

// figure gives each outbreak a row, if there are several with two measures.
func (s *forecastSummary) figure(name string) *chart.Figure {
	figure := &chart.Figure{Name: name, Columns: min(len(s.shown), 3), Wide: len(s.shown) == 1}
	if !figure.Wide && slices.ContainsFunc(s.shown, func(f *forecasts.Forecast) bool { return len(f.Measures) > 1 }) {
		figure.Columns = 2
	}
	return figure
}

func (s *forecastSummary) limitsOf(figure *chart.Figure, file string) (text string) {
	if slices.ContainsFunc(figure.Panels, isCut) {
		text += " A band that reaches the top of its panel goes on above it."
	}
	if s.done > len(s.shown) {
		text += fmt.Sprintf(" The panels stop at the first %d outbreaks; %s has all %d.", len(s.shown), file, s.done)
	}
	return text
}

func isCut(p chart.Panel) bool {
	return slices.ContainsFunc(p.Series, func(s chart.Series) bool { return highest(s.High) > p.Y.Max })
}

func (s *forecastSummary) countPanel(f *forecasts.Forecast, measure string) chart.Panel {
	p := chart.Panel{Title: phrase.Measure(measure, s.deathsOnly), X: chart.Axis{Dates: f.Origin.Dated}, Y: chart.Axis{Label: "per " + periodText(f), Whole: true}}
	if s.warnings.outbreaks > 1 {
		p.Title = outbreakTitle(&kernels.Rt{Outbreak: f.Outbreak}) + ": " + p.Title
	}
	if !f.Origin.Dated {
		p.X.Label = "time"
	}
	return p
}

// fanPanels returns the plain forecast, and then any scheduled one on the same scale.
func (s *forecastSummary) fanPanels(f *forecasts.Forecast, m *forecasts.Measure) []chart.Panel {
	const horizons, fewest = 2, 8 // an earlier wave would dwarf the forecast
	counts := m.Recent[max(len(m.Recent)-max(horizons*len(m.Quantiles), fewest), 0):]
	recent := observedSeries(chart.Grid(f.Origin.Value-float64(len(counts)-1)*f.Period, f.Period, len(counts)), counts)
	panel := func(quantiles []forecasts.Quantiles, colour color.NRGBA, suffix string) chart.Panel {
		p := s.countPanel(f, m.Name)
		p.Title += suffix
		p.Series = append(fan(f, quantiles, colour, suffix), recent)
		return p
	}
	if m.Unscheduled == nil {
		return scaleCounts(panel(m.Quantiles, chart.Blue, ""))
	}
	scheduled := panel(m.Quantiles, chart.Vermilion, ", scheduled")
	times, factors := s.options.Schedule.Changes()
	for i, time := range times {
		scheduled.Events = append(scheduled.Events, chart.Event{X: f.Origin.Value + f.Dt/2 + time, Label: fmt.Sprintf("×%.3g", factors[i]), Colour: chart.Black})
	}
	return scaleCounts(panel(m.Unscheduled, chart.Blue, ", plain"), scheduled)
}

func observedSeries(x, counts []float64) chart.Series {
	const mostMarks = 60
	return chart.Series{Label: "observed", X: x, Y: counts, Style: chart.Style{Colour: chart.Black, Marks: len(x) <= mostMarks}}
}

// fan returns the bands and the median of a forecast's first periods.
func fan(f *forecasts.Forecast, quantiles []forecasts.Quantiles, colour color.NRGBA, suffix string) []chart.Series {
	x := chart.Grid(f.TargetEnd[0].Value, f.Period, len(quantiles))
	if len(x) == 1 { // whose bands would have no width
		x, quantiles = []float64{x[0] - f.Period/4, x[0] + f.Period/4}, slices.Repeat(quantiles, 2)
	}
	at := func(level float64) (values []float64) {
		i := slices.Index(forecasts.Levels(), level)
		for _, q := range quantiles {
			values = append(values, q[i])
		}
		return values
	}
	band := func(label string, low, high float64, shade uint8) chart.Series {
		return chart.Series{Label: label + suffix, X: x, Low: at(low), High: at(high), Style: chart.Style{Colour: colour, NoLine: true, Shade: shade}}
	}
	return []chart.Series{
		band("95%", 0.025, 0.975, 0x20), band("80%", 0.1, 0.9, 0x34), band("50%", 0.25, 0.75, 0x58),
		{Label: "median" + suffix, X: x, Y: at(0.5), Style: chart.Style{Colour: colour}},
	}
}

// scaleCounts gives panels one scale, on which the counts and the medians can be read however high the bands go.
func scaleCounts(panels ...chart.Panel) []chart.Panel {
	const headroom, dwarfs, leastTop = 2.5, 20, 5
	var observed, lines, bands float64
	for _, p := range panels {
		for _, s := range p.Series {
			if lines, bands = max(lines, highest(s.Y)), max(bands, highest(s.High)); s.Colour == chart.Black {
				observed = max(observed, highest(s.Y))
			}
		}
	}
	for i := range panels {
		y := &panels[i].Y
		if y.Max = max(headroom*lines, leastTop); lines > dwarfs*max(observed, leastTop) {
			y.Log, y.Min, y.Max, y.Label = true, 1, dwarfs*lines, y.Label+" (log scale)"
		}
		y.Reach = []float64{max(lines, bands, 1)}
	}
	return panels
}

func (s *forecastSummary) backtestSection() page.Section {
	figure := s.figure("backtest")
	for _, f := range s.shown {
		for _, m := range f.Measures {
			if p := s.backtestPanel(f, &m); len(p.Events) > 0 {
				figure.Panels = append(figure.Panels, scaleCounts(p)...)
			}
		}
	}
	section := page.Section{Heading: "Earlier forecasts, and what happened",
		Text: "Each fan was made at the upright mark before it, from the counts up to then. Fans that would overlap are left out." + s.limitsOf(figure, "backtest.csv")}
	if len(figure.Panels) > 0 {
		section.Figure = figure
	}
	return section
}

func (s *forecastSummary) backtestPanel(now *forecasts.Forecast, m *forecasts.Measure) chart.Panel {
	p := s.countPanel(now, m.Name)
	if now.Backtest == nil {
		return p
	}
	counts := map[int]float64{} // by periods after the last observed one, so from 0 down
	for i, count := range m.Recent {
		counts[i+1-len(m.Recent)] = count
	}
	free := math.MinInt
	for _, f := range now.Backtest.Forecasts {
		then, origin := f.Measure(m.Name), int(math.Round((f.Origin.Value-now.Origin.Value)/now.Period))
		if then == nil {
			continue
		}
		past := min(len(then.Quantiles), -origin)
		for h, count := range then.Observed[:past] {
			counts[origin+h+1] = count
		}
		if origin >= free {
			p.Series, free = append(p.Series, fan(f, then.Quantiles[:past], chart.Blue, "")...), origin+past
			p.Events = append(p.Events, chart.Event{X: f.Origin.Value, Colour: chart.Grey})
			p.X.Reach = append(p.X.Reach, f.Origin.Value)
		}
	}
	var x, y []float64
	for _, period := range slices.Sorted(maps.Keys(counts)) {
		x, y = append(x, now.Origin.Value+float64(period)*now.Period), append(y, counts[period])
	}
	p.Series = append(p.Series, observedSeries(x, y))
	return p
}
