package frontier

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/cpu/internal/draw"
	"github.com/epikernel/epikernel/cpu/internal/isa"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/internal/quantile"
	"github.com/epikernel/epikernel/internal/simulation"
)

// edgeWord favours the ends of both tails, which whole outbreaks almost never reach.
func edgeWord(random *rand.Rand) uint32 {
	word := random.Uint32() >> random.IntN(33)
	return word ^ []uint32{0, 1 << 31, math.MaxInt32, math.MaxUint32}[random.IntN(4)]
}

func TestSamplersMatchThePlanInTheTails(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, laws := range [][2]string{{"lognormal:0,2", "beta:0.3,2"}, {"table:1=1e-9,2=1,3=1e-8,4=1e-9", "step:0.3"}, {"fixed:2", "table:1e-7,0,1,2"}} {
		d, err := disease.Parse(2, laws[0], laws[1])
		if err != nil {
			t.Fatal(err)
		}
		plan, err := (&simulation.Job{Disease: d, Dt: 0.1}).ExactPlan()
		if err != nil {
			t.Fatal(err)
		}
		const n = 5003
		words, got := make([]uint32, n+padding), make([]uint32, n+padding)
		for i := range words {
			words[i] = edgeWord(random)
		}
		for _, set := range isa.Usable() {
			for _, table := range []*quantile.Sampler{&plan.Duration, &plan.Phase} {
				s := newSampler(table)
				s.draw(kernelsFor(set), got[:n], words[:n])
				for i, word := range words[:n] {
					if want := table.At(word); got[i] != math.Float32bits(want) {
						t.Fatalf("%s, %s: word %#x gives %v, want %v", set, laws, word, math.Float32frombits(got[i]), want)
					}
				}
			}
		}
	}
}

func TestCountsMatchPoissonInTheTails(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	const n = chunk + 5
	s, want := &state{layerRate: 1, recoveryOf: make([]uint32, 1)}, make([]int32, n)
	for range 32 {
		for i := range n {
			mean := float32(math.Ldexp(0.999*draw.MaxMean*random.Float64(), -random.IntN(1+random.IntN(40))))
			s.mean[i], s.w1[i] = math.Float32bits(mean), edgeWord(random)
			want[i] = int32(draw.Poisson(mean, s.w1[i]))
		}
		for _, set := range isa.Usable() {
			clear(s.spare[:])
			if spreaders := kernelsFor(set).count(s, n); spreaders || !slices.Equal(s.spare[:n], want) {
				t.Fatalf("%s: the counts differ, or there were spreaders (%v)", set, spreaders)
			}
		}
	}
}
