package main

//nolint:revive // unqualified, the instructions read as assembly
import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

var wordArrays = [4]string{"w0", "w1", "w2", "w3"}

// philox works on as many vectors at once as the registers hold, to hide the multiplier's latency.
// The scalar units would be idle, so they lower arrivals while enough contacts wait.
func (v vectors) philox() {
	v.begin("philox", "func(s *state, from, to int, blockMask uint32)")
	s, i, g := loadState(), argument("from"), v.generator()
	blocks := make([]block, v.either(3, 4))
	step, to := len(blocks)*v.lanes, argument("to")
	perRound := v.either(3, 6)
	contacts := newLowering(s)
	body := func(between func(round int)) {
		lane := func(array string, j int) Mem { return s.lane(array, i).Offset(4 * v.lanes * j) }
		g.counters(s, lane, blocks)
		mask := v.broadcast(argumentAddress("blockMask"))
		for j := range blocks {
			blocks[j][1] = v.do(VANDPS, mask, lane("w1", j))
		}
		for round := range rounds {
			g.round(s, round, blocks)
			between(round)
		}
		for j, c := range blocks {
			g.store(c, func(word int) Mem { return lane(wordArrays[word], j) })
		}
	}
	loop(i, to, step, func() {
		CMPQ(address(Mem{Base: contacts.done, Disp: rounds * perRound}), s.field("aimed"))
		JGT(LabelRef("alone"))
		body(func(round int) { contacts.lower(round*perRound, perRound) })
		ADDQ(Imm(uint64(rounds*perRound)), contacts.done)
	})
	Label("alone")
	MOVQ(contacts.done, s.field("lowered"))
	loop(i, to, step, func() { body(func(int) {}) })
	v.end()
}

// counters sets every word but the block's number.
func (g generator) counters(s state, lane func(array string, j int) Mem, blocks []block) {
	streamHalf := func(word int, regular string, derive func(j int) VecVirtual) {
		for j := range blocks {
			blocks[j][word] = derive(j)
		}
		label := fmt.Sprint(regular, loops)
		CMPB(s.field(regular), Imm(0))
		JNE(LabelRef(label))
		for j := range blocks {
			VPSHUFD(Imm(swapMiddle), lane(wordArrays[word], j), blocks[j][word])
		}
		Label(label)
	}
	personMask := g.broadcast(s.setting("personMask"))
	for j := range blocks {
		blocks[j][0] = g.do(VANDPS, personMask, lane("node", j))
	}
	personBits, low := g.broadcast(s.setting("personBits")), g.broadcast(s.field("streamLow"))
	streamHalf(2, "consecutive", func(j int) VecVirtual { return g.do(VPADDD, g.do(VPSRLVD, g.swap(lane("node", j)), personBits), low) })
	high := g.xor(g.broadcast(s.field("streamHigh")), g.broadcast(s.field("source")))
	streamHalf(3, "sameHigh", func(int) VecVirtual { return g.load(high) })
}

const rounds = 10

// block holds the four words of a vector of Philox blocks. Packing a product swaps
// the middle two of every four lanes. It then moves to the other pair of words, so
// words 2 and 3 stay swapped throughout.
type block [4]VecVirtual

const swapMiddle = 0xd8

func (v vectors) swap(x Op) VecVirtual   { return v.do(VPSHUFD, x, Imm(swapMiddle)) }
func (v vectors) xor(a, b Op) VecVirtual { return v.do(VXORPS, a, b) }

type generator struct {
	vectors
	multipliers [2]Op
}

func (v vectors) generator() generator {
	return generator{v, [2]Op{v.constant(0xD2511F53), v.constant(0xCD9E8D57)}}
}

func (g generator) key(s state, round, half int) Op {
	key := s.setting("keys").Offset(64*round + 32*half)
	if g.vectors == avx512 {
		return g.broadcast(key)
	}
	return key
}

func (g generator) round(s state, round int, blocks []block) {
	next := make([]block, len(blocks))
	for half := range g.multipliers {
		key := g.key(s, round, half)
		mix := func(j int) { next[j][2*half], next[j][2*half+1] = g.mix(blocks[j], half, key) }
		if g.vectors == avx512 {
			together(len(blocks), mix)
			continue
		}
		for j := range blocks {
			mix(j)
		}
	}
	copy(blocks, next)
}

// mix returns the first or the second pair of words that a round makes.
func (g generator) mix(c block, half int, key Op) (first, second VecVirtual) {
	if g.vectors == avx512 {
		high, low := g.multiply(c[2-2*half], g.multipliers[1-half])
		VPTERNLOGD(Imm(0x96), key, c[1+2*half], high)
		return high, low
	}
	keyed := g.xor(c[1+2*half], key)
	high, low := g.multiply(c[2-2*half], g.multipliers[1-half])
	return g.xor(high, keyed), low
}

func (g generator) multiply(x, by Op) (high, low VecVirtual) {
	odd := g.do(VPSRLQ, x, Imm(32))
	even := g.do(VPMULUDQ, x, by)
	odd, high, low = g.do(VPMULUDQ, odd, by), g.vector(), g.vector()
	VSHUFPS(Imm(0xdd), odd, even, high)
	VSHUFPS(Imm(0x88), odd, even, low)
	return high, low
}

func (g generator) store(c block, place func(word int) Mem) {
	for w, words := range []VecVirtual{c[0], c[1], g.swap(c[2]), g.swap(c[3])} {
		VMOVUPS(words, place(w))
	}
}

// bothBlocks starts from two counters that differ in one bit of word 3, so four
// of the first six products serve both. The traits need only words 0 and 1.
func (v vectors) bothBlocks() {
	const traitStream = 1 << 30 // the high half of draw.TraitStream
	v.begin("bothBlocks", "func(s *state, n int)")
	s, i, g, atOnce := loadState(), zeroed(), v.generator(), v.either(1, 2)
	loop(i, argument("n"), atOnce*v.lanes, func() {
		lane := func(array string, j int) Mem { return s.lane(array, i).Offset(4 * v.lanes * j) }
		blocks := make([]block, 2*atOnce)
		usual, traits := blocks[:atOnce], blocks[atOnce:]
		g.counters(s, lane, usual)
		for j := range usual {
			usual[j][1] = v.zero()
		}
		g.round(s, 0, usual)
		for j, c := range usual {
			c[2] = v.xor(c[2], v.constant(traitStream))
			traits[j][0], traits[j][1] = g.mix(c, 0, g.key(s, 1, 0))
		}
		g.round(s, 1, usual)
		for j, c := range usual {
			traits[j][2], traits[j][3] = g.mix(block{0: traits[j][0], 3: c[3]}, 1, g.key(s, 2, 1))
			traits[j][1] = v.xor(traits[j][1], c[1])
		}
		g.round(s, 2, usual)
		for j, c := range usual {
			traits[j][0], traits[j][1] = v.xor(c[0], traits[j][1]), c[1]
		}
		for round := 3; round < rounds-1; round++ {
			g.round(s, round, blocks)
		}
		for j, c := range traits {
			latent, weight := g.mix(c, 0, g.key(s, rounds-1, 0))
			VMOVUPS(latent, lane("latentWords", j))
			VMOVUPS(weight, lane("weightWords", j))
		}
		g.round(s, rounds-1, usual)
		for j, c := range usual {
			g.store(c, func(word int) Mem { return lane(wordArrays[word], j) })
		}
	})
	v.end()
}
