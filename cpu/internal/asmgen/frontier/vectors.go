package main

//nolint:revive // unqualified, the instructions read as assembly
import (
	"fmt"
	"math"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// vectors hides the differences between the two instruction sets. A mask is a
// K register under AVX-512, and a vector under AVX2.
type vectors struct {
	name  string
	lanes int
}

var (
	avx2   = vectors{"AVX2", 8}
	avx512 = vectors{"AVX512", 16}
)

func (v vectors) begin(name, signature string) { begin(name+v.name, signature) }

func (vectors) end() {
	VZEROUPPER()
	RET()
}

func (v vectors) either(withAVX2, withAVX512 int) int {
	if v == avx512 {
		return withAVX512
	}
	return withAVX2
}

func (v vectors) vector() VecVirtual {
	if v == avx512 {
		return ZMM()
	}
	return YMM()
}

func (v vectors) mask() Register {
	if v == avx512 {
		return K()
	}
	return YMM()
}

// do returns a new vector holding "a instruction b". Only b may be in memory or immediate.
func (v vectors) do(instruction func(...Op), a, b Op) VecVirtual {
	result := v.vector()
	instruction(b, a, result)
	pause()
	return result
}

func (v vectors) apply(instruction func(...Op), a Op) VecVirtual {
	result := v.vector()
	instruction(a, result)
	pause()
	return result
}

func (v vectors) load(from Op) VecVirtual       { return v.apply(VMOVUPS, from) }
func (v vectors) broadcast(from Op) VecVirtual  { return v.apply(VBROADCASTSS, from) }
func (v vectors) integer(n uint32) VecVirtual   { return v.broadcast(word(n)) }
func (v vectors) float(x float32) VecVirtual    { return v.integer(math.Float32bits(x)) }
func (v vectors) pick(from, lane Op) VecVirtual { return v.do(VPERMD, lane, from) }

// constant is in memory under AVX2, which is short of registers. The linker would
// let a wider vector straddle two cache lines.
func (v vectors) constant(n uint32) Op {
	if v == avx512 {
		return v.integer(n)
	}
	return table(fmt.Sprintf("all%08x", n), slices.Repeat([]uint32{n}, v.lanes)...)
}

func (v vectors) floatConstant(x float32) Op { return v.constant(math.Float32bits(x)) }

func (v vectors) spread(r GPVirtual) VecVirtual {
	x := XMM()
	VMOVD(r.As32(), x)
	return v.broadcast(x)
}

func (v vectors) zero() VecVirtual {
	z := v.vector()
	VXORPS(z, z, z)
	return z
}

func (v vectors) laneNumbers() VecVirtual {
	return v.load(table("laneNumbers", 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15))
}

// greater compares signed integers, or floats that are not negative.
func (v vectors) greater(a, b Op) Register {
	m := v.mask()
	VPCMPGTD(b, a, m)
	return m
}

func (v vectors) both(a, b Register) Register {
	m := v.mask()
	if v == avx512 {
		KANDW(a, b, m)
	} else {
		VANDPS(a, b, m)
	}
	return m
}

// choose returns ifSet where the mask is set, and otherwise elsewhere.
func (v vectors) choose(mask Register, ifSet, otherwise Op) VecVirtual {
	result := v.vector()
	if v == avx512 {
		VPBLENDMD(ifSet, otherwise, mask, result)
	} else {
		VBLENDVPS(mask, ifSet, otherwise, result)
	}
	return result
}

// keep zeroes x where the mask is clear.
func (v vectors) keep(mask Register, x VecVirtual) {
	if v == avx512 {
		VMOVAPS_Z(x, mask, x)
	} else {
		VANDPS(mask, x, x)
	}
}

// increment adds 1 to x where the mask is set.
func (v vectors) increment(x VecVirtual, mask Register) {
	if v == avx512 {
		VPADDD(v.constant(1), x, mask, x)
	} else {
		VPSUBD(mask, x, x)
	}
}

func (v vectors) bits(mask Register) GPVirtual {
	r := GP64()
	if v == avx512 {
		KMOVW(mask, r.As32())
	} else {
		VMOVMSKPS(mask, r.As32())
	}
	return r
}

// oddLanes copies the odd lanes over the even ones, where VPMULUDQ reads.
func (v vectors) oddLanes(x Op) VecVirtual { return v.do(VPSHUFD, x, Imm(0xf5)) }

// blend is choose for a constant mask, under AVX2.
func (v vectors) blend(mask uint64, ifSet, otherwise Op) VecVirtual {
	result := v.vector()
	VPBLENDD(Imm(mask), ifSet, otherwise, result)
	return result
}

// interleave takes even lanes from even, and odd lanes from odd.
func (v vectors) interleave(even, odd Op) VecVirtual {
	if v == avx2 {
		return v.blend(0xaa, odd, even)
	}
	m := K()
	KMOVW(word(0xaaaa), m)
	return v.choose(m, odd, even)
}

// packer stores the lanes of a mask side by side. It overwrites a whole vector.
type packer struct {
	vectors
	control Register // the mask, or under AVX2 the lanes to pick
	count   Register
}

// packOrders returns the base of AVX2's table of the set bits of each byte.
func (v vectors) packOrders() Register {
	if v == avx512 {
		return nil
	}
	if _, written := tables["packOrders"]; !written {
		tables["packOrders"] = GLOBL("packOrders", RODATA|NOPTR)
		for mask := range 256 {
			var order uint64
			for lane := 7; lane >= 0; lane-- {
				if mask>>lane&1 == 1 {
					order = order<<8 | uint64(lane)
				}
			}
			DATA(8*mask, U64(order))
		}
	}
	return address(tables["packOrders"])
}

func (v vectors) packer(mask, orders Register) packer {
	bits := v.bits(mask)
	if v == avx2 {
		mask = v.apply(VPMOVZXBD, Mem{Base: orders, Index: bits, Scale: 8})
	}
	POPCNTL(bits.As32(), bits.As32())
	return packer{v, mask, bits}
}

// store destroys x.
func (p packer) store(x VecVirtual, to Mem) {
	if p.vectors == avx512 {
		VPCOMPRESSD(x, p.control, x) // compressing straight to memory is very slow on Zen 4
	} else {
		VPERMD(x, p.control, x)
	}
	VMOVUPS(x, to)
}
