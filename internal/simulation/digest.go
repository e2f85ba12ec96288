package simulation

import (
	"context"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/packed"
)

// Draw a of outbreak k is the stream k + a·2^DrawShift. Redrawing a minor
// outbreak thus touches no other, and shards need not know of each other.
const (
	DrawShift = 40
	MaxDraws  = 1 << 20
)

// ErrNoMajor reports an outbreak that was minor in every draw.
var ErrNoMajor = fault.Inputf("no major outbreak in %d draws: raise r0, the initial cases or the horizon, or keep minor outbreaks too", MaxDraws)

// Digester is a Simulator that redraws and summarises outbreaks where it makes
// them, so that the host need not see each one.
type Digester interface {
	// Digest gives what the engine would find from Run's counts, and changes
	// nothing else. It fails with ErrTooLong only for a draw that is needed.
	Digest(ctx context.Context, order *Order) (*Digest, error)
}

// DigesterOf returns nil unless the simulator is one of ours, and a Digester.
func DigesterOf(s Simulator) Digester {
	if native, ok := s.(Native); ok {
		s = native.Simulator
	}
	d, _ := s.(Digester)
	return d
}

// Order asks for outbreaks, which are numbered from 0 through its rows.
type Order struct {
	Rows []Row
	// Draws is how often an outbreak may be drawn until it is major, before
	// ErrNoMajor. With 0, the first draw stands.
	Draws int

	Tallies, Courses, Counts bool // the parts of the Digest that are wanted
	// Bands asks for each outbreak to be either in its row's Histograms or in Counts.
	Bands bool
}

// Row is the outbreaks of one scenario on consecutive streams.
type Row struct {
	// Job is nil for the simulator's own. Another must have the same Seed and Leap.
	Job     *Job
	Variant Variant
	Stream  uint64
	Count   int  // at least 1
	Bins    Bins // zero where histograms are not worth their size
}

// Digest is the answer to an Order.
type Digest struct {
	Tallies    []Tally         // by row
	Courses    []Course        // by outbreak
	Counts     []packed.Counts // by outbreak; valid, or empty where they are not needed
	Histograms []Histograms    // any number for each row
	Unbinned   []bool          // by outbreak, whether the bands need its Counts; nil if they need none
}

// Tally sums a row's courses. The sizes are over all outbreaks, the half-way times
// over those that have one, and the rest over major ones.
type Tally struct {
	Drawn, Unfinished                          uint64
	Size, MajorSize, Peak, PeakSteps, HalfTime Sums
}

// Sums is how many values there are, their sum, and the two words of the sum of their squares.
type Sums struct{ Count, Sum, SquaresLow, SquaresHigh uint64 }

// HalfTimeUnits is the number of parts of a step that a half-way time is kept in.
const HalfTimeUnits = 1 << 12

// Course is what a summary needs of one outbreak. A count of people has 40 bits.
type Course struct {
	sizeAndSteps, peakAndSteps uint64
	halfTime                   uint32
	drawsAndFlags              uint32
}

// NewCourse takes a half-way time of −1 for never. It counts no draws.
func NewCourse(size, steps, peak, peakSteps, halfTime int64, major, unfinished bool) Course {
	c := Course{sizeAndSteps: uint64(size | steps<<peopleBits), peakAndSteps: uint64(peak | peakSteps<<peopleBits)}
	if halfTime >= 0 {
		c.halfTime, c.drawsAndFlags = uint32(halfTime), halfWayBit
	}
	if major {
		c.drawsAndFlags |= majorBit
	}
	if unfinished {
		c.drawsAndFlags |= unfinishedBit
	}
	return c
}

const (
	peopleBits                          = 40
	drawBits                            = 24
	majorBit, unfinishedBit, halfWayBit = 1 << drawBits, 2 << drawBits, 4 << drawBits
)

// Size returns the people ever infected, and the steps that the outbreak has.
func (c *Course) Size() (people, steps int64) { return splitPeople(c.sizeAndSteps) }

// Peak returns the most infected at a step's end, and the steps up to the end of the first such.
func (c *Course) Peak() (people, steps int64) { return splitPeople(c.peakAndSteps) }

func splitPeople(word uint64) (people, steps int64) {
	return int64(word & (1<<peopleBits - 1)), int64(word >> peopleBits)
}

// HalfTime returns when half the population had been infected, in HalfTimeUnits, or −1 for never.
func (c *Course) HalfTime() int64 {
	if c.drawsAndFlags&halfWayBit == 0 {
		return -1
	}
	return int64(c.halfTime)
}

// Draws counts the draw that was taken, and the minor ones before it.
func (c *Course) Draws() int { return int(c.drawsAndFlags & (1<<drawBits - 1)) }

// Major reports whether more than a twentieth of the population was infected.
func (c *Course) Major() bool { return c.drawsAndFlags&majorBit != 0 }

// Unfinished reports whether anyone was still infected at the horizon.
func (c *Course) Unfinished() bool { return c.drawsAndFlags&unfinishedBit != 0 }
