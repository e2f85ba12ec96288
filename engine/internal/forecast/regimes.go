package forecast

import (
	"math"
	"math/rand/v2"

	"github.com/epikernel/epikernel/engine/internal/changing"
	"github.com/epikernel/epikernel/engine/internal/course"
	"github.com/epikernel/epikernel/engine/internal/tuned"
)

// point is a value of a lognormal prior, with the log of its weight.
type point struct{ value, logChance float64 }

// lognormal returns n points that reach this many deviations to each side.
func lognormal(median, sd float64, n int, reach float64) (points []point) {
	total := 0.0
	for i := range n {
		z := reach * (2*float64(i)/float64(n-1) - 1)
		points, total = append(points, point{median * math.Exp(sd*z), -z * z / 2}), total+math.Exp(-z*z/2)
	}
	for i := range points {
		points[i].logChance -= math.Log(total)
	}
	return points
}

// steady is the index of the regime in which R moves only by changes.
const steady = 0

// regimesOfR returns the ways in which log R may move, with a generation of this many steps. In all but the steady one it drifts about 0.
func regimesOfR(generation float64, mayDrift bool) []changing.Regime {
	regimes := []changing.Regime{steady: {Level: math.Log(tuned.FirstR), LevelSD: tuned.FirstRSD, Changes: true, LogPrior: math.Log(tuned.OddsOfSteady)}}
	if !mayDrift {
		return regimes
	}
	return append(regimes, drifts(0, generation,
		lognormal(tuned.FadingSD, 0.6, 7, 2), lognormal(tuned.FadingGenerations*generation, 0.5, 3, 1.5), lognormal(tuned.RoughFading, 0.8, 3, 1.5))...)
}

// regimesOfShare does the same for the log of the share of cases that reach the second event, with a day of this many steps.
func regimesOfShare(day float64) []changing.Regime {
	const month = 30
	return append(drifts(tuned.ShareSD, month*day,
		lognormal(tuned.ComingShareDrift, 0.7, 5, 2), lognormal(tuned.ComingShareDays*day, 0.5, 3, 1.5), lognormal(tuned.RoughComingShare, 0.7, 2, 1)), changing.Regime{LevelSD: tuned.ShareSD, LogPrior: math.Log(tuned.OddsOfFixedShare)})
}

// drifts returns a regime for each deviation, each length, and each distance walked in so many steps.
func drifts(levelSD, walkSteps float64, sds, lengths, walks []point) (regimes []changing.Regime) {
	for _, length := range lengths {
		for _, sd := range sds {
			for _, walk := range walks {
				regimes = append(regimes, changing.Regime{
					LevelSD: levelSD, Drift: course.NewDrift(sd.value, length.value, walk.value*walk.value/walkSteps),
					LogPrior: sd.logChance + length.logChance + walk.logChance,
				})
			}
		}
	}
	return regimes
}

// restlessness draws the size of a drift to come, over its size so far.
func restlessness(random *rand.Rand) float64 {
	return math.Exp(tuned.Restlessness * random.NormFloat64())
}
