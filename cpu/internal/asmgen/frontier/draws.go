package main

//nolint:revive // unqualified, the instructions read as assembly
import (
	"math"
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func (v vectors) line() {
	v.begin("line", "func(dst, words []uint32, base, slope float32)")
	dst, words, i := sliceBase("dst"), sliceBase("words"), zeroed()
	base, slope := v.broadcast(argumentAddress("base")), v.broadcast(argumentAddress("slope"))
	loop(i, Load(Param("words").Len(), GP64()), v.lanes, func() {
		VMOVUPS(v.along(element(words, i), base, slope), element(dst, i))
	})
	v.end()
}

func (v vectors) along(words, base, slope Op) VecVirtual {
	return v.do(VADDPS, v.do(VMULPS, v.apply(VCVTDQ2PS, v.do(VPSRLD, v.load(words), Imm(1))), slope), base)
}

// curve fetches each pair of nodes with one plain load, which beats a gather. The
// indices have a loop of their own, so that no load waits for a store.
func (v vectors) curve() {
	v.begin("curve", "func(dst, words []uint32, nodes []float32)")
	dst, words, nodes, i := sliceBase("dst"), sliceBase("words"), sliceBase("nodes"), zeroed()
	magnitude, one, low, unit := v.integer(math.MaxInt32), v.integer(1), v.integer(0xffff), v.float(0x1p-16)
	n := Load(Param("words").Len(), GP64())
	loop(i, n, v.lanes, func() {
		word := v.load(element(words, i))
		depth := v.apply(VCVTDQ2PS, v.do(VORPS, v.do(VANDPS, word, magnitude), one))
		side := v.do(VPSRLD, v.do(VANDNPS, magnitude, word), Imm(3))
		VMOVUPS(v.do(VPADDD, depth, side), element(dst, i)) // each index is the high half of a lane
	})
	XORL(i.As32(), i.As32())
	loadPairs := v.pairLoader()
	loop(i, n, v.lanes, func() {
		pairs := func(first int) VecVirtual {
			return loadPairs(func(j int) Mem {
				index, lane := GP64(), first+j/2*4+j%2
				MOVWLZX(element(dst, i).Offset(4*lane+2), index.As32())
				return element(nodes, index).Offset(-4 * 127 * 128)
			})
		}
		first, second, from, to := pairs(0), pairs(2), v.vector(), v.vector()
		VSHUFPS(Imm(0x88), second, first, from)
		VSHUFPS(Imm(0xdd), second, first, to)
		fraction := v.do(VMULPS, v.apply(VCVTDQ2PS, v.do(VANDPS, low, element(dst, i))), unit)
		VMOVUPS(v.do(VADDPS, from, v.do(VMULPS, v.do(VSUBPS, to, from), fraction)), element(dst, i))
	})
	v.end()
}

// pairLoader returns a way to fill a vector with pairs of words, from an address for each.
func (v vectors) pairLoader() func(pair func(j int) Mem) VecVirtual {
	if v == avx2 {
		return func(pair func(int) Mem) VecVirtual {
			two := func(j int) VecVirtual {
				return v.blend(0xcc, v.apply(VBROADCASTSD, pair(j+1)), v.apply(VBROADCASTSD, pair(j)))
			}
			return v.blend(0xf0, two(2), two(0))
		}
	}
	masks := make([]Register, v.lanes/2-1)
	for j := range masks {
		masks[j] = K()
		KMOVW(word(2<<j), masks[j])
	}
	return func(pair func(int) Mem) VecVirtual {
		pairs := v.apply(VBROADCASTSD, pair(0))
		for j, mask := range masks {
			VBROADCASTSD(pair(j+1), mask, pairs)
		}
		return pairs
	}
}

func (v vectors) course() {
	v.begin("course", "func(s *state, n int)")
	s, i, last := loadState(), zeroed(), v.integer(math.MaxInt32)
	loop(i, argument("n"), v.lanes, func() {
		scale := v.load(s.lane("scale", i))
		duration := v.do(VMULPS, scale, s.lane("duration", i))
		wait := v.apply(VCVTTPS2DQ, v.do(VMULPS, scale, s.lane("latent", i)))
		onset := v.do(VPMINUD, v.do(VPADDD, wait, s.lane("time", i)), last)
		VMOVUPS(duration, s.lane("duration", i))
		VMOVUPS(onset, s.lane("time", i))
		VMOVUPS(v.do(VPADDD, onset, v.apply(VCVTTPS2DQ, duration)), s.lane("recovery", i))
		VMOVUPS(v.do(VMULPS, v.do(VMULPS, duration, s.lane("weight", i)), s.lane("rate", i)), s.lane("mean", i))
	})
	v.end()
}

// The constants of package draw.
const (
	maxMean   = 32
	capMargin = 13
	golden    = 0x9E3779B9
	ln2High   = 0x1.62e4p-1
)

func (v vectors) expMinus(x VecVirtual) VecVirtual {
	c := v.floatConstant
	n := v.apply(VCVTTPS2DQ, v.do(VADDPS, v.do(VMULPS, x, c(math.Log2E)), c(0.5)))
	whole := v.apply(VCVTDQ2PS, n)
	r := v.do(VADDPS, v.do(VSUBPS, v.do(VMULPS, whole, c(ln2High)), x), v.do(VMULPS, whole, c(math.Ln2-ln2High)))
	sum := v.do(VADDPS, v.do(VMULPS, r, c(1./5040)), c(1./720))
	for _, term := range []float32{1. / 120, 1. / 24, 1. / 6, 1. / 2, 1, 1} {
		sum = v.do(VADDPS, v.do(VMULPS, sum, r), c(term))
	}
	return v.do(VPSUBD, sum, v.do(VPSLLD, n, Imm(23)))
}

// count sums a few terms of every lane's law without a branch. It then packs the
// lanes that need more, so that a long count does not hold up a vector of short
// ones. The chances of no contacts have a loop of their own, in which several
// vectors' long chains of products overlap.
func (v vectors) count() {
	v.begin("count", "func(s *state, n int) bool")
	s, n, i, allLight := loadState(), argument("n"), zeroed(), load(U32(1<<v.lanes-1))
	rate, tooMany := v.broadcast(s.field("layerRate")), v.float(maxMean)
	distinct := load(U32(1))
	CMPB(s.field("alike"), Imm(0))
	CMOVQEQ(n, distinct)
	v.loopTogether(s, i, distinct, v.either(3, 4), func(lane func(string) Mem) {
		mean := v.do(VMULPS, rate, lane("mean"))
		light := v.greater(tooMany, mean)
		v.keep(light, mean)
		ANDL(v.bits(light).As32(), allLight.As32())
		VMOVUPS(mean, lane("lightMean"))
		VMOVUPS(v.expMinus(mean), lane("chance"))
	})
	sameMean, sameChance := v.broadcast(s.field("lightMean")), v.broadcast(s.field("chance"))
	loop(i, n, v.lanes, func() {
		VMOVUPS(sameMean, s.lane("lightMean", i))
		VMOVUPS(sameChance, s.lane("chance", i))
	})
	spreaders := GP8()
	CMPL(allLight.As32(), U32(1<<v.lanes-1))
	SETNE(spreaders)
	Store(spreaders, ReturnIndex(0))

	inverses, orders, recoveryOf, long := inverses(), v.packOrders(), load(s.field("recoveryOf")), zeroed()
	place, lane := v.laneNumbers(), func(array string) Mem { return s.lane(array, i) }
	XORL(i.As32(), i.As32())
	loop(i, n, v.lanes, func() {
		p := v.startPoisson(lane, "w1", "chance")
		p.dropFinished()
		for term := range termsAtOnce {
			p.addTerm(v.floatConstant(1 / float32(term+1)))
			for j := term * v.lanes / termsAtOnce; j < (term+1)*v.lanes/termsAtOnce; j++ {
				node := GP64()
				MOVL(lane("node").Offset(4*j), node.As32())
				move(lane("recovery").Offset(4*j), element(recoveryOf, node))
			}
		}
		VMOVUPS(p.count, lane("spare"))
		VMOVUPS(p.chance, lane("chance"))
		VMOVUPS(p.below, lane("below"))
		unfinished := v.packer(p.active, orders)
		unfinished.store(v.load(place), s.lane("places", long))
		ADDQ(unfinished.count, long)
		VPADDD(v.constant(uint32(v.lanes)), place, place)
	})

	eachLong := func(body func(place Register)) {
		XORL(i.As32(), i.As32())
		loop(i, long, 1, func() {
			place := GP64()
			MOVL(s.lane("places", i), place.As32())
			body(place)
		})
	}
	eachLong(func(place Register) {
		move(s.lane("lightMean", place), s.lane("lightMean", i))
		move(s.lane("chance", place), s.lane("chance", i))
		move(s.lane("below", place), s.lane("below", i))
		move(s.lane("w1", place), s.lane("long", i))
	})
	VMOVUPS(v.float(1), s.lane("below", long)) // so that the padding needs no terms
	XORL(i.As32(), i.As32())
	loop(i, long, v.lanes, func() { VMOVUPS(v.startPoisson(lane, "long", "below").finish(inverses), lane("long")) })
	eachLong(func(place Register) { move(s.lane("long", i), s.lane("spare", place)) })
	v.end()
}

const terms, termsAtOnce = 80, 8 // termsAtOnce is below any count's cap

func inverses() Register {
	words := make([]uint32, terms)
	for k := range words {
		words[k] = math.Float32bits(1 / float32(k+1))
	}
	return address(table("inverses", words...))
}

// poisson is draw.Poisson under way in a vector of lanes.
type poisson struct {
	vectors
	mean, chance, below, u, count VecVirtual
	active                        Register
}

func (v vectors) startPoisson(lane func(string) Mem, words, below string) poisson {
	p := poisson{vectors: v, mean: v.load(lane("lightMean")), chance: v.load(lane("chance")), count: v.zero()}
	u := v.do(VMULPS, v.apply(VCVTDQ2PS, v.do(VPSRLD, v.load(lane(words)), Imm(8))), v.floatConstant(0x1p-24))
	// The float just above u turns "below ≤ u" into the one comparison that AVX2 has.
	p.u, p.below = v.do(VPADDD, u, v.constant(1)), v.load(lane(below))
	p.active = v.greater(p.u, p.below)
	return p
}

func (p poisson) addTerm(inverse Op) {
	p.increment(p.count, p.active)
	VMULPS(p.do(VMULPS, p.mean, inverse), p.chance, p.chance)
	VADDPS(p.chance, p.below, p.below)
	VPCMPGTD(p.below, p.u, p.active)
}

// dropFinished keeps the chances of finished lanes from turning subnormal, which is slow.
func (p poisson) dropFinished() { p.keep(p.active, p.mean) }

// finish goes on from the first termsAtOnce terms, and returns the counts.
func (p poisson) finish(inverses Register) VecVirtual {
	limit, k := p.do(VPADDD, p.apply(VCVTTPS2DQ, p.do(VADDPS, p.mean, p.mean)), p.integer(capMargin)), load(U32(termsAtOnce))
	VMOVUPS(p.integer(termsAtOnce), p.count)
	Label("terms")
	p.dropFinished()
	for term := range termsAtOnce {
		p.addTerm(p.broadcast(element(inverses, k).Offset(4 * term)))
	}
	unfinished := p.bits(p.active)
	TESTL(unfinished.As32(), unfinished.As32())
	JEQ(LabelRef("counted"))
	ADDQ(Imm(termsAtOnce), k)
	CMPQ(k, Imm(terms))
	JLT(LabelRef("terms"))
	Label("counted")
	return p.do(VPMINSD, p.count, limit)
}

func (v vectors) runningSum(x VecVirtual) VecVirtual {
	if v == avx512 {
		zero := v.zero()
		for by := 1; by < v.lanes; by *= 2 {
			shifted := v.vector()
			VALIGND(Imm(uint64(v.lanes-by)), zero, x, shifted)
			x = v.do(VPADDD, x, shifted)
		}
		return x
	}
	for _, bytes := range []uint64{4, 8} {
		shifted := v.vector()
		VPSLLDQ(Imm(bytes), x, shifted)
		x = v.do(VPADDD, x, shifted)
	}
	carry := v.do(VPSHUFD, x, Imm(0xff))
	VPERM2I128(Imm(0x08), carry, carry, carry)
	return v.do(VPADDD, x, carry)
}

// expand finds each new lane's person by searching the running sum of blocks:
// first for the quarter of the vector, then within it, as those comparisons do
// not wait for each other. It fills two vectors at a time, which is nearly always enough.
func (v vectors) expand() {
	v.begin("expand", "func(s *state, n int) int")
	s, i, n, end := loadState(), zeroed(), argument("n"), argument("n")
	v.loopTogether(s, i, n, 2, func(lane func(string) Mem) {
		VMOVUPS(v.runningSum(v.do(VPSRLD, v.load(lane("spare")), Imm(1))), lane("blockEnds"))
	})
	XORL(i.As32(), i.As32())
	quarter := v.lanes / 4
	loop(i, n, v.lanes, func() {
		ends := s.lane("blockEnds", i)
		total, at, number := GP64(), load(end), v.do(VPADDD, v.laneNumbers(), v.constant(1))
		MOVL(ends.Offset(4*(v.lanes-1)), total.As32())
		ADDQ(total, end)
		contacts := v.load(s.lane("spare", i))
		before := v.do(VPSUBD, v.load(ends), v.do(VPSRLD, contacts, Imm(1)))
		Label("fill")
		numbers := [2]VecVirtual{number, v.do(VPADDD, number, v.constant(uint32(v.lanes)))}
		together(len(numbers), func(j int) {
			number, first := numbers[j], v.zero()
			for k := 1; k < 4; k++ {
				v.increment(first, v.greater(number, v.broadcast(ends.Offset(4*(k*quarter-1)))))
			}
			first = v.do(VPSLLD, first, Imm(uint64(bits.Len(uint(quarter))-1)))
			person := v.load(first)
			for k := range quarter - 1 {
				v.increment(person, v.greater(number, v.pick(ends.Offset(4*k), first)))
			}
			to := func(array string) Mem { return s.lane(array, at).Offset(4 * v.lanes * j) }
			for _, array := range []string{"node", "time", "duration"} {
				VMOVUPS(v.pick(s.lane(array, i), person), to(array))
			}
			block := v.do(VPSUBD, number, v.pick(before, person))
			VMOVUPS(block, to("w1"))
			VMOVUPS(v.do(VPSUBD, v.pick(contacts, person), v.do(VPADDD, block, block)), to("spare"))
		})
		VPADDD(v.constant(uint32(2*v.lanes)), number, number)
		ADDQ(Imm(uint64(2*v.lanes)), at)
		CMPQ(at, end)
		JLT(LabelRef("fill"))
	})
	Store(end, ReturnIndex(0))
	v.end()
}
