package quantile

import (
	"math"
	"slices"

	"github.com/epikernel/epikernel/internal/portable"
)

// Density is a continuous law, written as a rising function of a variable y whose
// density is smooth and has a single peak at 0.
type Density struct {
	log   func(y float64) float64 // 0 at the peak
	value func(y float64) float64
	floor float64 // the least y
}

// Transformed returns the law of value(y), where y has the given log density, up to a constant.
// That must be smooth, with its one peak at y = 0.
// Both functions must be written as package portable describes.
func Transformed(logDensity, value func(y float64) float64) Density {
	peak := logDensity(0)
	return Density{func(y float64) float64 { return logDensity(y) - peak }, value, math.Inf(-1)}
}

// Above returns the law conditioned on y ≥ floor, for a floor of at most 0.
func (d Density) Above(floor float64) Density {
	d.floor = floor
	return d
}

// Limits on the grid of y, in terms of the log density.
const (
	negligible = -38     // where the grid ends
	maxFall    = 1. / 16 // across a cell
	maxBend    = 1e-3    // the second difference within a cell
	maxWidth   = 0.5
)

// cell is an interval of y with the density at its ends. It may run backwards.
type cell struct {
	from, to               float64
	densityFrom, densityTo float64
	mass                   float64
}

func (c cell) reversed() cell { return cell{c.to, c.from, c.densityTo, c.densityFrom, c.mass} }

// tails returns the values that have each of the chances below them, and those
// that have each above them. The chances must rise, from 1e-11 or more up to ½.
func (d Density) tails(chances []float64) (lower, upper []float64) {
	cells := turnRound(d.walk(-1))
	cells = append(cells, d.walk(+1)...)
	lower = d.invert(cells, chances)
	return lower, d.invert(turnRound(cells), chances)
}

func turnRound(cells []cell) []cell {
	slices.Reverse(cells)
	for i, c := range cells {
		cells[i] = c.reversed()
	}
	return cells
}

// walk covers one side of the peak with cells, and weighs each by Simpson's rule.
func (d Density) walk(direction float64) []cell {
	cells := make([]cell, 0, 2048)
	from, logFrom, densityFrom := 0.0, 0.0, 1.0
	for width := maxWidth; logFrom > negligible && (direction > 0 || from > d.floor); {
		to := max(from+float64(direction*width), d.floor)
		logMiddle, logTo := d.log(float64((from+to)/2)), d.log(to)
		if logFrom-logTo > maxFall || math.Abs(logFrom-logMiddle+logTo-logMiddle) > maxBend {
			width *= 0.75
			continue
		}
		densityTo := portable.Exp(logTo)
		mass := math.Abs(to-from) * (densityFrom + float64(4*portable.Exp(logMiddle)) + densityTo) / 6
		cells = append(cells, cell{from, to, densityFrom, densityTo, mass})
		from, logFrom, densityFrom = to, logTo, densityTo
		width = min(width*1.03, maxWidth)
	}
	return cells
}

// invert finds where the cells' running mass reaches each share of their total.
func (d Density) invert(cells []cell, shares []float64) []float64 {
	total := 0.0
	for _, c := range cells {
		total += c.mass
	}
	values := make([]float64, len(shares))
	passed := 0.0
	for i, share := range shares {
		wanted := float64(share * total)
		for passed+cells[0].mass < wanted {
			passed, cells = passed+cells[0].mass, cells[1:]
		}
		values[i] = d.value(cells[0].at((wanted - passed) / cells[0].mass))
	}
	return values
}

// at returns the y with a share s of the cell's mass before it, by the cubic
// that has the right slope at both ends.
func (c cell) at(s float64) float64 {
	width := c.to - c.from
	mass := math.Copysign(c.mass, width)
	bulge := float64((1-s)*(mass/c.densityFrom-width)) - float64(s*(mass/c.densityTo-width))
	return c.from + float64(s*(width+float64((1-s)*bulge)))
}
