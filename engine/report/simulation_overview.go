package report

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/internal/chart"
)

// maxDots is the most scenarios in a plot of the overview.
const maxDots = 1000

// overview is a sample of a run's scenarios, however many they are.
type overview struct {
	scenarios int
	halvings  int // of the share that is kept
	dots      []dot
}

type dot struct {
	row             int
	settings        [len(settingAxes)]float64 // NaN where absent
	finalSize, peak float64
}

var settingAxes = [...]string{"R0", "population", "initial cases", "superspreading k", "time scale"}

// keeps hashes the row, as any regular choice could fall in step with a grid or a sequence of priors.
func (o *overview) keeps(row int) bool {
	return rand.NewPCG(uint64(row), uint64(row)).Uint64() <= math.MaxUint64>>o.halvings
}

func (o *overview) add(s *engine.ScenarioResult) {
	if o.scenarios++; !o.keeps(s.Row) {
		return
	}
	summary := s.Summary()
	d := dot{s.Row, [...]float64{s.Disease.R0, float64(s.Population), float64(s.Initial), s.Superspreading, s.TimeScale}, summary.FinalSize.Mean, math.NaN()}
	if s.Superspreading == 0 {
		d.settings[3] = math.NaN()
	}
	if s.TimeScale == 0 {
		d.settings[4] = 1
	}
	if summary.PeakInfected != nil {
		d.peak = summary.PeakInfected.Mean
	}
	if o.dots = append(o.dots, d); len(o.dots) > maxDots {
		o.halvings++
		o.dots = slices.DeleteFunc(o.dots, func(d dot) bool { return !o.keeps(d.row) })
	}
}

// panel returns false if the scenarios do not differ in x.
func (o *overview) panel(title, label string, x, y func(dot) float64) (chart.Panel, bool) {
	dots := chart.Series{Style: chart.Style{Colour: chart.Blue, Marks: true, NoLine: true}}
	dots.Colour.A = 0x90
	low, high := math.Inf(1), math.Inf(-1)
	for _, d := range o.dots {
		if !math.IsNaN(x(d)) {
			dots.X, dots.Y = append(dots.X, x(d)), append(dots.Y, y(d))
			low, high = min(low, x(d)), max(high, x(d))
		}
	}
	axis := chart.Axis{Label: label, Log: low > 0 && high > 50*low}
	return chart.Panel{Title: title, X: axis, Y: chart.Axis{Label: "people"}, Series: []chart.Series{dots}}, low < high
}

// sections plots the results against each number that varies, or else against the row.
func (o *overview) sections() []page.Section {
	figure := &chart.Figure{Name: "overview", Columns: 2}
	against := func(label string, x func(dot) float64) {
		if sizes, varies := o.panel("Mean final size, all outbreaks", label, x, func(d dot) float64 { return d.finalSize }); varies {
			peaks, _ := o.panel("Mean peak, major outbreaks", label, x, func(d dot) float64 { return d.peak })
			figure.Panels = append(figure.Panels, sizes, peaks)
		}
	}
	for i, label := range settingAxes {
		against(label, func(d dot) float64 { return d.settings[i] })
	}
	if len(figure.Panels) == 0 {
		against("row, from 0", func(d dot) float64 { return float64(d.row) })
	}
	text := "Each dot is a scenario."
	if len(o.dots) < o.scenarios {
		text += fmt.Sprintf(" These are %s, taken at random from all %s.", grouped(float64(len(o.dots))), grouped(float64(o.scenarios)))
	}
	return []page.Section{{Heading: "All scenarios", Text: text, Figure: figure}}
}
