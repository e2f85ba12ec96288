package chart

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Backdrop is grey columns of counts behind a panel's series, with their own scale on the right.
type Backdrop struct {
	Label       string
	First, Step float64 // where the first column starts, and the width of each
	Counts      []float64
}

var backdropStyle = Style{Colour: Grey, NoLine: true, Shade: 0x48}

// backdropRoom is the width of the scale.
const backdropRoom = 52

func (b *Backdrop) key() Series {
	return Series{Label: b.Label + " (right scale)", Low: []float64{0}, Style: backdropStyle}
}

// Plot implements plot.Plotter.
func (b *Backdrop) Plot(c draw.Canvas, p *plot.Plot) {
	top := 1.0
	for _, count := range b.Counts {
		if finite(count) {
			top = max(top, count)
		}
	}
	top *= 1.04
	toX, _ := p.Transforms(&c)
	edge := func(k int) vg.Length { return toX(b.First + float64(k)*b.Step) }
	outline := []vg.Point{{X: edge(len(b.Counts)), Y: c.Min.Y}, {X: edge(0), Y: c.Min.Y}}
	for k, count := range b.Counts {
		if math.IsNaN(count) {
			count = 0
		}
		y := c.Y(min(count/top, 1))
		outline = append(outline, vg.Point{X: edge(k), Y: y}, vg.Point{X: edge(k + 1), Y: y})
	}
	c.FillPolygon(backdropStyle.tint(backdropStyle.Shade), outline)

	label := lettering(11)
	label.Color, label.YAlign = darkGrey, draw.YCenter
	for _, tick := range wholeTicks(0, top) {
		y := c.Y(tick.Value / top)
		c.StrokeLine2(draw.LineStyle{Color: Grey, Width: 0.5}, c.Max.X, y, c.Max.X+4, y)
		c.FillText(label, vg.Point{X: c.Max.X + 6, Y: y + 1}, tick.Label)
	}
}
