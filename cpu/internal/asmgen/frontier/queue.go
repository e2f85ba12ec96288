package main

//nolint:revive // unqualified, the instructions read as assembly
import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const chunk = 512 // as in package frontier

func (v vectors) sift() {
	v.begin("sift", "func(s *state, threshold uint32) int")
	s, orders, n := loadState(), v.packOrders(), zeroed()
	nodes, times := load(s.field("queueNode")), load(s.field("queueTime"))
	read, kept, queued := load(s.field("read")), load(s.field("kept")), load(s.field("queued"))
	threshold, step := v.broadcast(argumentAddress("threshold")), v.integer(uint32(v.lanes))
	left := v.do(VPSUBD, v.spread(queued), v.do(VPADDD, v.spread(read), v.laneNumbers()))
	zero := v.zero()
	loop(read, queued, v.lanes, func() {
		CMPQ(n, U32(chunk))
		JGE(LabelRef("done"))
		node, time := v.load(element(nodes, read)), v.load(element(times, read))
		valid, far := v.greater(left, zero), v.greater(time, threshold)
		VPSUBD(step, left, left)
		near := v.mask()
		if v == avx512 {
			KANDNW(valid, far, near)
		} else {
			VANDNPS(valid, far, near)
		}
		taken, stay := v.packer(near, orders), v.packer(v.both(valid, far), orders)
		taken.store(v.load(node), s.lane("node", n))
		taken.store(v.load(time), s.lane("time", n))
		stay.store(node, element(nodes, kept))
		stay.store(time, element(times, kept))
		ADDQ(taken.count, n)
		ADDQ(stay.count, kept)
	})
	Label("done")
	MOVQ(read, s.field("read"))
	MOVQ(kept, s.field("kept"))
	Store(n, ReturnIndex(0))
	v.end()
}

func (v vectors) atLeast() {
	v.begin("atLeast", "func(places, values []uint32, least uint32) int")
	places, values, orders, i, n := sliceBase("places"), sliceBase("values"), v.packOrders(), zeroed(), zeroed()
	length := GP64()
	Load(Param("values").Len(), length)
	least, end, place, step := v.broadcast(argumentAddress("least")), v.spread(length), v.laneNumbers(), v.integer(uint32(v.lanes))
	loop(i, length, v.lanes, func() {
		reaches := v.mask()
		VPCMPEQD(v.do(VPMINUD, least, element(values, i)), least, reaches)
		listed := v.packer(v.both(reaches, v.greater(end, place)), orders)
		listed.store(v.load(place), element(places, n))
		ADDQ(listed.count, n)
		VPADDD(step, place, place)
	})
	Store(n, ReturnIndex(0))
	v.end()
}

// aiming holds what turns a pair of words into an entry at the end of the queue.
type aiming struct {
	vectors
	s                      state
	nodes, times, end      Register
	population, personMask VecVirtual
}

func (v vectors) aiming(s state, end Register) aiming {
	return aiming{v, s, load(s.field("queueNode")), load(s.field("queueTime")), end, v.broadcast(s.setting("population")), v.broadcast(s.setting("personMask"))}
}

func (a aiming) contact(i Register, targetWords, phases Op) (node, time VecVirtual) {
	target := a.interleave(a.oddLanes(a.do(VPMULUDQ, a.population, targetWords)), a.do(VPMULUDQ, a.oddLanes(targetWords), a.population))
	age := a.apply(VCVTTPS2DQ, a.do(VMULPS, phases, a.s.lane("duration", i)))
	return a.do(VPADDD, target, a.do(VANDNPS, a.personMask, a.s.lane("node", i))), a.do(VPADDD, age, a.s.lane("time", i))
}

func (a aiming) queue(wanted packer, node, time VecVirtual) {
	wanted.store(node, element(a.nodes, a.end))
	wanted.store(time, element(a.times, a.end))
	ADDQ(wanted.count, a.end)
}

