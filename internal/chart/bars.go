package chart

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Bar is a level bar from 0, with a name and a figure written on it. Only the name is ever shortened.
type Bar struct {
	Name, Figure string
	Length       float64
	Colour       color.NRGBA
}

type bars []Bar

// Plot implements plot.Plotter.
func (all bars) Plot(c draw.Canvas, p *plot.Plot) {
	const size, inset, thickest = 11, 4, 30
	toX, _ := p.Transforms(&c)
	pitch := (c.Max.Y - c.Min.Y) / vg.Length(max(len(all), 1))
	half := min(0.44*pitch, thickest/2)
	label := lettering(size)
	label.YAlign = draw.YCenter
	for i, bar := range all {
		left, right, middle := toX(0), toX(bar.Length), c.Max.Y-(vg.Length(i)+0.5)*pitch
		c.FillPolygon(Style{Colour: bar.Colour}.tint(0x60),
			[]vg.Point{{X: left, Y: middle - half}, {X: right, Y: middle - half}, {X: right, Y: middle + half}, {X: left, Y: middle + half}})
		figure := ": " + bar.Figure
		name := shorten(bar.Name, size, float64(c.Max.X-left)-2*inset-textWidth(figure, size))
		c.FillText(label, vg.Point{X: left + inset, Y: middle + 1}, name+figure)
	}
}

// AddColumn adds a column of a histogram, which stands on base.
func (s *Series) AddColumn(left, right, base, height float64) {
	s.X = append(s.X, left, left, right, right)
	s.Low, s.High = append(s.Low, base, base, base, base), append(s.High, base, base+height, base+height, base)
	s.NoLine = true
}
