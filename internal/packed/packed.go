// Package packed is the form in which an ensemble stores counts, so that a
// simulator on a GPU can write them in it.
package packed

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
)

// Escape precedes the eight bytes of a float64. A whole count below it is stored as its own byte.
const Escape = 255

// Counts is an outbreak's infections by step, and then its recoveries.
type Counts struct {
	Steps int
	Bytes []byte
}

// Outbreak is a simulated outbreak.
type Outbreak struct {
	Name, Scenario string
	Population     int64
	Counts
}

// Adopt appends count outbreaks to an *ensemble.Ensemble, which keeps their bytes.
// They must be valid. Package ensemble sets it once, in place of exporting a method.
var Adopt func(ensemble any, count int, next func() Outbreak)

// Stored returns outbreak i of an *ensemble.Ensemble of simulated outbreaks, sharing its bytes. It is set as Adopt is.
var Stored func(ensemble any, i int) Outbreak

// Valid reports whether the bytes hold two series of the length, of whole counts up to the population.
func (c Counts) Valid(population int64) bool {
	left, rest := 2*c.Steps, c.Bytes
	for {
		small := bytes.IndexByte(rest, Escape)
		if small < 0 {
			return c.Steps > 0 && len(rest) == left
		}
		if len(rest) < small+9 {
			return false
		}
		if value := wide(rest[small+1:]); !(value >= Escape && value <= float64(population)) || value != math.Floor(value) {
			return false
		}
		left, rest = left-small-1, rest[small+9:]
	}
}

func wide(b []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(b)) }

// Unpacker reads valid counts, and keeps its memory from one outbreak to the next.
type Unpacker struct{ series []int64 }

// Unpack returns two series that last until its next call.
func (u *Unpacker) Unpack(c Counts) (infections, recoveries []int64) {
	u.series = slices.Grow(u.series[:0], 2*c.Steps)[:2*c.Steps]
	at := 0
	for k := range u.series {
		b := c.Bytes[at]
		if at++; b != Escape {
			u.series[k] = int64(b)
			continue
		}
		u.series[k] = int64(wide(c.Bytes[at:]))
		at += 8
	}
	return u.series[:c.Steps:c.Steps], u.series[c.Steps:]
}
