package main

import (
	"math"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const widest = 8 // window.Lanes

// constants is a table of vectors, each with one value in every lane.
type constants struct {
	operand.Mem
	offsets map[uint64]int
}

func (c constants) bits(value uint64) operand.Mem {
	if _, ok := c.offsets[value]; !ok {
		c.offsets[value] = len(c.offsets) * widest * floatSize
		for lane := range widest {
			b.DATA(c.offsets[value]+lane*floatSize, operand.U64(value))
		}
	}
	return c.Offset(c.offsets[value])
}

func (c constants) float(value float64) operand.Mem { return c.bits(math.Float64bits(value)) }

func (t target) ratios() {
	c := constants{b.GLOBL("constants"+t.name, b.RODATA|b.NOPTR), map[uint64]int{}}
	declare("ratios"+t.name, "func(slopes, weights, y, means *float64, count int) (sum, least float64)")
	slopes, weights, ys, means, count := param("slopes"), param("weights"), param("y"), param("means"), param("count")
	at, one, sum, least := b.GP64(), t.vector(), t.vector(), t.vector()
	b.XORQ(at, at)
	b.VMOVUPD(c.float(1), one)
	b.VMOVUPD(c.float(0), sum)
	b.VMOVAPD(one, least)

	b.Label("loop")
	y, mean, inverse, ratio := t.vector(), t.vector(), t.vector(), t.vector()
	b.VMOVUPD(element(ys, at, 0), y)
	// max(mean, 1 − y·huge) is positive where y is 0, and needs no mask.
	b.VMOVAPD(one, mean)
	b.VFNMADD231PD(c.float(math.MaxFloat64), y, mean)
	b.VMAXPD(element(means, at, 0), mean, mean)
	b.VMINPD(mean, least, least)
	b.VDIVPD(mean, one, inverse)
	b.VMULPD(inverse, y, ratio)
	b.VMOVUPD(ratio, element(slopes, at, 0))
	b.VMULPD(inverse, ratio, ratio)
	b.VMOVUPD(ratio, element(weights, at, 0))
	b.VFMADD231PD(t.log(c, mean, one), y, sum)
	b.ADDQ(operand.Imm(uint64(t.lanes)), at)
	b.CMPQ(at, count)
	b.JLT(operand.LabelRef("loop"))

	t.reduce(sum, b.VADDPD, "sum")
	t.reduce(least, b.VMINPD, "least")
	b.VZEROUPPER()
	b.RET()
}

// reduce combines the lanes of v into a result.
func (t target) reduce(v reg.VecVirtual, combine func(...operand.Op), result string) {
	upper := t.vector()
	if t.lanes == widest {
		b.VEXTRACTF64X4(operand.Imm(1), v, upper.AsY())
		combine(upper.AsY(), v.AsY(), v.AsY())
	}
	b.VEXTRACTF128(operand.Imm(1), v.AsY(), upper.AsX())
	combine(upper.AsX(), v.AsX(), v.AsX())
	b.VUNPCKHPD(v.AsX(), v.AsX(), upper.AsX())
	combine(upper.AsX(), v.AsX(), v.AsX())
	address, _ := b.Return(result).Resolve()
	b.VMOVSD(v.AsX(), address.Addr)
}

// log returns the logarithm of a normal, positive x. With x = 2^e·f and f in [√½, √2), that is
// e·log 2 + 2·atanh(s), where s = (f − 1)/(f + 1). Ten terms of the series leave under 2⁻⁵⁵ of it.
func (t target) log(c constants, x, one reg.Register) reg.Register {
	const terms, mantissaBits, bias = 10, 52, 1023
	rootHalf := math.Float64bits(math.Sqrt2 / 2)
	e, f, s, square, series := t.vector(), t.vector(), t.vector(), t.vector(), t.vector()
	b.VPADDQ(c.bits(math.Float64bits(1)-rootHalf), x, f)
	b.VPSRLQ(operand.Imm(mantissaBits), f, e)
	b.VORPD(c.float(1<<mantissaBits), e, e)
	b.VSUBPD(c.float(1<<mantissaBits+bias), e, e)
	b.VANDPD(c.bits(1<<mantissaBits-1), f, f)
	b.VPADDQ(c.bits(rootHalf), f, f)
	b.VSUBPD(one, f, s)
	b.VADDPD(one, f, f)
	b.VDIVPD(f, s, s)
	b.VMULPD(s, s, square)
	b.VMOVUPD(c.float(2.0/(2*terms-1)), series)
	for n := terms - 1; n > 0; n-- {
		b.VFMADD213PD(c.float(2/float64(2*n-1)), square, series)
	}
	b.VMULPD(s, series, series)
	b.VFMADD231PD(c.float(math.Ln2), e, series)
	return series
}
