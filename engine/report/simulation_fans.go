package report

import (
	"fmt"
	"image/color"
	"slices"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/internal/chart"
)

// window returns the steps that every plot spans, and those of the longest outbreak.
func (r *Simulation) window() (shown, longest int) {
	for _, s := range r.shown {
		shown, longest = max(shown, s.course.end), max(longest, s.course.steps())
	}
	return shown, longest
}

func (r *Simulation) timePanel(title string, m measure) chart.Panel {
	steps, _ := r.window()
	return chart.Panel{
		Title: title,
		X:     chart.Axis{Label: "time", Reach: []float64{0, float64(steps) * r.options.Dt}},
		Y:     chart.Axis{Label: m.axis},
	}
}

func (r *Simulation) fan(title string, s *shownScenario, m measure) chart.Panel {
	steps, _ := r.window()
	band := func(label string, shade uint8, low, high func(*engine.Band) int64) chart.Series {
		band := chart.Series{Label: label, Style: chart.Style{Colour: chart.Blue, NoLine: true, Shade: shade}}
		band.X, band.Low = s.course.curve(m, steps, func(b *engine.Band) float64 { return float64(low(b)) })
		_, band.High = s.course.curve(m, steps, func(b *engine.Band) float64 { return float64(high(b)) })
		return band
	}
	p := r.timePanel(title, m)
	p.Series = []chart.Series{
		band("middle 95%", 0x28, func(b *engine.Band) int64 { return b.Q025 }, func(b *engine.Band) int64 { return b.Q975 }),
		band("middle 50%", 0x50, func(b *engine.Band) int64 { return b.Q25 }, func(b *engine.Band) int64 { return b.Q75 }),
		r.line("median", s, m, median, chart.Style{Colour: chart.Blue}),
		r.line("mean", s, m, mean, chart.Style{Colour: chart.Vermilion, Dash: chart.Dashed}),
	}
	p.Events = r.changes(s, chart.Black, true)
	return p
}

func (r *Simulation) line(label string, s *shownScenario, m measure, figure func(*engine.Band) float64, style chart.Style) chart.Series {
	steps, _ := r.window()
	line := chart.Series{Label: label, Style: style}
	line.X, line.Y = s.course.curve(m, steps, figure)
	return line
}

func (r *Simulation) changes(s *shownScenario, colour color.NRGBA, labelled bool) (events []chart.Event) {
	steps, _ := r.window()
	times, factors := s.Schedule.Changes()
	for i, time := range times {
		if time > float64(steps)*r.options.Dt {
			break
		}
		if events = append(events, chart.Event{X: time, Colour: colour}); labelled {
			events[i].Label = fmt.Sprintf("×%.3g", factors[i])
		}
	}
	return events
}

func (r *Simulation) scheduled() bool {
	return slices.ContainsFunc(r.shown, func(s *shownScenario) bool { return len(r.changes(s, chart.Black, false)) > 0 })
}

func (r *Simulation) fanText() string {
	text := "At each time, the bands hold the middle half and the middle 95% of all outbreaks, ended ones included. No single outbreak need follow a line."
	if r.scheduled() {
		text += " Upright marks show where the schedule changes the factor on transmission."
	}
	if shown, longest := r.window(); shown < longest {
		text += fmt.Sprintf(" The plots stop at time %s, after which little happens; the longest outbreak runs to %s.",
			page.Number(float64(shown)*r.options.Dt), page.Number(float64(longest)*r.options.Dt))
	}
	return text
}

func (r *Simulation) fanSection() page.Section {
	figure := &chart.Figure{Name: "bands", Columns: 3}
	for _, m := range measures() {
		figure.Panels = append(figure.Panels, r.fan(m.title, r.shown[0], m))
	}
	return page.Section{Heading: "The course of the outbreaks", Text: r.fanText(), Figure: figure}
}

func (r *Simulation) sideBySideSections() (sections []page.Section) {
	for _, m := range measures() {
		figure := r.grid("bands-" + m.name)
		for _, s := range r.shown {
			figure.Panels = append(figure.Panels, r.fan(s.Name, s, m))
		}
		shareY(figure.Panels)
		sections = append(sections, page.Section{Heading: m.title + ", side by side", Figure: figure})
	}
	sections[0].Text = "The scenarios share their axes. " + r.fanText()
	return sections
}

// grid returns a figure for a panel per scenario.
func (r *Simulation) grid(name string) *chart.Figure {
	if n := len(r.shown); n == 2 || n == 4 {
		return &chart.Figure{Name: name, Columns: 2}
	}
	return &chart.Figure{Name: name, Columns: 3}
}

func shareY(panels []chart.Panel) {
	top := 0.0
	for _, p := range panels {
		for _, s := range p.Series {
			top = slices.Max(slices.Concat(s.Y, s.High, []float64{top}))
		}
	}
	for i := range panels {
		panels[i].Y.Reach = []float64{top}
	}
}

// overlay draws one figure of every scenario on the same axes.
func (r *Simulation) overlay(title string, m measure, figure func(*engine.Band) float64) chart.Panel {
	p := r.timePanel(title, m)
	for i, s := range r.shown {
		style := chart.Style{Colour: chart.Nth(i).Colour, Dash: chart.Dash(i / 6)}
		p.Series = append(p.Series, r.line(s.Name, s, m, figure, style))
		p.Events = append(p.Events, r.changes(s, style.Colour, false)...)
	}
	return p
}

func (r *Simulation) overlaySections() []page.Section {
	section := func(name, heading, text string, figure func(*engine.Band) float64) page.Section {
		s := page.Section{Heading: heading, Text: text, Figure: &chart.Figure{Name: name, Columns: 3}}
		for _, m := range measures() {
			s.Figure.Panels = append(s.Figure.Panels, r.overlay(m.title, m, figure))
		}
		return s
	}
	sections := []page.Section{section("medians", "Medians", "At each time, half of a scenario's outbreaks lie on or below its line.", median)}
	if r.mostlyMinor() > 0 {
		sections = append(sections, section("means", "Means", "Unlike the median, the mean shows major outbreaks even where they are the fewer.", mean))
	}
	return sections
}

// comparisonSection has means, as the paired differences are differences of means.
func (r *Simulation) comparisonSection() page.Section {
	sizes := chart.Panel{Title: "Mean final size", X: chart.Axis{Label: "people ever infected"}}
	text := "Both plots are means over all of a scenario's outbreaks."
	for i, s := range r.shown {
		bar := chart.Bar{Name: s.Name, Length: s.summary.FinalSize.Mean, Figure: grouped(s.summary.FinalSize.Mean), Colour: chart.Nth(i).Colour}
		if d := s.Difference(); d != nil {
			bar.Figure += " (" + withError(d.FinalSize) + ")"
		}
		sizes.Bars = append(sizes.Bars, bar)
	}
	if r.options.Paired {
		sizes.Title += " (difference ± standard error)"
		text += " A difference is from the run's first scenario, so a negative one counts infections prevented."
	}
	if r.scheduled() {
		text += " Upright marks show where the schedule of that colour changes."
	}
	heading := "The scenarios compared"
	if r.overview.scenarios > len(r.shown) {
		heading = fmt.Sprintf("The first %d scenarios compared", len(r.shown))
	}
	infected := r.overlay("Mean number infected", measures()[1], mean)
	return page.Section{Heading: heading, Text: text, Figure: &chart.Figure{Name: "comparison", Columns: 2, Panels: []chart.Panel{infected, sizes}}}
}
