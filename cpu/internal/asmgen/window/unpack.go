package main

import (
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const quad = 4 // the values in a YMM register

// reverse writes one row of each of count tiles backwards, one after another.
func (t target) reverse() {
	declare("reverse"+t.name, "func(out, tiles *float64, count int)")
	out, tiles, count := operand.Mem{Base: param("out")}, operand.Mem{Base: param("tiles")}, param("count")
	b.Label("loop")
	for j := 0; j < t.columns; j += quad {
		v := b.YMM()
		b.VPERMPD(operand.Imm(0x1b), tiles.Offset((t.columns-quad-j)*floatSize), v)
		b.VMOVUPD(v, out.Offset(j*floatSize))
	}
	b.ADDQ(operand.U32(t.columns*floatSize), out.Base)
	b.ADDQ(operand.U32(t.rows*t.columns*floatSize), tiles.Base)
	b.DECQ(count)
	b.JNZ(operand.LabelRef("loop"))
	b.VZEROUPPER()
	b.RET()
}

// transpose copies count squares of four rows, which lie side by side, to squares that lie one below another.
func transpose() {
	declare("transposeAVX2", "func(out, rows *float64, stride, count int)")
	out, rows, stride, count, three := param("out"), param("rows"), param("stride"), param("count"), b.GP64()
	b.SHLQ(operand.Imm(3), stride)
	b.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, three)
	square := func(base reg.Register) [quad]operand.Mem {
		return [quad]operand.Mem{{Base: base}, {Base: base, Index: stride, Scale: 1}, {Base: base, Index: stride, Scale: 2}, {Base: base, Index: three, Scale: 1}}
	}
	from, to := square(rows), square(out)
	b.Label("loop")
	for column := 0; column < quad; column += 2 {
		even, odd, v := b.YMM(), b.YMM(), b.YMM()
		for i, pairs := range []reg.VecVirtual{even, odd} {
			b.VMOVUPD(from[i].Offset(column*floatSize), pairs.AsX())
			b.VINSERTF128(operand.Imm(1), from[i+2].Offset(column*floatSize), pairs, pairs)
		}
		b.VUNPCKLPD(odd, even, v)
		b.VMOVUPD(v, to[column])
		b.VUNPCKHPD(odd, even, v)
		b.VMOVUPD(v, to[column+1])
	}
	b.ADDQ(operand.Imm(quad*floatSize), rows)
	b.LEAQ(operand.Mem{Base: out, Index: stride, Scale: quad}, out)
	b.DECQ(count)
	b.JNZ(operand.LabelRef("loop"))
	b.VZEROUPPER()
	b.RET()
}
