package forecast

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/tuned"
)

// drawR fills logR with a course before depletion, and sources with the last cases as they infect. The share given is still
// susceptible. Unless R is held, it adds to a regime's course the changes and the control that no past count can show.
func (g *outlook) drawR(random *rand.Rand, share float64, held bool, logR, sources []float64) {
	regime := pick(g.Chances, random.Float64())
	if g.Draw(random, regime, restlessness(random), logR, sources); held {
		return
	}
	depletion := math.Log(share)
	checked := tuned.CheckedSD*random.NormFloat64() - tuned.CheckedFall
	wait, limit, spared := random.ExpFloat64(), tuned.CheckedGrowth*math.Sqrt(random.ExpFloat64()), random.Float64()
	if regime == steady {
		// An outbreak's first change is its control, which says nothing of how often others come.
		rate := (tuned.UnseenChanges + float64(max(g.Changes-1, 0))) / float64(g.Rows)
		for t := int(min(wait/rate, float64(len(logR)))); t < len(logR); t++ {
			logR[t] = min(checked, logR[t]+tuned.ChangeSD) // no larger a rise than the fit expects
		}
		// The counts cannot tell an outbreak that is yet to be controlled from one that never will be. At even
		// chances, the central intervals are right for both. One that has come this far unchecked is let be.
		const far = 0.01
		if g.Changes == 0 && (spared < 0.5 || 1-share > far) {
			return
		}
	}
	if spared < tuned.Uncontrolled {
		return
	}
	// Control that is under way shows late, so some of the growth so far counts too. It takes a generation, and cuts faster growth further.
	growth, since := tuned.GrowthSoFar*g.grown, 0.0
	checked -= random.Float64() * g.grown / recentGenerations
	for t := range logR {
		if growth += max(logR[t]+depletion, 0) / g.mean; growth > limit {
			since++
			logR[t] -= max(logR[t]+depletion-checked, 0) * min(since/g.mean, 1)
		}
	}
}

// recentGenerations is how far back growth still draws control.
const recentGenerations = 4

// recentGrowth returns the log of the most cases in one of the last generations, over those in the one before them, or 0.
func recentGrowth(cases []float64, generation float64) float64 {
	const few = 5 // cases, which are added so that chance makes no growth
	steps := max(int(math.Round(generation)), 1)
	inGeneration := func(back int) float64 {
		to := max(len(cases)-back*steps, 0)
		return few + floats.Sum(cases[max(to-steps, 0):to])
	}
	// A series that starts under way has no zeros before it.
	earliest := min(recentGenerations, len(cases)/steps-1)
	most := 0.0
	for back := range earliest {
		most = max(most, math.Log(inGeneration(back)/inGeneration(earliest)))
	}
	return min(most, tuned.MostGrowthSoFar)
}
