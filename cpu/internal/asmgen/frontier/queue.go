package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func (v vectors) sift() {
	v.begin("sift", "func(s *state, threshold uint32) int")
	s, orders, n := loadState(), v.packOrders(), zeroed()
	nodes, times := load(s.field("queueNode")), load(s.field("queueTime"))
	read, kept, queued := load(s.field("read")), load(s.field("kept")), load(s.field("queued"))
	threshold, step := v.broadcast(argumentAddress("threshold")), v.integer(uint32(v.lanes))
	left := v.do(VPSUBD, v.spread(queued), v.do(VPADDD, v.spread(read), v.laneNumbers()))
	zero := v.zero()
	loop(read, queued, v.lanes, func() {
		CMPQ(n, s.setting("chunk"))
		JGE(LabelRef("done"))
		node, time := v.load(element(nodes, read)), v.load(element(times, read))
		valid, far := v.greater(left, zero), v.greater(time, threshold)
		VPSUBD(step, left, left)
		near := v.mask()
		if v == avx512 {
			KANDNW(valid, far, near)
			KANDW(valid, far, far)
		} else {
			VANDNPS(valid, far, near)
			VANDPS(valid, far, far)
		}
		taken, stay := v.packer(near, orders), v.packer(far, orders)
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

func (v vectors) aim() {
	v.begin("aim", "func(s *state, targets, phases *lanes, from, to int, least int32, end int) int")
	s, orders := loadState(), v.packOrders()
	targets, phases, i, end := argument("targets"), argument("phases"), argument("from"), argument("end")
	nodes, times := load(s.field("queueNode")), load(s.field("queueTime"))
	tooFew := v.do(VPSUBD, v.broadcast(argumentAddress("least")), v.integer(1))
	population, personMask := v.broadcast(s.setting("population")), v.broadcast(s.setting("personMask"))
	loop(i, argument("to"), v.lanes, func() {
		words := v.load(element(targets, i))
		target := v.interleave(v.oddLanes(v.do(VPMULUDQ, words, population)), v.do(VPMULUDQ, v.oddLanes(words), population))
		age := v.apply(VCVTTPS2DQ, v.do(VMULPS, v.load(s.lane("duration", i)), element(phases, i)))
		made := v.packer(v.greater(v.load(s.lane("spare", i)), tooFew), orders)
		made.store(v.do(VPADDD, target, v.do(VANDNPS, personMask, s.lane("node", i))), element(nodes, end))
		made.store(v.do(VPADDD, age, s.lane("time", i)), element(times, end))
		ADDQ(made.count, end)
	})
	Store(end, ReturnIndex(0))
	v.end()
}

func (v vectors) collect() {
	v.begin("collect", "func(s *state, from, to int) int")
	s, orders, n, node := loadState(), v.packOrders(), zeroed(), argument("from")
	arrival, lasting := load(s.field("arrival")), load(s.field("lasting"))
	limit, shift, steps := v.broadcast(s.setting("limit")), v.broadcast(s.setting("shift")), v.broadcast(s.setting("steps"))
	last := v.broadcast(s.field("lastRecovery"))
	loop(node, argument("to"), v.lanes, func() {
		time := v.load(element(arrival, node))
		VMOVUPS(limit, element(arrival, node))
		reached := v.greater(limit, time)
		recovery := v.do(VPADDD, time, v.apply(VCVTTPS2DQ, element(lasting, node)))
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

// filter writes a scalar kernel that packs the entries for which test leaves the
// carry flag set. Gathers and scatters are no faster, and on many processors far slower.
func filter(name string, test func(time GPVirtual, arrival Mem)) {
	begin(name+"Scalar", "func(arrival, nodes, times []uint32) int")
	arrival, nodes, times := sliceBase("arrival"), sliceBase("nodes"), sliceBase("times")
	i, n := zeroed(), zeroed()
	loop(i, Load(Param("nodes").Len(), GP64()), 1, func() {
		node, time := GP64(), GP64()
		MOVL(element(nodes, i), node.As32())
		MOVL(element(times, i), time.As32())
		MOVL(node.As32(), element(nodes, n))
		MOVL(time.As32(), element(times, n))
		test(time, element(arrival, node))
		ADCQ(Imm(0), n)
	})
	Store(n, ReturnIndex(0))
	RET()
}

func dropStale() {
	filter("dropStale", func(time GPVirtual, arrival Mem) {
		SUBL(arrival, time.As32())
		CMPL(time.As32(), Imm(1))
	})
}

func relax() {
	filter("relax", func(time GPVirtual, arrival Mem) {
		known := GP32()
		MOVL(arrival, known)
		CMPL(time.As32(), known)
		CMOVLCS(time.As32(), known)
		MOVL(known, arrival)
	})
}
