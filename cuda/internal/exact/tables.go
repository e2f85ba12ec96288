package exact

import (
	"math"

	"github.com/epikernel/epikernel/internal/quantile"
	"github.com/epikernel/epikernel/internal/simulation"
)

// planWords is the size of struct Plan in person.cuh.
const planWords = 7

// Tables packs a plan into the words that People, in person.cuh, reads.
func Tables(plan *simulation.ExactPlan) []uint32 {
	duration, phase := samplerWords(plan.Duration), samplerWords(plan.Phase)
	header := [planWords]uint32{
		uint32(plan.Shift), uint32(plan.Steps),
		planWords, uint32(len(plan.Duration.Pieces)),
		uint32(planWords + len(duration)), uint32(len(plan.Phase.Pieces)),
		math.Float32bits(plan.Rate),
	}
	return append(append(header[:], duration...), phase...)
}

func samplerWords(s quantile.Sampler) (words []uint32) {
	for _, node := range s.Nodes {
		words = append(words, math.Float32bits(node))
	}
	for _, p := range s.Pieces {
		words = append(words, p.First, math.Float32bits(p.Base), math.Float32bits(p.Slope))
	}
	return words
}
