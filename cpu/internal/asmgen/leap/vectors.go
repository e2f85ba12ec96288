package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// machine is an instruction set, seen as seven variables of several vectors
// each, and two spare vectors. Working on several at once hides their latency.
type machine struct {
	name           string
	kind           reg.Spec
	lanes, vectors int // of 64 bits in a vector; vectors in a variable
}

type variable []operand.Op

func (m machine) wide() bool { return m.kind == reg.S512 }

func (m machine) register(i int) operand.Op {
	return reg.LookupPhysical(reg.KindVector, reg.Index(i), m.kind)
}

func (m machine) variable(number int) (v variable) {
	for i := range m.vectors {
		v = append(v, m.register(2+number*m.vectors+i))
	}
	return v
}

// all is one operand for every vector.
func (m machine) all(op operand.Op) (v variable) {
	for range m.vectors {
		v = append(v, op)
	}
	return v
}

func (m machine) memory(first operand.Mem) (v variable) {
	for i := range m.vectors {
		v = append(v, first.Offset(8*m.lanes*i))
	}
	return v
}

// broadcast loads a float64 into the first spare vector.
func (m machine) broadcast(from operand.Op) variable {
	build.VBROADCASTSD(from, m.register(0))
	return m.all(m.register(0))
}

func (m machine) number(x float64) variable { return m.bits(math.Float64bits(x)) }
func (m machine) bits(x uint64) variable    { return m.broadcast(constant(x)) }

var constants = map[uint64]operand.Mem{}

// constant returns a word of the file's data, which main writes out last.
func constant(x uint64) operand.Mem {
	if _, known := constants[x]; !known {
		constants[x] = operand.NewDataAddr(operand.NewStaticSymbol("words"), 8*len(constants))
	}
	return constants[x]
}

// set makes to = a ∘ b.
func set(to, a variable, instruction func(...operand.Op), b variable) {
	for i := range to {
		instruction(b[i], a[i], to[i])
	}
}

// apply makes to = f(a).
func apply(to variable, instruction func(...operand.Op), a variable) {
	for i := range to {
		instruction(a[i], to[i])
	}
}

// polynomial evaluates the leap package's array of the given name and length.
func (m machine) polynomial(sum variable, name string, length int, x variable) {
	for i := range length {
		coefficient := m.broadcast(operand.NewDataAddr(operand.Symbol{Name: fmt.Sprint("·", name)}, 8*i))
		if i == 0 {
			apply(sum, build.VMOVAPD, coefficient)
			continue
		}
		set(sum, sum, build.VMULPD, x)
		set(sum, sum, build.VADDPD, coefficient)
	}
}

func (m machine) floor(v variable) {
	const down = operand.U8(9)
	for _, r := range v {
		if m.wide() {
			build.VRNDSCALEPD(down, r, r)
		} else {
			build.VROUNDPD(down, r, r)
		}
	}
}

const less = operand.U8(1)

// choose makes to = value in the lanes where a < b.
func (m machine) choose(to, value, a, b variable) {
	for i := range to {
		if m.wide() {
			build.VCMPPD(less, b[i], a[i], reg.K1)
			build.VMOVAPD(value[i], reg.K1, to[i])
		} else {
			build.VCMPPD(less, b[i], a[i], m.register(1))
			build.VBLENDVPD(m.register(1), value[i], to[i], to[i])
		}
	}
}

// skipUnless jumps to the label unless some lane of v is above the bound.
func (m machine) skipUnless(v variable, bound float64, label string) {
	highest := m.register(1)
	build.VMAXPD(v[0], v[1], highest)
	for _, r := range v[2:] {
		build.VMAXPD(r, highest, highest)
	}
	if limit := m.number(bound)[0]; m.wide() {
		build.VCMPPD(less, highest, limit, reg.K1)
		build.KORTESTB(reg.K1, reg.K1)
	} else {
		build.VCMPPD(less, highest, limit, highest)
		build.VTESTPD(highest, highest)
	}
	build.JZ(operand.LabelRef(label))
}
