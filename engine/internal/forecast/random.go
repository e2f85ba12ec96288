package forecast

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/internal/binomial"
	"github.com/epikernel/epikernel/engine/internal/changing"
)

// paths leaves 40 beyond each of the outermost quantiles.
const paths = 4000

// stream returns a function that starts each path's random numbers for one purpose. They depend on no other outbreak or origin.
func (p *plan) stream(o *ensemble.Outbreak, purpose string) func(path int) *rand.Rand {
	key := sha256.Sum256(fmt.Appendf(nil, "forecast %d %s %s %s", p.Seed, purpose, p.time(o, observedSteps(o.Infections)-1), o.Name))
	source := new(rand.PCG)
	random := rand.New(source)
	return func(path int) *rand.Rand {
		const spread = 0x9e3779b97f4a7c15 // so that neighbouring paths differ in every bit
		source.Seed(binary.LittleEndian.Uint64(key[:])^uint64(path)*spread, binary.LittleEndian.Uint64(key[8:])+uint64(path)*spread)
		return random
	}
}

// mostCases keeps an outbreak without a population among the whole numbers that a float64 holds.
const mostCases = 1e12

// poisson is a binomial draw from so many trials that the two laws differ by under a millionth.
func poisson(random *rand.Rand, mean float64) float64 {
	const trials = 1 << 52
	return binomial.Draw(random, trials, min(mean, mostCases)/trials)
}

// noise draws a lognormal factor with mean 1, whose logarithm has this variance.
func noise(random *rand.Rand, variance float64) float64 {
	return math.Exp(math.Sqrt(variance)*random.NormFloat64() - variance/2)
}

// infectiousness draws that of some cases, each of whom has a gamma weight with mean 1 and shape k.
func infectiousness(random *rand.Rand, cases, inverseK float64) float64 {
	if cases == 0 {
		return 0
	}
	return distuv.Gamma{Alpha: cases / inverseK, Beta: 1 / inverseK, Src: random}.Rand()
}

// reports draws a count whose mean is a factor times that of the cases, and which differs from them no more than it must.
func reports(random *rand.Rand, cases, mean, factor float64) float64 {
	if factor < 1 {
		return binomial.Draw(random, cases, factor)
	}
	return cases + poisson(random, mean*(factor-1))
}

// pick returns the index that a uniform number falls in.
func pick(chances []float64, uniform float64) int {
	return changing.Reach(chances, uniform)
}

// quantiles sorts its values.
func quantiles(values []float64) (q forecasts.Quantiles) {
	slices.Sort(values)
	for i, level := range forecasts.Levels() {
		q[i] = values[int(level*float64(len(values)))]
	}
	return q
}
