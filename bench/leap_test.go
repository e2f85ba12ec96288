package bench_test

import (
	"math"
	"testing"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine/disease"
)

// BenchmarkLeapAgainstC reports, for each case and instruction set on one thread,
// how many times faster than the C baseline leaping is in a population of a
// million, and how many times more a population of a billion costs.
func BenchmarkLeapAgainstC(b *testing.B) {
	const million, billion, ours, theirs = 1_000_000, 1_000_000_000, 1000, 6
	program := buildBaseline(b)
	for _, name := range disease.CaseNames() {
		result, err := program.Run(b.Context(), exactJob(name, million, theirs))
		if err != nil {
			b.Fatal(err)
		}
		c := exactCost{cpu: result.CPU, people: result.MeanSize * theirs}
		for _, set := range cpu.InstructionSets() {
			b.Run(name+"/"+set, func(b *testing.B) {
				options := cpu.Options{Threads: 1, InstructionSet: set}
				small, large := math.Inf(1), math.Inf(1) // per person infected
				for b.Loop() {
					small = min(small, streamBy(b, "leap", options, exactJob(name, million, ours)).perPerson())
					large = min(large, streamBy(b, "leap", options, exactJob(name, billion, ours)).perPerson())
				}
				b.ReportMetric(c.perPerson()/small, "xC")
				b.ReportMetric(large*billion/(small*million), "billion/million")
				b.ReportMetric(0, "ns/op")
			})
		}
	}
}
