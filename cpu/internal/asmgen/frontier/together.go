package main

//nolint:revive // unqualified, the instructions read as assembly
import (
	"iter"

	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// pause lets the next strand write an instruction. It does nothing outside together.
var pause = func() {}

// together writes n independent strands of code, an instruction of each in turn.
// Written one after another, a strand's long chain would fill the processor's
// scheduler before the next could start.
func together(n int, strand func(j int)) {
	outer := pause
	defer func() { pause = outer }()
	resumes, pauses := make([]func() (struct{}, bool), n), make([]func(), n)
	for j := range n {
		resumes[j], _ = iter.Pull(func(yield func(struct{}) bool) {
			pauses[j] = func() { yield(struct{}{}) }
			pause = pauses[j]
			strand(j)
		})
	}
	for running := true; running; {
		running = false
		for j, resume := range resumes {
			pause = pauses[j]
			_, paused := resume()
			running = running || paused
		}
	}
}

// loopTogether is loop for so many vectors at once. The body reaches its own vector of each array through lane.
func (v vectors) loopTogether(s state, i, end Register, atOnce int, body func(lane func(array string) Mem)) {
	loop(i, end, atOnce*v.lanes, func() {
		together(atOnce, func(j int) {
			body(func(array string) Mem { return s.lane(array, i).Offset(4 * v.lanes * j) })
		})
	})
}
