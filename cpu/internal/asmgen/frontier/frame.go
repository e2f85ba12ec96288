package main

//nolint:revive // unqualified, the instructions read as assembly
import (
	"fmt"
	"log"
	"strings"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// stubs collects the kernels' Go declarations, whose types avo cannot see from this module.
var stubs strings.Builder

func begin(name, signature string) {
	fmt.Fprintf(&stubs, "\n//go:noescape\nfunc %s%s\n", name, strings.TrimPrefix(signature, "func"))
	loops = 0
	TEXT(name, 0, strings.NewReplacer("*state", "*byte", "*lanes", "*byte").Replace(signature))
}

func argument(name string) Register { return Load(Param(name), GP64()) }

func sliceBase(name string) Register { return Load(Param(name).Base(), GP64()) }

func argumentAddress(name string) Mem {
	resolved, err := Param(name).Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return resolved.Addr
}

func load(from Op) GPVirtual {
	r := GP64()
	MOVQ(from, r)
	return r
}

func zeroed() GPVirtual {
	r := GP64()
	XORL(r.As32(), r.As32())
	return r
}

func move(from, to Mem) {
	value := GP32()
	MOVL(from, value)
	MOVL(value, to)
}

func element(base, index Register) Mem { return Mem{Base: base, Index: index, Scale: 4} }

// state addresses the first argument's fields through the names in go_asm.h.
type state struct{ pointer Register }

func loadState() state { return state{argument("s")} }

func (s state) field(name string) Mem {
	return Mem{Symbol: Symbol{Name: "state_" + name}, Base: s.pointer}
}

func (s state) setting(name string) Mem { return s.field("settings+settings_" + name) }

func (s state) clock(name string) Mem { return s.field("clock+clock_" + name) }

func (s state) stages(name string) Mem { return s.field("stages+stages_" + name) }

func (s state) lane(array string, index Register) Mem { return s.field(array).Idx(index, 4) }

var loops int // in the current kernel

// loop runs the body while i is below end, adding step each time.
func loop(i, end Register, step int, body func()) {
	loops++
	top, test := fmt.Sprint("loop", loops), fmt.Sprint("test", loops)
	JMP(LabelRef(test))
	Label(top)
	body()
	ADDQ(Imm(uint64(step)), i)
	Label(test)
	CMPQ(i, end)
	JLT(LabelRef(top))
}

// unrolledLoop has the body take so many elements at a time, and then the rest singly.
func unrolledLoop(i, end Register, atOnce int, body func(count int)) {
	loop(i, address(Mem{Base: end, Disp: 1 - atOnce}), atOnce, func() { body(atOnce) })
	loop(i, end, 1, func() { body(1) })
}

var tables = map[string]Mem{}

// table returns read-only words, which are written out on first use.
func table(name string, words ...uint32) Mem {
	if _, written := tables[name]; !written {
		tables[name] = GLOBL(name, RODATA|NOPTR)
		for i, word := range words {
			DATA(4*i, U32(word))
		}
	}
	return tables[name]
}

func word(value uint32) Mem { return table(fmt.Sprintf("x%08x", value), value) }

func address(of Mem) Register {
	r := GP64()
	LEAQ(of, r)
	return r
}
