package chart

import (
	"math"
	"strings"
	"unicode"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// render returns what paint draws, without the prologue and the font settings
// that vgsvg repeats on each element.
func render(width, height float64, title string, paint func(draw.Canvas)) Picture {
	c := compactCanvas{vgsvg.New(vg.Length(width), vg.Length(height))}
	paint(draw.New(c))
	var document strings.Builder
	_, _ = c.WriteTo(&document) // a Builder never fails
	_, body, _ := strings.Cut(document.String(), "<g ")
	body = strings.NewReplacer(
		"\n\t", " ", "</svg>\n", "",
		`style="font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`, `style="`,
	).Replace("<g " + body)
	return Picture{width, height, printable(title), body}
}

// printable replaces the characters that XML forbids.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}

// compactCanvas leaves out detail that no screen shows, so that the size of a
// picture hardly depends on the length of its series.
type compactCanvas struct{ *vgsvg.Canvas }

func (c compactCanvas) Stroke(p vg.Path) { c.Canvas.Stroke(simplify(p)) }
func (c compactCanvas) Fill(p vg.Path)   { c.Canvas.Fill(simplify(p)) }

func (c compactCanvas) FillString(f font.Face, at vg.Point, text string) {
	c.Canvas.FillString(f, snap(at), printable(text))
}

func snap(p vg.Point) vg.Point {
	round := func(v vg.Length) vg.Length { return vg.Length(math.Round(float64(v)*10) / 10) }
	return vg.Point{X: round(p.X), Y: round(p.Y)}
}

// simplify keeps only the extremes and the end of each column half a unit
// wide, and only the ends of a level stretch.
func simplify(path vg.Path) vg.Path {
	var kept vg.Path
	for i := 0; i < len(path); {
		lowest, highest, last := i, i, i
		for path[i].Type == vg.LineComp && last+1 < len(path) && path[last+1].Type == vg.LineComp &&
			math.Abs(float64(path[last+1].Pos.X-path[i].Pos.X)) < 0.5 {
			if last++; path[last].Pos.Y < path[lowest].Pos.Y {
				lowest = last
			} else if path[last].Pos.Y > path[highest].Pos.Y {
				highest = last
			}
		}
		for _, at := range []int{min(lowest, highest), max(lowest, highest), last} {
			if at >= i {
				kept, i = extend(kept, path[at]), at+1
			}
		}
	}
	return kept
}

func extend(path vg.Path, next vg.PathComp) vg.Path {
	next.Pos = snap(next.Pos)
	if n := len(path); n >= 2 && next.Type == vg.LineComp && path[n-1].Type == vg.LineComp {
		a, b, c := path[n-2].Pos, path[n-1].Pos, next.Pos
		if a.Y == b.Y && b.Y == c.Y && (a.X <= b.X) == (b.X <= c.X) {
			path = path[:n-1]
		}
	}
	return append(path, next)
}
