package frontier

import (
	"github.com/epikernel/epikernel/cpu/internal/draw"
	"github.com/epikernel/epikernel/cpu/internal/philox"
)

const (
	width   = 16        // the lanes of the widest vector
	padding = 4 * width // kernels may read and write this far past the end of their range
	chunk   = 256       // the people drawn at once, whose lanes stay in the first-level cache

	maxContacts = 2*draw.MaxMean + draw.CapMargin // of anyone but a spreader
	// The spare vectors also keep the arrays from sharing cache sets.
	laneCount = (chunk+width)*(1+maxContacts/2) + 2*padding + width
)

func roundUp(n int) int { return (n + width - 1) &^ (width - 1) }

type lanes = [laneCount]uint32

// state is one thread's working memory. Assembly reaches its fields by name.
//
// A node is a person in one of the group's outbreaks: outbreak<<personBits +
// person. A lane is one Philox block of one node.
type state struct {
	node, time lanes
	duration   lanes            // the bits of a float32
	spare      [laneCount]int32 // the person's contacts, less twice the block's number
	w0, w1     lanes            // a counter, then its random words, then what is drawn from them
	w2, w3     lanes

	// Times are 31-bit ticks. Between groups, every arrival is the limit.
	arrival    []uint32 // by node: the earliest known contact
	durationOf []uint32 // by node: the duration, where arrival is below the limit

	queueNode, queueTime []uint32
	queued, read, kept   int

	streams               []uint64
	consecutive           bool // outbreak i has the stream (streamLow+i, streamHigh)
	streamLow, streamHigh uint32

	drawn     int
	touched   []uint32
	spreaders []spreader

	lastRecovery           uint32
	infections, recoveries []int64 // all zero between outbreaks

	settings
}

// roundKeys holds Philox's two key words for each round, each across a 256-bit vector.
type roundKeys [2 * philox.Rounds][8]uint32

func newRoundKeys(seed uint64) (keys roundKeys) {
	for round := range uint32(philox.Rounds) {
		for lane := range keys[0] {
			keys[2*round][lane] = uint32(seed) + round*philox.KeyStep0
			keys[2*round+1][lane] = uint32(seed>>32) + round*philox.KeyStep1
		}
	}
	return keys
}

func newState(job *settings) *state {
	s := &state{settings: *job, arrival: make([]uint32, job.nodes), durationOf: make([]uint32, job.nodes)}
	for i := range s.arrival {
		s.arrival[i] = s.limit
	}
	return s
}

func (s *state) setStreams(streams []uint64) {
	s.streams, s.consecutive = streams, true
	s.streamLow, s.streamHigh = uint32(streams[0]), uint32(streams[0]>>32)
	for i, stream := range streams {
		if stream != uint64(s.streamHigh)<<32|uint64(s.streamLow+uint32(i)) {
			s.consecutive = false
		}
	}
}
