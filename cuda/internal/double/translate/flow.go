package main

import (
	"fmt"
	"math/big"
	"slices"
	"strings"
)

// basicBlock is a run of a kernel's lines that is entered only at its start.
type basicBlock struct {
	label              string
	lines              []string
	instructions, fp64 int
	target             string // the label that its last instruction may jump to
	returns, fallsOn   bool
}

// flow is a kernel's basic blocks in order. The index after the last stands for the exit.
type flow []*basicBlock

func flowOf(body string) flow {
	f := flow{{fallsOn: true}}
	for line := range strings.Lines(body) {
		line = strings.TrimSpace(line)
		if label, ok := strings.CutSuffix(line, ":"); ok {
			f = append(f, &basicBlock{label: label, fallsOn: true})
			continue
		}
		if line == "" {
			continue
		}
		b := f[len(f)-1]
		if b.target != "" || b.returns {
			b = &basicBlock{fallsOn: true}
			f = append(f, b)
		}
		b.add(line)
	}
	return f
}

func (b *basicBlock) add(line string) {
	b.lines = append(b.lines, line)
	m := statement.FindStringSubmatch(line)
	if m == nil {
		return
	}
	guarded, words := m[2] != "", strings.Split(m[3], ".")
	b.instructions++
	b.fp64 += fp64Instructions(words)
	switch words[0] {
	case "bra":
		b.target, b.fallsOn = m[4], guarded
	case "ret":
		b.returns, b.fallsOn = true, guarded
	}
}

// fp64Instructions returns how many machine instructions of the FP64 unit a PTX instruction
// becomes. Those above 1 are the DFMA and DMUL on the usual path of what ptxas 12.9 makes
// for sm_75, sm_89 and sm_120, as nvdisasm shows it. Conversions between float32 and
// 64-bit integers are as slow, and count too.
func fp64Instructions(words []string) int {
	has := func(word string) bool { return slices.Contains(words, word) }
	if wideConversion := has("cvt") && has("f32") && (has("s64") || has("u64")); !has("f64") && !wideConversion {
		return 0
	}
	switch words[0] {
	case "ld", "st", "mov", "selp":
		return 0
	case "div", "sqrt":
		return 8
	case "rcp":
		return 5
	}
	return 1
}

func (f flow) successors(i int) (next []int) {
	if f[i].fallsOn {
		next = append(next, i+1)
	}
	if f[i].returns {
		next = append(next, len(f))
	}
	if target := f[i].target; target != "" {
		next = append(next, slices.IndexFunc(f, func(b *basicBlock) bool { return b.label == target }))
	}
	return next
}

// joins returns each block's immediate post-dominator: the first block on
// every path from it to the exit, where lanes that part at its end meet again.
func (f flow) joins() []int {
	sets := f.postDominators()
	joins := make([]int, len(f))
	for i := range f {
		strict := new(big.Int).SetBit(sets[i], i, 0)
		if joins[i] = slices.IndexFunc(sets, func(s *big.Int) bool { return s.Cmp(strict) == 0 }); joins[i] < 0 {
			joins[i] = len(f) // the exit cannot be reached
		}
	}
	return joins
}

// postDominators returns a set of bits for each block, and for the exit.
func (f flow) postDominators() []*big.Int {
	all := big.NewInt(-1)
	sets := append(slices.Repeat([]*big.Int{all}, len(f)), new(big.Int).SetBit(new(big.Int), len(f), 1))
	successors := make([][]int, len(f))
	for i := range f {
		successors[i] = f.successors(i)
	}
	for changed := true; changed; {
		changed = false
		for i := range slices.Backward(f) {
			set := new(big.Int).Set(all)
			for _, next := range successors[i] {
				set.And(set, sets[next])
			}
			if set.SetBit(set, i, 1).Cmp(sets[i]) != 0 {
				sets[i], changed = set, true
			}
		}
	}
	return sets
}

// table returns the blocks as an array of host::BasicBlock.
func (f flow) table() string {
	var text strings.Builder
	for i, join := range f.joins() {
		fmt.Fprintf(&text, "{%d, %d, %d}, ", f[i].instructions, f[i].fp64, join)
	}
	return "{" + text.String() + "}"
}
