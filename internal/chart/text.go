package chart

import (
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

func lettering(size vg.Length) text.Style {
	return text.Style{Color: Black, Font: sans(size), Handler: plot.DefaultTextHandler}
}

// textWidth allows for the wide scripts and symbols that a browser takes from another font.
func textWidth(s string, size vg.Length) float64 {
	width := lettering(size).Width(s)
	for _, r := range s {
		if r >= 0x2e80 && r != unicode.ReplacementChar {
			width += size / 2
		}
	}
	return float64(width)
}

// shorten makes text fit on one line. It drops the middle, as long names tend to differ at an end.
func shorten(s string, size vg.Length, width float64) string {
	const mostKept = 80
	s = printable(s)
	runes := []rune(s)
	for kept := min(len(runes)-1, mostKept); kept > 0 && textWidth(s, size) > width; kept-- {
		s = string(runes[:kept-kept/2]) + "…" + string(runes[len(runes)-kept/2:])
	}
	return s
}