func (v vectors) aim() {
	v.begin("aim", "func(s *state, from, start, end, made int) int")
	s, orders, i, end := loadState(), v.packOrders(), argument("from"), argument("end")
	a, zero := v.aiming(s, argument("made")), v.zero()
	piece := s.setting("phases+sampler_line")
	base, slope := v.broadcast(piece.Offset(4)), v.broadcast(piece.Offset(8))
	loops := func(phases func(words Op) VecVirtual) {
		contact := func(targets, ages string) (node, time VecVirtual) {
			return a.contact(i, v.load(s.lane(targets, i)), phases(s.lane(ages, i)))
		}
		second := func() {
			node, time := contact("w2", "w3")
			a.queue(v.packer(v.greater(v.load(s.lane("spare", i)), zero), orders), node, time)
		}
		loop(i, argument("start"), v.lanes, second)
		loop(i, end, v.lanes, func() {
			node, time := contact("w0", "w1")
			VMOVUPS(node, element(a.nodes, a.end))
			VMOVUPS(time, element(a.times, a.end))
			made, most := load(end), load(U32(v.lanes))
			SUBQ(i, made)
			CMPQ(made, most)
			CMOVQGT(most, made)
			ADDQ(made, a.end)
			second()
		})
		Store(a.end, ReturnIndex(0))
		v.end()
	}
	CMPB(s.setting("phases+sampler_linear"), Imm(0))
	JNE(LabelRef("linear"))
	loops(v.load)
	Label("linear")
	loops(func(words Op) VecVirtual { return v.along(words, base, slope) })
}

func (v vectors) aimKept() {
	v.begin("aimKept", "func(s *state, targets, phases *lanes, from, to int, least int32, end int) int")
	s, orders, targets, phases, i := loadState(), v.packOrders(), argument("targets"), argument("phases"), argument("from")
	tooFew := v.do(VPSUBD, v.broadcast(argumentAddress("least")), v.integer(1))
	a, kept := v.aiming(s, argument("end")), v.thinning(s)
	loop(i, argument("to"), v.lanes, func() {
		words, phase := v.load(element(targets, i)), v.load(element(phases, i))
		node, time := a.contact(i, words, phase)
		wanted := v.both(v.greater(v.load(s.lane("spare", i)), tooFew), kept(words, phase, time))
		a.queue(v.packer(wanted, orders), node, time)
	})
	Store(a.end, ReturnIndex(0))
	v.end()
}

// thinning compares every lane with each period of the window, which beats a
// search while there are few. The first two stay in registers, and are the same
// period if there is only one.
func (v vectors) thinning(s state) func(targetWords, phases, times Op) Register {
	const periodSize = 8
	start := func(period Register) VecVirtual { return v.broadcast(Mem{Base: period}) }
	keep := func(period Register) VecVirtual { return v.broadcast(Mem{Base: period, Disp: 4}) }
	first := load(s.stages("window"))
	last := address(Mem{Base: first, Index: load(s.stages("window").Offset(8)), Scale: periodSize, Disp: -periodSize})
	second := address(Mem{Base: first, Disp: periodSize})
	CMPQ(second, last)
	CMOVQHI(last, second)
	firstKeep, secondStart, secondKeep := keep(first), start(second), keep(second)
	ceiling, multiplier := v.broadcast(s.stages("ceiling")), v.integer(golden)
	return func(targetWords, phases, times Op) Register {
		lot := v.do(VPSRLD, v.do(VPMULLD, v.do(VPADDD, targetWords, phases), multiplier), Imm(2))
		time := v.do(VPMINUD, times, ceiling)
		chance := v.choose(v.greater(secondStart, time), firstKeep, secondKeep)
		CMPQ(second, last)
		JEQ(LabelRef("found"))
		period := load(second)
		Label("period")
		ADDQ(Imm(periodSize), period)
		VMOVUPS(v.choose(v.greater(start(period), time), chance, keep(period)), chance)
		CMPQ(period, last)
		JNE(LabelRef("period"))
		Label("found")
		return v.both(v.greater(chance, lot), v.greater(ceiling, time))
	}
}

func (v vectors) collect() {
	v.begin("collect", "func(s *state, from, to int) int")
	s, orders, n, node := loadState(), v.packOrders(), zeroed(), argument("from")
	arrival, recoveryOf := load(s.field("arrival")), load(s.field("recoveryOf"))
	limit, shift, steps := v.broadcast(s.clock("limit")), v.broadcast(s.clock("shift")), v.broadcast(s.setting("steps"))
	last := v.broadcast(s.field("lastRecovery"))
	loop(node, argument("to"), v.lanes, func() {
		time := v.load(element(arrival, node))
		VMOVUPS(limit, element(arrival, node))
		reached := v.greater(limit, time)
		recovery := v.load(element(recoveryOf, node))
		v.keep(reached, recovery)
		VPMAXUD(recovery, last, last)
		listed := v.packer(reached, orders)
		listed.store(v.do(VPSRLVD, time, shift), s.lane("w0", n))
		listed.store(v.do(VPMINUD, v.do(VPSRLVD, recovery, shift), steps), s.lane("w1", n))
		ADDQ(listed.count, n)
	})
	for apart := v.lanes / 2; apart > 0; apart /= 2 {
		VPMAXUD(v.pick(last, v.do(VXORPS, v.laneNumbers(), v.integer(uint32(apart)))), last, last)
	}
	VMOVD(last.AsX(), s.field("lastRecovery"))
	Store(n, ReturnIndex(0))
	v.end()
}

