package frontier

import (
	"math"
	"slices"

	"github.com/epikernel/epikernel/cpu/internal/draw"
	"github.com/epikernel/epikernel/cpu/internal/philox"
	"github.com/epikernel/epikernel/internal/simulation"
)

const (
	width   = 16        // the lanes of the widest vector
	padding = 4 * width // kernels may read and write this far past the end of their range
	chunk   = 512       // the people drawn at once, whose lanes stay in the first-level cache

	maxContacts = 2*draw.MaxMean + draw.CapMargin // the most that count gives, and that expand takes
	// The spare vectors also keep the arrays from sharing cache sets.
	laneCount = (chunk+width)*(1+maxContacts/2) + 2*padding + width
)

func roundUp(n int) int { return (n + width - 1) &^ (width - 1) }

type lanes = [laneCount]uint32

// people holds a word for each of the first lanes, which are one to a person.
type people = [chunk + width + padding]uint32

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

	// All but the last hold the bits of a float32. Those that a job does not vary are constant.
	scale, rate, latent, weight people
	mean                        people // of the usual contacts
	recovery                    people
	places                      people // of some of the people

	latentWords, weightWords       people
	lightMean, chance, below, long people //nolint:unused // the assembly's scratch space for counts
	blockEnds                      people //nolint:unused // and for expand

	known [2 * laneCount]uint32 //nolint:unused // and for the arrivals that contacts found

	// Times are 31-bit ticks. Between groups, the first cleared arrivals are the limit.
	arrival    []uint32 // by node: the earliest known contact
	recoveryOf []uint32 // by node, where arrival is below the limit
	cleared    int
	nobody     [width]uint32 // a node past the last, for the padding to write to

	queueNode, queueTime []uint32
	queued, read, kept   int
	aimed                int // the contacts that wait after the queue
	lowered              int // how many of them the assembly has applied

	streams                   []uint64
	consecutive               bool // the low half of outbreak i's stream is streamLow+i
	sameHigh                  bool // every high half is streamHigh
	streamLow, streamHigh     uint32
	source                    uint32            // xored into the streams' high halves
	pace                      simulation.Pace   // of the first outbreak
	paces                     []simulation.Pace // by outbreak; nil where they are all alike
	deferral                  int               // a round takes about 1/(1+deferral) of the queue
	lead                      uint32            // and those within the median wait after that, whom it can seldom reach sooner
	streamLows, scales, rates [maxGroup]uint32  // by outbreak

	clock
	stages
	layerRate float32 // the factor on mean in the layer under way
	alike     bool    // everyone has the same mean, so the assembly takes one exponential

	drawn     int
	touched   []uint32
	spreaders [2][]spreader // by layer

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

// clock is what outbreaks must share to be searched together.
type clock struct {
	plan  *simulation.ExactPlan
	shift uint32
	limit uint32 // the horizon, or the end of 31-bit time if that is sooner
}

// setJob readies the memory for another simulator's outbreaks.
func (s *state) setJob(job *settings) {
	s.settings, s.plan = *job, nil
	if len(s.arrival) < job.nodes {
		s.arrival, s.recoveryOf, s.cleared = make([]uint32, job.nodes), make([]uint32, job.nodes+1), 0
	}
	fill(s.nobody[:], uint32(job.nodes))
	s.latent = people{}
	fill(s.weight[:], math.Float32bits(1))
}

func (s *state) setClock(plan *simulation.ExactPlan) {
	if plan == s.plan {
		return
	}
	limit := uint32(min(uint64(plan.Steps)<<plan.Shift, math.MaxInt32))
	if limit != s.limit {
		s.cleared = 0
	}
	s.clock = clock{plan, uint32(plan.Shift), limit}
	s.setPeriods(plan.Periods)
}

// setPaces takes a pace for each outbreak of the group, or one for all.
func (s *state) setPaces(paces []simulation.Pace) {
	s.pace, s.paces = paces[0], paces
	if !slices.ContainsFunc(paces, func(p simulation.Pace) bool { return p != paces[0] }) {
		s.paces = nil
		fill(s.scale[:], math.Float32bits(paces[0].Scale))
		fill(s.rate[:], math.Float32bits(paces[0].Rate))
	}
	for i, pace := range s.paces {
		s.scales[i], s.rates[i] = math.Float32bits(pace.Scale), math.Float32bits(pace.Rate)
	}
}

func fill(words []uint32, value uint32) {
	for i := range words {
		words[i] = value
	}
}

func (s *state) setStreams(streams []uint64) {
	s.streams, s.consecutive, s.sameHigh = streams, true, true
	s.streamLow, s.streamHigh = uint32(streams[0]), uint32(streams[0]>>32)
	if nodes := (len(streams)-1)<<s.personBits + roundUp(int(s.population)); nodes > s.cleared {
		fill(s.arrival[s.cleared:nodes], s.limit)
		s.cleared = nodes
	}
	for i, stream := range streams {
		s.streamLows[i] = uint32(stream)
		s.consecutive = s.consecutive && uint32(stream) == s.streamLow+uint32(i)
		s.sameHigh = s.sameHigh && uint32(stream>>32) == s.streamHigh
	}
}
