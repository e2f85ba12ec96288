package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Event is an upright line, with an optional label beside its top. It does not widen the axis.
type Event struct {
	X      float64
	Label  string
	Colour color.NRGBA
}

type events []Event

// Plot implements plot.Plotter. A crowd of events becomes short marks along the top.
func (all events) Plot(c draw.Canvas, p *plot.Plot) {
	const crowd, size = 12, 10
	toX, _ := p.Transforms(&c)
	label := lettering(size)
	label.YAlign = draw.YTop
	lastMark, labelEnd := vg.Length(math.Inf(-1)), vg.Length(math.Inf(-1))
	for _, e := range all {
		if e.X < p.X.Min || e.X > p.X.Max {
			continue
		}
		x := toX(e.X)
		if len(all) > crowd {
			if math.Abs(float64(x-lastMark)) >= 2 {
				c.StrokeLine2(draw.LineStyle{Color: e.Colour, Width: 0.8}, x, c.Max.Y-6, x, c.Max.Y)
				lastMark = x
			}
			continue
		}
		c.StrokeLine2(draw.LineStyle{Color: e.Colour, Width: 0.9, Dashes: []vg.Length{2, 2}}, x, c.Min.Y, x, c.Max.Y)
		if end := x + 2 + label.Width(e.Label); e.Label != "" && x > labelEnd && end < c.Max.X+12 {
			c.FillText(label, vg.Point{X: x + 2, Y: c.Max.Y + 4}, e.Label)
			labelEnd = end
		}
	}
}
