package chart

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	panelWidth, panelHeight = 360, 240
	keyHeight               = 22
)

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (p Panel) draw(width float64) Picture {
	var xs, ys []float64
	if !p.Y.Log {
		ys = append(ys, 0)
	}
	out := plot.New()
	out.BackgroundColor = nil
	out.Title.Text, out.Title.TextStyle.Font, out.Title.Padding = shorten(p.Title, 13, width-24), sans(13), 6
	out.Add(&plotter.Grid{Horizontal: draw.LineStyle{Color: color.Gray{0xe4}, Width: 0.6}}, bars(p.Bars))
	right := vg.Length(14)
	if p.Backdrop != nil {
		right = backdropRoom
		out.Add(p.Backdrop)
	}
	for _, bar := range p.Bars {
		xs = append(xs, 0, bar.Length)
	}
	for _, s := range p.Series {
		xs, ys = append(xs, s.X...), append(append(ys, s.Y...), s.High...)
		if !p.Y.Log { // where a bar may reach down to 0
			ys = append(ys, s.Low...)
		}
		out.Add(s)
	}
	p.X.apply(&out.X, xs, 0.01)
	if p.X.Dates {
		const labelWidth = 60
		out.X.Tick.Marker = dateTicks(width / labelWidth)
	}
	p.Y.apply(&out.Y, ys, 0.04)
	if out.Add(events(p.Events)); len(p.Bars) > 0 {
		out.HideY()
	}
	return render(width, panelHeight, p.Title, func(c draw.Canvas) { out.Draw(draw.Crop(c, 4, -right, 6, -8)) })
}

// apply sets an axis up, with some headroom as a share of its span.
func (a Axis) apply(out *plot.Axis, values []float64, headroom float64) {
	low, high := a.span(values)
	out.Min, out.Max, out.Tick.Marker = low, high+headroom*(high-low), plot.TickerFunc(linearTicks)
	if a.Log {
		room := math.Pow(high/low, 0.04)
		out.Min, out.Max, out.Scale, out.Tick.Marker = low/room, high*room, plot.LogScale{}, plot.TickerFunc(logTicks)
	}
	if a.Whole && !a.Log {
		out.Tick.Marker = plot.TickerFunc(wholeTicks)
	}
	out.Label.Text, out.Label.TextStyle.Font, out.Label.Padding = a.Label, sans(12), 3
	out.Tick.Label.Font, out.Tick.Length, out.Padding = sans(11), 4, 3
}

func (a Axis) span(values []float64) (low, high float64) {
	values = slices.DeleteFunc(append(values, a.Reach...), func(v float64) bool { return !finite(v) || a.Log && max(v, a.Min) < 1e-100 })
	if len(values) == 0 {
		values = []float64{1}
	}
	low, high = slices.Min(values), slices.Max(values)
	if a.Min != 0 {
		low, high = max(low, a.Min), max(high, a.Min)
	}
	if a.Max != 0 {
		high = min(high, a.Max)
	}
	switch {
	case high-low > 1e-9*math.Abs(high):
		return low, high
	case a.Log:
		return low / 2, low * 2
	}
	return low, low + max(1, math.Abs(low))
}

// finite also rules out numbers so large that their differences overflow.
func finite(v float64) bool { return math.Abs(v) < 1e100 }

// Plot implements plot.Plotter.
func (s Series) Plot(c draw.Canvas, p *plot.Plot) {
	_, logY := p.Y.Scale.(plot.LogScale)
	toX, toY := p.Transforms(&c)
	runs := func(ys []float64) [][]vg.Point {
		runs := [][]vg.Point{nil}
		for i, y := range ys {
			last := &runs[len(runs)-1]
			if logY {
				y = max(y, p.Y.Min) // what is too small to show rests on the axis
			}
			if finite(y) {
				*last = append(*last, vg.Point{X: toX(s.X[i]), Y: toY(min(y, 1e3*p.Y.Max))})
			} else if len(*last) > 0 {
				runs = append(runs, nil)
			}
		}
		return runs
	}
	s.paint(c, runs(s.Y), slices.Concat(runs(s.Low)...), slices.Concat(runs(s.High)...))
}

func (s Style) paint(c draw.Canvas, runs [][]vg.Point, low, high []vg.Point) {
	if s.Marks {
		for i := range min(len(low), len(high)) {
			c.StrokeLines(draw.LineStyle{Color: s.Colour, Width: 0.8}, c.ClipLinesXY([]vg.Point{low[i], high[i]})...)
		}
	} else if len(low) > 0 {
		slices.Reverse(high)
		c.FillPolygon(s.tint(cmp.Or(s.Shade, 0x40)), c.ClipPolygonXY(slices.Concat(low, high)))
	}
	for _, run := range runs {
		if !s.NoLine {
			c.StrokeLines(s.line(), c.ClipLinesXY(run)...)
		}
		if s.Marks || len(run) == 1 {
			for _, point := range run {
				c.DrawGlyph(draw.GlyphStyle{Color: s.Colour, Radius: 2.2, Shape: draw.CircleGlyph{}}, point)
			}
		}
	}
}

func (s Style) tint(alpha uint8) color.NRGBA {
	s.Colour.A = alpha
	return s.Colour
}

func (s Style) line() draw.LineStyle {
	if s.Faint {
		return draw.LineStyle{Color: s.tint(0x60), Width: 0.6}
	}
	return draw.LineStyle{Color: s.Colour, Width: 1.5, Dashes: [][]vg.Length{nil, {5, 3}, {1.5, 2.5}, {7, 2.5, 1.5, 2.5}}[s.Dash]}
}

func (s Series) drawKey() Picture {
	const left, right, middle = 2, 28, keyHeight / 2
	label := text.Style{Color: Black, Font: sans(12), YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
	across := func(y vg.Length) []vg.Point { return []vg.Point{{X: left, Y: y}, {X: right, Y: y}} }
	runs := [][]vg.Point{across(middle)}
	var low, high []vg.Point
	style := s.Style
	style.Marks, style.Faint = false, false
	if s.Marks {
		runs = append(runs, []vg.Point{{X: (left + right) / 2, Y: middle}})
	} else if len(s.Low) > 0 {
		low, high = across(middle-5), across(middle+5)
	}
	name := shorten(s.Label, 12, panelWidth-right-30)
	return render(math.Ceil(right+22+textWidth(name, 12)), keyHeight, s.Label, func(c draw.Canvas) {
		style.paint(c, runs, low, high)
		c.FillText(label, vg.Point{X: right + 6, Y: middle + 1}, name)
	})
}
