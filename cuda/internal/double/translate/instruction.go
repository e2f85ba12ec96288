package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// expressions gives the result of each instruction from its sources A, B and C, of type T.
var expressions = map[string]string{
	"mov": "A", "cvta.to.global": "A", "cvta.global": "A", "cvta.shared": "A",
	"add": "A + B", "add.rn": "A + B", "sub": "A - B", "sub.rn": "A - B", "neg": "-A", "abs": "std::abs(A)",
	"mul.lo": "A * B", "mul.rn": "A * B", "mad.lo": "A * B + C", "fma.rn": "std::fma(A, B, C)",
	"mul.hi": "T(wide(A) * wide(B) >> 8 * sizeof(T))", "mul.wide": "wide(A) * wide(B)",
	"div": "A / B", "div.rn": "A / B", "rem": "A % B", "rcp.rn": "1 / A", "sqrt.rn": "std::sqrt(A)",
	"min": "least(A, B)", "max": "most(A, B)",
	"and": "A & B", "or": "A | B", "xor": "A ^ B", "not": "invert(A)",
	"shl": "shift_left(A, B)", "shr": "shift_right(A, B)", "bfe": "bit_field(A, B, C)",
	"selp":    "C ? A : B",
	"setp.eq": "A == B", "setp.ne": "A < B || A > B", "setp.lt": "A < B", "setp.le": "A <= B", "setp.gt": "A > B", "setp.ge": "A >= B",
	"setp.equ": "!(A < B || A > B)", "setp.neu": "A != B", "setp.ltu": "!(A >= B)", "setp.leu": "!(A > B)",
	"setp.gtu": "!(A <= B)", "setp.geu": "!(A < B)", "setp.nan": "A != A || B != B", "setp.num": "A == A && B == B",
}

var (
	conversions = map[string]string{
		"cvt": "%s(%s)", "cvt.rn": "%s(%s)", "cvt.rzi": "to_whole<%s>(std::trunc(%s))",
		"cvt.rmi": "to_whole<%s>(std::floor(%s))", "cvt.rpi": "to_whole<%s>(std::ceil(%s))",
	}
	specials = map[string]string{
		"%tid.x": "thread_index()", "%ctaid.x": "block_index()", "%ctaid.y": "block_row()",
	}
	operands = regexp.MustCompile(`[^\s,{}]+`)
	source   = regexp.MustCompile(`\b[ABCT]\b`)
)

type instruction struct {
	words    []string // the name, its modifiers and its type
	operands []string // as C++, with vectors flattened
}

func parse(name, list string) instruction {
	in := instruction{words: strings.Split(name, ".")}
	for _, text := range operands.FindAllString(list, -1) {
		in.operands = append(in.operands, operand(text))
	}
	return in
}

func operand(text string) string {
	switch {
	case specials[text] != "":
		return specials[text]
	case strings.HasPrefix(text, "["):
		base, offset, _ := strings.Cut(strings.Trim(text, "[]"), "+")
		return strings.TrimSuffix(operand(base)+"+"+offset, "+")
	case strings.HasPrefix(text, "_Z"):
		return "u64(&" + text + ")"
	case strings.HasPrefix(text, "0f"), strings.HasPrefix(text, "0d"):
		return fmt.Sprintf("u%d(0x%s)", 4*len(text[2:]), text[2:])
	case strings.ContainsAny(text[:1], "-0123456789"):
		return "s64(" + text + "ull)"
	}
	return text
}

func (in instruction) translate() (code string, ok bool) {
	last := len(in.words) - 1
	kind := in.words[last]
	switch in.words[0] {
	case "ret":
		return "return;", true
	case "bra":
		return "goto " + in.operands[0] + ";", true
	case "bar":
		return "barrier();", kind == "sync"
	case "ld", "st":
		return in.move(kind), true
	case "atom":
		return fmt.Sprintf("set(%s, atomic_%s(&%s, as<%s>(%s)));",
			in.operands[0], in.words[last-1], in.place(kind, in.operands[1], 1), kind, in.operands[2]), true
	case "cvt":
		format, ok := conversions[strings.Join(in.words[:last-1], ".")]
		return fmt.Sprintf("set(%s, "+format+");", in.operands[0], in.words[last-1], in.source(1, kind)), ok
	}
	expression, ok := expressions[strings.Join(in.words[:last], ".")]
	expression = source.ReplaceAllStringFunc(expression, func(name string) string {
		i := 1 + int(name[0]-'A')
		switch {
		case name == "T":
			return kind
		case in.words[0] == "selp" && i == 3, slices.Contains([]string{"shl", "shr", "bfe"}, in.words[0]) && i > 1:
			return in.source(i, "u32")
		}
		return in.source(i, kind)
	})
	return fmt.Sprintf("set(%s, %s);", in.operands[0], expression), ok
}

func (in instruction) source(i int, kind string) string {
	return fmt.Sprintf("as<%s>(%s)", kind, in.operands[i])
}

// place is the first of count values in memory.
func (in instruction) place(kind, address string, count int) string {
	space := "generic"
	for _, named := range []string{"global", "shared"} {
		if slices.Contains(in.words, named) {
			space = named
		}
	}
	return fmt.Sprintf("at<%s, %d>(Space::%s, %s)", kind, count, space, address)
}

func (in instruction) move(kind string) (code string) {
	count := len(in.operands) - 1
	switch {
	case in.words[1] == "param":
		return fmt.Sprintf("set(%s, as<%s>(%s));", in.operands[0], kind, in.operands[1])
	case in.words[0] == "ld":
		for i, register := range in.operands[:count] {
			code += fmt.Sprintf("set(%s, p[%d]); ", register, i)
		}
		return fmt.Sprintf("{ auto* p = &%s; %s}", in.place(kind, in.operands[count], count), code)
	}
	for i := range count {
		code += fmt.Sprintf("p[%d] = %s; ", i, in.source(1+i, kind))
	}
	return fmt.Sprintf("{ auto* p = &%s; %s}", in.place(kind, in.operands[0], count), code)
}
