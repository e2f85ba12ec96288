package exact

import (
	"math"
	"slices"
	"unsafe"

	"github.com/epikernel/epikernel/internal/quantile"
	"github.com/epikernel/epikernel/internal/simulation"
)

// planWords is the size of struct Plan in person.cuh.
const planWords = 14

// Tables packs plans into the words that People, in person.cuh, reads, and returns where each starts.
// The samplers come last, and plans that have the same one share its words.
func Tables(plans ...*simulation.ExactPlan) (words, starts []uint32) {
	const periodWords = 6
	samplersStart := 0
	for _, plan := range plans {
		samplersStart += planWords + periodWords*len(plan.Periods)
	}
	var samplers []uint32
	places := map[samplerIdentity]int{}
	for _, plan := range plans {
		start := len(words)
		starts = append(starts, uint32(start))
		words = append(words, uint32(plan.Shift), uint32(plan.Steps), math.Float32bits(plan.Scale), math.Float32bits(plan.Rate))
		for _, s := range []*quantile.Sampler{&plan.Duration, &plan.Phase, plan.Latent, plan.Weight} {
			if s == nil {
				words = append(words, 0, 0)
				continue
			}
			identity := samplerIdentity{unsafe.SliceData(s.Nodes), unsafe.SliceData(s.Pieces)}
			if places[identity] == 0 {
				places[identity], samplers = samplersStart+len(samplers), appendSampler(samplers, s)
			}
			words = append(words, uint32(places[identity]-start), uint32(len(s.Pieces)))
		}
		words = append(words, math.Float32bits(plan.SurplusRate), uint32(len(plan.Periods)))
		for _, p := range plan.Periods {
			words = append(words, uint32(p.Start), uint32(p.Start>>32), uint32(p.NextRise), uint32(p.NextRise>>32),
				p.Keep[simulation.Usual], p.Keep[simulation.Surplus])
		}
	}
	return append(words, samplers...), starts
}

// samplerIdentity tells samplers apart by their memory, which simulation.Tables shares between jobs.
type samplerIdentity struct {
	nodes  *float32
	pieces *quantile.Piece
}

func appendSampler(words []uint32, s *quantile.Sampler) []uint32 {
	words = slices.Grow(words, len(s.Nodes))
	for _, node := range s.Nodes {
		words = append(words, math.Float32bits(node))
	}
	for _, p := range s.Pieces {
		words = append(words, p.First, math.Float32bits(p.Base), math.Float32bits(p.Slope))
	}
	return words
}
