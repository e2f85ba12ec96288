// Package quantile tabulates laws, and draws from them by inversion. It finds a
// continuous law's quantiles thousands at a time, by integrating the density
// once. The results are the same on every machine, and each tail's chance is
// right to about a millionth of itself.
package quantile

import "math"

// Table is a law as a Sampler will draw it, before it is given a unit.
type Table interface {
	// Moments returns E[X] and E[X²].
	Moments() (mean, meanSquare float64)
	// Sampler draws X/unit.
	Sampler(unit float64) Sampler
	// Intervals visits, in rising order, the intervals on which the law is uniform.
	Intervals(visit func(low, high, chance float64))
}

// Narrow rounds to float32. It drops values too small to matter, whose products
// would be subnormal, and so slow.
func Narrow(x float64) float32 {
	if x < 0x1p-50 {
		return 0
	}
	return float32(x)
}

// UniformMoments returns E[X] = (a+b)/2 and E[X²] = (a²+ab+b²)/3 for X uniform on
// [a, b], each times a chance.
func UniformMoments(a, b, chance float64) (mean, meanSquare float64) {
	return float64(chance * (a + b) / 2), chance * (float64(a*a) + float64(a*b) + float64(b*b)) / 3
}

// curve is a smooth law, taken as uniform between neighbouring quantiles.
type curve struct{ chances, lower, upper []float64 }

// Table tabulates the law.
func (d Density) Table() Table {
	c := curve{chances: make([]float64, nodesPerTail)}
	for i := range c.chances {
		c.chances[i] = math.Ldexp(float64(nodesPerOctave+i%nodesPerOctave)/nodesPerOctave, i/nodesPerOctave-32)
	}
	c.lower, c.upper = d.tails(c.chances)
	return c
}

func (c curve) Moments() (mean, meanSquare float64) {
	for _, tail := range [][]float64{c.lower, c.upper} {
		previous, passed := tail[0], 0.0
		for i, value := range tail {
			first, second := UniformMoments(previous, value, c.chances[i]-passed)
			mean, meanSquare = mean+first, meanSquare+second
			previous, passed = value, c.chances[i]
		}
	}
	return mean, meanSquare
}

func (c curve) Sampler(unit float64) Sampler {
	nodes := make([]float32, 2*upperTail)
	for i := range nodesPerTail {
		nodes[i], nodes[upperTail+i] = Narrow(c.lower[i]/unit), Narrow(c.upper[i]/unit)
	}
	return Sampler{Nodes: nodes}
}

func (c curve) Intervals(visit func(low, high, chance float64)) {
	visit(c.lower[0], c.lower[0], c.chances[0])
	for i := 1; i < len(c.chances); i++ {
		visit(c.lower[i-1], c.lower[i], c.chances[i]-c.chances[i-1])
	}
	for i := len(c.chances) - 1; i > 0; i-- {
		visit(c.upper[i], c.upper[i-1], c.chances[i]-c.chances[i-1])
	}
	visit(c.upper[0], c.upper[0], c.chances[0])
}

// Parts is a law that is uniform on each of some intervals, which may be points.
type Parts []part

type part struct {
	low, high  float64
	first, end uint64 // its share of the 2^32 words
}

// Add appends the part that brings the law's total chance to total, unless it
// is too unlikely to get a word.
func (law Parts) Add(low, high, total float64) Parts {
	p := part{low: low, high: high, end: min(uint64(math.Round(total*0x1p32)), 1<<32)}
	if len(law) > 0 {
		p.first = law[len(law)-1].end
	}
	if p.end <= p.first {
		return law
	}
	return append(law, p)
}

// Intervals implements Table.
func (law Parts) Intervals(visit func(low, high, chance float64)) {
	for _, p := range law {
		visit(p.low, p.high, float64(float64(p.end-p.first)*0x1p-32))
	}
}

// Moments implements Table.
func (law Parts) Moments() (mean, meanSquare float64) {
	law.Intervals(func(low, high, chance float64) {
		first, second := UniformMoments(low, high, chance)
		mean, meanSquare = mean+first, meanSquare+second
	})
	return mean, meanSquare
}

// Sampler implements Table.
func (law Parts) Sampler(unit float64) Sampler {
	pieces := make([]Piece, len(law))
	for i, p := range law {
		low, high := Narrow(p.low/unit), Narrow(p.high/unit)
		piece := Piece{uint32(p.first), low, float32(2 * float64(high-low) / float64(p.end-p.first))}
		for piece.At(uint32(p.end-1)) > high {
			piece.Slope = math.Nextafter32(piece.Slope, 0)
		}
		pieces[i] = piece
	}
	return Sampler{Pieces: pieces}
}
