package backend

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/internal/quantile"
)

// tabulated is a law as a Sampler will draw it, before it is given a unit.
//
// The laws' own quantiles and means are not used here: they rest on package
// math, whose last bits differ by machine.
type tabulated interface {
	moments() (mean, meanSquare float64)
	sampler(unit float64) Sampler
}

func tabulateDuration(d disease.Duration) (tabulated, error) {
	times, chances := d.Atoms()
	if times == nil {
		return tabulateNamed(d.String())
	}
	var law parts
	below := 0.0
	for i, t := range times {
		below += chances[i]
		law = law.add(t, t, below)
	}
	return law, nil
}

func tabulateProfile(p disease.Profile) (tabulated, error) {
	n := p.TableSize()
	if n == 0 {
		return tabulateNamed(p.String())
	}
	var law parts
	for i := range n {
		end := float64(i+1) / float64(n)
		law = law.add(float64(i)/float64(n), end, p.CDF(end))
	}
	return law, nil
}

// tabulateNamed takes the canonical text of a law, such as "gamma:4,1.5".
func tabulateNamed(text string) (tabulated, error) {
	name, list, _ := strings.Cut(text, ":")
	var p []float64
	for _, field := range strings.FieldsFunc(list, func(r rune) bool { return r == ',' }) {
		value, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return nil, fmt.Errorf("law %q: %w", text, err)
		}
		p = append(p, value)
	}
	switch name {
	case "constant":
		return parts{}.add(0, 1, 1), nil
	case "step":
		return parts{}.add(p[0], 1, 1), nil
	case "beta":
		return newCurve(quantile.Beta(p[0], p[1])), nil
	case "exponential":
		return newCurve(quantile.Weibull(1, p[0])), nil
	case "weibull":
		return newCurve(quantile.Weibull(p[0], p[1])), nil
	case "gamma":
		return newCurve(quantile.Gamma(p[0], p[1])), nil
	case "normal":
		return newCurve(quantile.CutNormal(p[0], p[1])), nil
	case "lognormal":
		return newCurve(quantile.Lognormal(p[0], p[1])), nil
	}
	return nil, fmt.Errorf("law %q cannot be simulated", text)
}

// narrow rounds to float32. It drops values too small to matter, whose products
// would be subnormal, and so slow.
func narrow(x float64) float32 {
	if x < 0x1p-50 {
		return 0
	}
	return float32(x)
}

// uniformMoments returns the moments of the uniform law on [a, b], times a chance.
func uniformMoments(a, b, chance float64) (mean, meanSquare float64) {
	return float64(chance * (a + b) / 2), chance * (float64(a*a) + float64(a*b) + float64(b*b)) / 3
}

// curve is a smooth law, taken as uniform between neighbouring quantiles.
type curve struct{ chances, lower, upper []float64 }

func newCurve(law quantile.Law) curve {
	c := curve{chances: make([]float64, nodesPerTail)}
	for i := range c.chances {
		c.chances[i] = math.Ldexp(float64(nodesPerOctave+i%nodesPerOctave)/nodesPerOctave, i/nodesPerOctave-32)
	}
	c.lower, c.upper = law.Tails(c.chances)
	return c
}

func (c curve) moments() (mean, meanSquare float64) {
	for _, tail := range [][]float64{c.lower, c.upper} {
		previous, passed := tail[0], 0.0
		for i, value := range tail {
			first, second := uniformMoments(previous, value, c.chances[i]-passed)
			mean, meanSquare = mean+first, meanSquare+second
			previous, passed = value, c.chances[i]
		}
	}
	return mean, meanSquare
}

func (c curve) sampler(unit float64) Sampler {
	nodes := make([]float32, 2*upperTail)
	for i := range nodesPerTail {
		nodes[i], nodes[upperTail+i] = narrow(c.lower[i]/unit), narrow(c.upper[i]/unit)
	}
	return Sampler{Nodes: nodes}
}

// parts is a law that is uniform on each of some intervals, which may be points.
type parts []part

type part struct {
	low, high  float64
	first, end uint64 // its share of the 2^32 words
}

// add appends the part that brings the law's total chance to total, unless it
// is too unlikely to get a word.
func (law parts) add(low, high, total float64) parts {
	p := part{low: low, high: high, end: min(uint64(math.Round(total*0x1p32)), 1<<32)}
	if len(law) > 0 {
		p.first = law[len(law)-1].end
	}
	if p.end <= p.first {
		return law
	}
	return append(law, p)
}

func (law parts) moments() (mean, meanSquare float64) {
	for _, p := range law {
		first, second := uniformMoments(p.low, p.high, float64(p.end-p.first)*0x1p-32)
		mean, meanSquare = mean+first, meanSquare+second
	}
	return mean, meanSquare
}

func (law parts) sampler(unit float64) Sampler {
	pieces := make([]Piece, len(law))
	for i, p := range law {
		low, high := narrow(p.low/unit), narrow(p.high/unit)
		piece := Piece{uint32(p.first), low, float32(2 * float64(high-low) / float64(p.end-p.first))}
		for piece.At(uint32(p.end-1)) > high {
			piece.Slope = math.Nextafter32(piece.Slope, 0)
		}
		pieces[i] = piece
	}
	return Sampler{Pieces: pieces}
}
