// Command window writes the amd64 kernels of package window.
package main

//go:generate go run . -out ../../window/kernels_amd64.s -stubs ../../window/kernels_amd64.go -pkg window

import (
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	block     = 32 // window.Block
	termBytes = 16
	floatSize = 8
)

// target is an instruction set, with the tile shape that package window gives it.
type target struct {
	name          string
	lanes         int
	vector        func() reg.VecVirtual
	rows, columns int
}

func main() {
	b.ConstraintExpr("!noasm")
	for _, t := range []target{{"AVX512", 8, b.ZMM, 8, 16}, {"AVX2", 4, b.YMM, 6, 8}} {
		t.sum()
		t.outer()
		t.peak()
		t.ratios()
		t.reverse()
	}
	transpose()
	b.Generate()
}

func declare(name, signature string) {
	b.TEXT(name, b.NOSPLIT, signature)
	b.Pragma("noescape")
}

func param(name string) reg.Register { return b.Load(b.Param(name), b.GP64()) }

// shifted returns the address of element shift of an array, which may lie outside it.
func shifted(array, shift string) reg.Register {
	address := param(array)
	b.LEAQ(operand.Mem{Base: address, Index: param(shift), Scale: floatSize}, address)
	return address
}

func element(base, index reg.Register, offset int) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: floatSize, Disp: offset * floatSize}
}

// overTerms runs body for each of count ≥ 1 terms, with its position and its value in every lane.
func (t target) overTerms(body func(at, x reg.Register)) {
	term, count, at, x := param("terms"), param("count"), b.GP64(), t.vector()
	b.Label("loop")
	b.MOVQ(operand.Mem{Base: term}, at)
	b.VBROADCASTSD(operand.Mem{Base: term, Disp: 8}, x)
	body(at, x)
	b.ADDQ(operand.Imm(termBytes), term)
	b.DECQ(count)
	b.JNZ(operand.LabelRef("loop"))
}

// accumulate holds n values of the array out in registers while body runs, and returns.
func (t target) accumulate(n int, body func(sums []reg.VecVirtual)) {
	out := operand.Mem{Base: param("out")}
	sums := make([]reg.VecVirtual, n/t.lanes)
	for i := range sums {
		sums[i] = t.vector()
		b.VMOVUPD(out.Offset(i*t.lanes*floatSize), sums[i])
	}
	body(sums)
	for i := range sums {
		b.VMOVUPD(sums[i], out.Offset(i*t.lanes*floatSize))
	}
	b.VZEROUPPER()
	b.RET()
}

func (t target) sum() {
	declare("sum"+t.name, "func(out *float64, terms *struct{At int; X float64}, count int, a *float64, aShift int)")
	t.accumulate(block, func(sums []reg.VecVirtual) {
		a := shifted("a", "aShift")
		t.overTerms(func(at, x reg.Register) {
			for i, sum := range sums {
				b.VFMADD231PD(element(a, at, i*t.lanes), x, sum)
			}
		})
	})
}

func (t target) outer() {
	declare("outer"+t.name, "func(out *float64, terms *struct{At int; X float64}, count int, a *float64, aShift int, b *float64, bShift int)")
	t.accumulate(t.rows*t.columns, func(sums []reg.VecVirtual) {
		left, right := shifted("a", "aShift"), shifted("b", "bShift")
		scaled := make([]reg.VecVirtual, t.columns/t.lanes)
		t.overTerms(func(at, x reg.Register) {
			for j := range scaled {
				scaled[j] = t.vector()
				b.VMULPD(element(right, at, j*t.lanes), x, scaled[j])
			}
			for i := range t.rows {
				factor := t.vector()
				b.VBROADCASTSD(element(left, at, i), factor)
				for j := range scaled {
					b.VFMADD231PD(scaled[j], factor, sums[i*len(scaled)+j])
				}
			}
		})
	})
}

// peak runs nothing but independent fused multiply-adds, a tile's worth in each round.
func (t target) peak() {
	declare("peak"+t.name, "func(out *float64, rounds int)")
	t.accumulate(t.rows*t.columns, func(sums []reg.VecVirtual) {
		rounds, factor := param("rounds"), t.vector()
		b.VMOVAPD(sums[0], factor)
		b.Label("loop")
		for _, sum := range sums {
			b.VFMADD231PD(factor, factor, sum)
		}
		b.DECQ(rounds)
		b.JNZ(operand.LabelRef("loop"))
	})
}
