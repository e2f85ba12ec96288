package frontier

import (
	"math"

	"github.com/epikernel/epikernel/cpu/internal/draw"
	"github.com/epikernel/epikernel/cpu/internal/philox"
	"github.com/epikernel/epikernel/internal/quantile"
)

// kernels are the inner loops. Each is defined by the Go function of its name.
// A vector version may also work on the padding after its range.
type kernels struct {
	sift      func(s *state, threshold uint32) int
	dropStale func(arrival, nodes, times []uint32) int
	philox    func(s *state, from, to int, blockMask uint32)
	curve     func(dst, words []uint32, nodes []float32)
	line      func(dst, words []uint32, base, slope float32)
	course    func(s *state, n int)
	atLeast   func(places, values []uint32, least uint32) int
	count     func(s *state, n int) bool
	expand    func(s *state, n int) int
	aim       func(s *state, from, start, end, made int) int
	aimKept   func(s *state, targets, phases *lanes, from, to int, least int32, end int) int
	relax     func(s *state) int
	collect   func(s *state, from, to int) int

	// bothBlocks may be nil. It is firstBlocks for the usual words and the traits at
	// once, which share their first products.
	bothBlocks func(s *state, n int)
}

func portableKernels() *kernels {
	return &kernels{sift, dropStale, philoxBlocks, curve, line, course, atLeast, count, expand, aim, aimKept, relax, collect, nil}
}