// dropStale looks up arrivals with scalar loads, as gathers are no faster, and on
// many processors far slower. They run a block ahead of the packing, so that no
// address waits for a cache miss.
func (v vectors) dropStale() {
	const block, unrolled = 256, 4
	v.begin("dropStale", "func(arrival, nodes, times []uint32) int")
	arrival, nodes, times, orders := sliceBase("arrival"), sliceBase("nodes"), sliceBase("times"), v.packOrders()
	left, read, n := Load(Param("nodes").Len(), GP64()), [2]Register{load(nodes), load(times)}, zeroed()
	known := AllocLocal(4 * block)
	Label("block")
	size, i := load(U32(block)), zeroed()
	CMPQ(left, size)
	CMOVQLT(left, size)
	unrolledLoop(i, size, unrolled, func(count int) {
		for offset := range count {
			node := GP64()
			MOVL(element(read[0], i).Offset(4*offset), node.As32())
			move(element(arrival, node), known.Idx(i, 4).Offset(4*offset))
		}
	})
	v.pack(read, [2]Register{nodes, times}, size, n, orders, func(i Register, time VecVirtual) Register {
		same := v.mask()
		VPCMPEQD(known.Idx(i, 4), time, same)
		return same
	})
	ADDQ(U32(4*block), read[0])
	ADDQ(U32(4*block), read[1])
	SUBQ(size, left)
	JGT(LabelRef("block"))
	Store(n, ReturnIndex(0))
	v.end()
}

// pack copies the nodes and times that pass a test to position n, which it advances.
func (v vectors) pack(from, to [2]Register, size GPVirtual, n, orders Register, test func(i Register, time VecVirtual) Register) {
	i, unread, step, zero := zeroed(), v.do(VPSUBD, v.spread(size), v.laneNumbers()), v.integer(uint32(v.lanes)), v.zero()
	loop(i, size, v.lanes, func() {
		node, time := v.load(element(from[0], i)), v.load(element(from[1], i))
		passed := v.packer(v.both(test(i, time), v.greater(unread, zero)), orders)
		VPSUBD(step, unread, unread)
		passed.store(node, element(to[0], n))
		passed.store(time, element(to[1], n))
		ADDQ(passed.count, n)
	})
}

// lowering applies the contacts after the queue to their nodes' arrivals, and
// leaves what those were in s.known.
type lowering struct {
	s                           state
	arrival, nodes, times, done Register
}

func newLowering(s state) lowering {
	queued := load(s.field("queued"))
	after := func(array string) Register { return address(element(load(s.field(array)), queued)) }
	return lowering{s, load(s.field("arrival")), after("queueNode"), after("queueTime"), load(s.field("lowered"))}
}

func (l lowering) lower(first, count int) {
	at := make([]Mem, count)
	for j := range at {
		node := GP64()
		MOVL(element(l.nodes, l.done).Offset(4*(first+j)), node.As32())
		at[j] = element(l.arrival, node)
	}
	for j, arrival := range at {
		known, time := GP32(), element(l.times, l.done).Offset(4*(first+j))
		MOVL(arrival, known)
		MOVL(known, l.s.lane("known", l.done).Offset(4*(first+j)))
		CMPL(time, known)
		CMOVLCS(time, known)
		MOVL(known, arrival)
	}
}

func (v vectors) relax() {
	const unrolled = 4
	v.begin("relax", "func(s *state) int")
	s := loadState()
	l, aimed := newLowering(s), load(s.field("aimed"))
	unrolledLoop(l.done, aimed, unrolled, func(count int) { l.lower(0, count) })
	contacts, n := [2]Register{l.nodes, l.times}, zeroed()
	v.pack(contacts, contacts, aimed, n, v.packOrders(), func(i Register, time VecVirtual) Register {
		known := v.load(s.lane("known", i))
		return v.greater(known, v.do(VPMINUD, time, known))
	})
	Store(n, ReturnIndex(0))
	v.end()
}
