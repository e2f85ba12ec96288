package chart

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

func TestTicksAreRoundNumbers(t *testing.T) {
	for want, ticks := range map[string][]plot.Tick{
		"0 0.2 0.4 0.6 0.8 1": linearTicks(0, 1.04),
		"-5 0 5 10 15":        linearTicks(-7, 16),
		"0 5e8 1e9 1.5e9":     linearTicks(0, 1.6e9),
		"1 2 5 10 20 50 100":  logTicks(0.9, 110),
		"0.001 0.01 0.1 1":    logTicks(0.0008, 2),
		"0.1 0.15 0.2 0.25":   logTicks(0.09, 0.28),
	} {
		var labels []string
		for _, tick := range ticks {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// An error of 0 drawn at the next smallest value would read as that value.
func TestZeroPullsALogAxisDownToItsFloor(t *testing.T) {
	if low, high := (Axis{Log: true, Min: 1e-3}).span([]float64{0, 0.02, 0.1, math.NaN()}); low != 1e-3 || high != 0.1 {
		t.Errorf("the axis spans %v to %v", low, high)
	}
}

func TestSimplifyKeepsANarrowSpike(t *testing.T) {
	var path vg.Path
	path.Move(vg.Point{})
	for i := 1; i <= 10_000; i++ {
		path.Line(vg.Point{X: vg.Length(i) / 100, Y: map[int]vg.Length{5017: 80}[i]})
	}
	kept := simplify(path)
	if len(kept) > 8 || kept[len(kept)-1].Pos.X != 100 || !slices.ContainsFunc(kept, func(c vg.PathComp) bool { return c.Pos.Y == 80 }) {
		t.Errorf("it kept %v", kept)
	}
}

func TestDegenerateSeriesStillDraw(t *testing.T) {
	for _, y := range [][]float64{nil, {0}, {5, 5}, {math.NaN(), math.Inf(1)}, {0, 1e-300}, {-1e300, 1e300}} {
		for _, axis := range []Axis{{}, {Log: true}, {Log: true, Min: 1e-3}} {
			f := Figure{Panels: []Panel{{Y: axis, Series: []Series{{Label: "s", X: Grid(0, 1, len(y)), Y: y, Low: y, High: y}}}}}
			if svg := f.Draw().SVG(); strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
				t.Errorf("%v on %+v gave a coordinate that is no number", y, axis)
			}
		}
	}
}

func TestALongNameLosesItsMiddleAndKeepsItsFigure(t *testing.T) {
	bar := Bar{Name: "start" + strings.Repeat("-", 300) + "end", Figure: "1,234", Length: 1234}
	svg := (&Figure{Panels: []Panel{{Bars: []Bar{bar}}}}).Draw().SVG()
	if !strings.Contains(svg, ">start-") || !strings.Contains(svg, "-…-") || !strings.Contains(svg, "-end: 1,234<") {
		t.Errorf("got %s", svg)
	}
}

func TestEventsOffTheAxisAreLeftOut(t *testing.T) {
	p := Panel{X: Axis{Reach: []float64{0, 10}}, Events: []Event{{X: -1, Label: "before"}, {X: 5, Label: "within"}, {X: 11, Label: "after"}}}
	if svg := p.draw(panelWidth).SVG(); !strings.Contains(svg, "within") || strings.Contains(svg, "before") || strings.Contains(svg, "after") {
		t.Errorf("got %s", svg)
	}
}