// one compiles without a branch, which random data would mispredict.
func one(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// sift reads on through the queue until it has moved about a chunk of entries,
// those no later than the threshold, into the lanes. It returns their number,
// and packs the others at s.kept.
func sift(s *state, threshold uint32) (n int) {
	read, kept := s.read, s.kept
	nodes, times := s.queueNode[:s.queued], s.queueTime[:s.queued]
	for ; read < len(nodes) && n < chunk; read++ {
		node, time := nodes[read], times[read]
		s.node[n], s.time[n] = node, time
		nodes[kept], times[kept] = node, time
		near := one(time <= threshold)
		n, kept = n+near, kept+1-near
	}
	s.read, s.kept = read, kept
	return n
}

// dropStale packs the entries that are still their node's earliest, and returns their number.
func dropStale(arrival, nodes, times []uint32) (n int) {
	for i, node := range nodes {
		time := times[i]
		nodes[n], times[n] = node, time
		n += one(time == arrival[node])
	}
	return n
}

// counter returns a lane's Philox counter. A half of the stream that follows no rule is in w2 or w3.
func (s *state) counter(i int, blockMask uint32) (person, block, low, high uint32) {
	node := s.node[i]
	low, high = s.w2[i], s.w3[i]
	if s.consecutive {
		low = s.streamLow + node>>(s.personBits&31)
	}
	if s.sameHigh {
		high = s.streamHigh ^ s.source
	}
	return node & s.personMask, s.w1[i] & blockMask, low, high
}

// philoxBlocks fills w0 to w3 with the blocks that w1 numbers, under the mask.
// A vector version also starts on the work of relax.
func philoxBlocks(s *state, from, to int, blockMask uint32) {
	for i := from; i < to; i++ {
		person, block, low, high := s.counter(i, blockMask)
		s.w0[i], s.w1[i], s.w2[i], s.w3[i] = philox.Block(s.seed, person, block, low, high)
	}
}

func curve(dst, words []uint32, nodes []float32) {
	table := quantile.Sampler{Nodes: nodes}
	for i, word := range words {
		dst[i] = math.Float32bits(table.At(word))
	}
}

func line(dst, words []uint32, base, slope float32) {
	for i, word := range words {
		dst[i] = math.Float32bits(quantile.Piece{Base: base, Slope: slope}.At(word))
	}
}

// course completes the people in the first n lanes from their draws, as
// draw.Outbreak.Person does. It moves each one's time on to the end of their wait.
func course(s *state, n int) {
	number := math.Float32frombits
	for i := range n {
		duration := number(s.duration[i]) * number(s.scale[i])
		onset := min(s.time[i]+ticks(number(s.latent[i])*number(s.scale[i])), math.MaxInt32)
		s.duration[i], s.time[i], s.recovery[i] = math.Float32bits(duration), onset, onset+ticks(duration)
		s.mean[i] = math.Float32bits(float32(duration*number(s.weight[i])) * number(s.rate[i]))
	}
}

// atLeast lists the places of the values that are no less than least, and returns their number.
func atLeast(places, values []uint32, least uint32) (n int) {
	for i, value := range values {
		places[n] = uint32(i)
		n += one(value >= least)
	}
	return n
}

// count draws the contacts of the first n lanes from w1. It skips spreaders,
// and reports whether there may be any. It also does noteRecoveries, whose stores
// cost a vector version nothing beside its arithmetic.
func count(s *state, n int) (spreaders bool) {
	s.noteRecoveries(n)
	for i := range n {
		if mean := math.Float32frombits(s.mean[i]) * s.layerRate; mean < draw.MaxMean {
			s.spare[i] = int32(draw.Poisson(mean, s.w1[i]))
		} else {
			spreaders = true
		}
	}
	return spreaders
}

func (s *state) noteRecoveries(n int) {
	if s.source != 0 { // the usual layer has done so
		return
	}
	recoveryOf, recoveries := s.recoveryOf, s.recovery[:n]
	for i, node := range s.node[:n] {
		recoveryOf[node] = recoveries[i]
	}
}

// expand adds a lane after the first n, a whole number of vectors, for each
// further block that those people need. It returns the end of the lanes.
func expand(s *state, n int) (end int) {
	end = n
	for i, contacts := range s.spare[:n] {
		for block := int32(1); 2*block <= contacts; block++ {
			s.node[end], s.time[end], s.duration[end] = s.node[i], s.time[i], s.duration[i]
			s.w1[end], s.spare[end] = uint32(block), contacts-2*block
			end++
		}
	}
	return end
}

// ticks is draw.Ticks, capped where 31-bit time ends.
func ticks(span float32) uint32 {
	if span < 1<<31 {
		return uint32(int32(span))
	}
	return 1 << 31
}

// aim writes the contacts of some lanes at the queue's position made, and returns where they
// end. The lanes before start, a whole number of vectors, have only their second pair of
// words. Linear phases are still words, and others have been drawn.
func aim(s *state, from, start, end, made int) int {
	if s.phases.linear {
		s.drawPhases(from, start, end)
	}
	pairs := func(targets, phases *lanes, from int, least int32, made int) int {
		for i := from; i < end; i++ {
			s.queueNode[made] = s.node[i]&^s.personMask + draw.Target(targets[i], s.population)
			s.queueTime[made] = s.time[i] + ticks(math.Float32frombits(s.duration[i])*math.Float32frombits(phases[i]))
			made += one(s.spare[i] >= least)
		}
		return made
	}
	return pairs(&s.w2, &s.w3, from, 1, pairs(&s.w0, &s.w1, start, 0, made))
}

// aimKept writes a contact at the queue's position end for each lane whose spare is
// at least least, if it is before s.ceiling and the periods in s.window keep it. It returns the new end.
func aimKept(s *state, targets, phases *lanes, from, to int, least int32, end int) int {
	for i := from; i < to; i++ {
		phase := math.Float32frombits(phases[i])
		time := s.time[i] + ticks(math.Float32frombits(s.duration[i])*phase)
		s.queueNode[end], s.queueTime[end] = s.node[i]&^s.personMask+draw.Target(targets[i], s.population), time
		kept := draw.Lot(targets[i], phase) < s.window[periodAt(s.window, time)].keep
		end += one(s.spare[i] >= least) & one(kept) & one(time < s.ceiling)
	}
	return end
}

// relax applies and packs the waiting contacts that beat their node's arrival, and returns their number.
func relax(s *state) (n int) {
	arrival, nodes, times := s.arrival, s.queueNode[s.queued:][:s.aimed], s.queueTime[s.queued:][:s.aimed]
	for i, node := range nodes {
		time, known := times[i], arrival[node]
		nodes[n], times[n] = node, time
		arrival[node] = min(time, known)
		n += one(time < known)
	}
	return n
}

// collect lists the steps of infection and recovery of the nodes that were
// reached in w0 and w1, and returns their number. It resets their arrivals, and
// raises s.lastRecovery. Vector versions need a whole number of vectors.
func collect(s *state, from, to int) (n int) {
	for node := from; node < to; node++ {
		if time := s.arrival[node]; time < s.limit {
			recovery := s.recoveryOf[node]
			s.w0[n], s.w1[n] = time>>s.shift, min(recovery>>s.shift, s.steps)
			s.arrival[node], s.lastRecovery = s.limit, max(s.lastRecovery, recovery)
			n++
		}
	}
	return n
}
