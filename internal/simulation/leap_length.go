package simulation

import (
	"math"

	"github.com/epikernel/epikernel/internal/portable"
)

const (
	leapsPerDuration   = 10
	leapsPerGeneration = 6
	// Forgetting when in its leap each case fell raises a growth rate r by the
	// share r·h²/(12·g), for leaps of length h and generations of length g.
	growthError = 0.001
	// Growth that needs shorter leaps than this is over within a step.
	maxGrowthSubsteps = 256
	// No outbreak lasts this many leaps.
	maxSubsteps = 1 << 40
)

// chooseLeap divides a step into leaps that are short against a duration, a
// generation and the time that the outbreak takes to grow.
func chooseLeap(dt, r0 float64, duration, profile slicedLaw) (substeps int64, leap float64) {
	mean, meanSquare := duration.moments()
	meanPhase, _ := profile.moments()
	leap = min(mean/leapsPerDuration, meanPhase*meanSquare/mean/leapsPerGeneration)
	shortest := dt / maxGrowthSubsteps
	if r0 > 1 && leap > shortest {
		rate, generation := growth(r0/mean, 1/shortest, duration, profile)
		leap = min(leap, max(shortest, min(generation/leapsPerGeneration, math.Sqrt(12*growthError*generation/rate))))
	}
	// The slack keeps the tables' rounding from splitting a step that just fits.
	count := min(math.Ceil(dt/leap*0.999), math.Floor((maxLag-1)*dt/duration.top()))
	if count > maxSubsteps {
		return maxSubsteps, max(leap, duration.top()/(maxLag-1))
	}
	count = max(count, 1)
	return int64(count), dt / count
}

// growth solves the Euler-Lotka equation contactRate·E[T·e^(−r·T·x)] = 1 by
// Newton's method, for durations T and phases x. It returns the growth rate r, or
// one past limit, and the mean age of infectors during growth. Both are positive.
func growth(contactRate, limit float64, duration, profile slicedLaw) (rate, generation float64) {
	full := func(low, high, chance float64) bool { return chance > 1e-6 && high > 1.3*low }
	durations, phases := duration.nodes(full), profile.nodes(full)
	for range 50 {
		var contacts, ages float64
		for _, d := range durations {
			for _, x := range phases {
				age := d.value * x.value
				weight := float64(contactRate * d.value * d.chance * x.chance * portable.Exp(-min(rate*age, 100)))
				contacts, ages = contacts+weight, ages+float64(weight*age)
			}
		}
		generation = max(ages/contacts, 1e-3/limit)
		change := max(portable.Log(contacts), 1e-9) / generation
		if rate += change; change < rate/100 || rate > limit {
			break
		}
	}
	return rate, generation
}
