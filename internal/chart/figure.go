// Package chart draws figures of line plots as small SVG documents.
package chart

import (
	"fmt"
	"html"
	"image/color"
	"slices"
	"strings"
)

// Figure is a grid of panels that share a legend.
type Figure struct {
	Name    string // of its file, without the ending
	Columns int
	Wide    bool // its panels are twice as wide as usual
	Panels  []Panel
}

// Panel is one pair of axes.
type Panel struct {
	Title  string
	X, Y   Axis
	Series []Series
	Events []Event
	Bars   []Bar // in place of a Y axis

	Backdrop *Backdrop
}

// Axis spans its data. A linear Y axis also takes in 0.
type Axis struct {
	Label    string
	Log      bool
	Dates    bool      // its values are days from 1970-01-01
	Whole    bool      // it counts things, so no tick is at a fraction
	Reach    []float64 // further values to take in
	Min, Max float64   // where not 0, what lies beyond is cut off
}

// Series is a curve, with an optional band. NaN leaves a gap. Series with a
// label appear in the legend, once for each label.
type Series struct {
	Label     string
	X, Y      []float64
	Low, High []float64
	Style
}

// AddMeasurement adds a marked point with a bar either side, or none if its length is NaN.
func (s *Series) AddMeasurement(x, y, bar float64) {
	s.X, s.Y, s.Marks = append(s.X, x), append(s.Y, y), true
	s.Low, s.High = append(s.Low, y-bar), append(s.High, y+bar)
}

// Style is how a series looks.
type Style struct {
	Colour color.NRGBA
	Dash   Dash
	Marks  bool // a dot at each point; a band is then drawn as error bars
	NoLine bool
	Faint  bool  // one of a crowd
	Shade  uint8 // the opacity of a band, where not the usual one
}

// Dash is a line's pattern.
type Dash int

// The patterns.
const (
	Solid Dash = iota
	Dashed
	Dotted
	DashDot
)

// The colours are those of Okabe and Ito, which colour-blind readers can tell apart.
var (
	Black     = color.NRGBA{0x1a, 0x1a, 0x1a, 0xff}
	Grey      = color.NRGBA{0x80, 0x80, 0x80, 0xff}
	Blue      = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	Vermilion = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	Green     = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	Purple    = color.NRGBA{0xcc, 0x79, 0xa7, 0xff}
	Orange    = color.NRGBA{0xe6, 0x9f, 0x00, 0xff}
	Sky       = color.NRGBA{0x56, 0xb4, 0xe9, 0xff}

	darkGrey = color.NRGBA{0x66, 0x66, 0x66, 0xff}
)

// Nth returns a style for the i-th of several series. The first 24 all differ.
func Nth(i int) Style {
	colours := []color.NRGBA{Blue, Vermilion, Green, Purple, Orange, Sky}
	return Style{Colour: colours[i%len(colours)], Dash: Dash((i + i/12) % 4)}
}

// Grid returns the n numbers first, first+step, ….
func Grid(first, step float64, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = first + float64(i)*step
	}
	return x
}

// Drawing is a figure as separate SVG elements, which a page can reflow.
type Drawing struct {
	Keys, Panels []Picture
	columns      int
	panelWidth   float64
}

// Picture is an SVG element.
type Picture struct {
	width, height float64
	title, body   string
}

// Draw draws the figure.
func (f *Figure) Draw() Drawing {
	d := Drawing{columns: max(1, min(f.Columns, len(f.Panels))), panelWidth: panelWidth}
	if f.Wide {
		d.panelWidth *= 2
	}
	listed := map[string]bool{"": true}
	for _, p := range f.Panels {
		d.Panels = append(d.Panels, p.draw(d.panelWidth))
		keyed := p.Series
		if p.Backdrop != nil {
			keyed = append(slices.Clone(keyed), p.Backdrop.key())
		}
		for _, s := range keyed {
			if !listed[s.Label] {
				listed[s.Label] = true
				d.Keys = append(d.Keys, s.drawKey())
			}
		}
	}
	return d
}

// SVG joins the elements into one document.
func (d Drawing) SVG() string {
	const margin = 8
	var body strings.Builder
	var titles []string
	width := float64(d.columns)*d.panelWidth + 2*margin
	x, y := float64(margin), float64(margin)
	for _, key := range d.Keys {
		if x > margin && x+key.width > width {
			x, y = margin, y+keyHeight
		}
		fmt.Fprintf(&body, `<g transform="translate(%g %g)">%s</g>`, x, y, key.body)
		x += key.width
	}
	if len(d.Keys) > 0 {
		y += keyHeight
	}
	for i, p := range d.Panels {
		if i > 0 && i%d.columns == 0 {
			y += panelHeight
		}
		fmt.Fprintf(&body, `<g transform="translate(%g %g)">%s</g>`, margin+float64(i%d.columns)*d.panelWidth, y, p.body)
		titles = append(titles, p.title)
	}
	const paper = `<rect width="100%" height="100%" fill="#fff"/>`
	return Picture{width, y + panelHeight + margin, strings.Join(titles, "; "), paper + body.String()}.SVG() + "\n"
}

// SVG returns the element, with all of its text escaped.
func (p Picture) SVG() string {
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%g" height="%g" viewBox="0 0 %[1]g %[2]g" role="img" aria-label="%s" `+
		`font-family="Liberation Sans,Arial,Helvetica,sans-serif" stroke-linejoin="round">%s</svg>`, p.width, p.height, html.EscapeString(p.title), p.body)
}
