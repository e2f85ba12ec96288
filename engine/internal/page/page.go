// Package page lays out a report as one self-contained HTML file, and writes
// it to a folder with its figures and data.
package page

import (
	_ "embed" // for the template
	"html/template"
	"io"
	"math"
	"strconv"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/internal/chart"
)

//go:embed page.html
var layout string

// Page is a report. All of its strings are plain text.
type Page struct {
	Title, Summary   string
	Lead             *Section // before everything else
	Warnings         []ensemble.Warning
	Headlines        []Headline
	Sections         []Section
	Notes            []string // how the input was read
	Command, Version string
}

// Headline is a number shown large, with lines of detail under it.
type Headline struct {
	Name, Value, Unit string
	Details           []string
}

// Section is a heading over any of a paragraph, a figure and a table.
type Section struct {
	Heading, Text string
	Figure        *chart.Figure
	Table         *Table
}

// Table is a grid of text.
type Table struct {
	Header  []string
	Rows    [][]string
	Figures bool // the cells after a row's first are numbers, which must not wrap
}

type drawnSection struct {
	Section
	Drawing chart.Drawing
}

func (p *Page) draw() []drawnSection {
	all := p.Sections
	if p.Lead != nil {
		all = append([]Section{*p.Lead}, all...)
	}
	sections := make([]drawnSection, len(all))
	for i, s := range all {
		sections[i].Section = s
		if s.Figure != nil {
			sections[i].Drawing = s.Figure.Draw()
		}
	}
	return sections
}

func (p *Page) writeHTML(w io.Writer, sections []drawnSection, files []string) error {
	t, err := template.New("page").Funcs(template.FuncMap{
		"svg": func(p chart.Picture) template.HTML { return template.HTML(p.SVG()) },
	}).Parse(layout)
	if err != nil {
		return err
	}
	var lead []drawnSection
	if p.Lead != nil {
		lead, sections = sections[:1], sections[1:]
	}
	return t.Execute(w, map[string]any{"Page": p, "Lead": lead, "Sections": sections, "Files": files})
}

// Number writes v to three significant digits, or in full if it is a large whole number.
func Number(v float64) string {
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return "–"
	case v == 0:
		return "0"
	case size < 1e-4 || size >= 1e11:
		return strconv.FormatFloat(v, 'e', 1, 64)
	default:
		return strconv.FormatFloat(v, 'f', max(0, 2-int(math.Floor(math.Log10(size*1.0005)))), 64)
	}
}

// Count writes a number with its noun, as in "1 outbreak" and "2 outbreaks".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
