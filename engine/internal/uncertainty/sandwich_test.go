package uncertainty

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/series"
)

func TestCohortVariancesMatchDrawnDurations(t *testing.T) {
	cases, durations := []float64{3, 0, 5, 2}, []float64{0.1, 0.4, 0.3} // a fifth never recover
	effects := []float64{0.5, -1, 2, 0.3, -0.7}                         // the rows end before the last recoveries
	random := rand.New(rand.NewPCG(1, 2))
	var ofRecoveries, ofInfected []float64
	for range 100000 {
		recoveries, infected := 0.0, 0.0
		for start, people := range cases {
			for range int(people) {
				if lag := slices.IndexFunc([]float64{0.1, 0.5, 0.8}, below(random.Float64())); lag >= 0 {
					recoveries += series.At(effects, start+lag, 0)
					infected += floats.Sum(effects[start:min(start+lag+1, len(effects))])
				}
			}
		}
		ofRecoveries, ofInfected = append(ofRecoveries, recoveries), append(ofInfected, infected)
	}

	o := scored{Series: backend.Series{X: cases, Y: make([]float64, len(effects))}}
	for row := range effects {
		mean := 0.0
		for lag, chance := range durations {
			mean += chance * series.At(cases, row-lag, 0)
		}
		o.means = append(o.means, mean)
	}
	_, poisson := o.weigh(effects, true)
	for name, c := range map[string][2]float64{
		"D": {poisson - o.cohortMeans(effects, durations, 0), stat.Variance(ofRecoveries, nil)},
		"B": {o.survivalVariance(effects, durations, 0), stat.Variance(ofInfected, nil)},
	} {
		if math.Abs(c[0]/c[1]-1) > 0.015 {
			t.Errorf("%s: the variance is %.4f, but draws give %.4f", name, c[0], c[1])
		}
	}
}

func below(u float64) func(float64) bool { return func(edge float64) bool { return u < edge } }

func TestIsotonicPoolsRises(t *testing.T) {
	if got := isotonic([]float64{5, 2, 1, 6, 2, 0, 1}); !floats.EqualApprox(got, []float64{5, 3, 3, 3, 2, 0.5, 0.5}, 1e-12) {
		t.Errorf("got %v", got)
	}
}
