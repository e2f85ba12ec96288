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
	variance := func(add ...func([]float64)) float64 {
		o.scores, o.variances, o.sum, o.effects = []float64{0}, []float64{0}, []float64{0}, append([]float64{0}, effects...)
		for _, add := range add {
			add(durations)
		}
		return o.variances[0]
	}
	for name, c := range map[string][2]float64{
		"D": {variance(func([]float64) { o.addPoissonVariances() }, o.subtractCohortMeans), stat.Variance(ofRecoveries, nil)},
		"B": {variance(o.addSurvivalVariances), stat.Variance(ofInfected, nil)},
	} {
		if math.Abs(c[0]/c[1]-1) > 0.015 {
			t.Errorf("%s: the variance is %.4f, but draws give %.4f", name, c[0], c[1])
		}
	}
}

func TestEffectsAreTheChangesOfTheMeansOverTheMeans(t *testing.T) {
	directions := [][]float64{{1, -2, 0.5}, {0, 0, 3}}
	o := scored{firstLag: 1, means: []float64{0, 2, 1, 4, 0.5, 2, 1}}
	o.X, o.Y, o.Scale = []float64{3, 0, 5}, []float64{0, 1, math.NaN(), 6, 0, 3, 2}, []float64{1, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4}
	o.weigh(directions, false)
	for j, direction := range directions {
		score := 0.0
		for row, y := range o.Y {
			want := 0.0
			for n, value := range direction {
				if row > 0 && !math.IsNaN(y) {
					want += value * series.At(o.X, row-1-n, 0) * o.Scale[row] / o.means[row]
				}
			}
			if want != 0 {
				score += want * (y - o.means[row])
			}
			if got := o.effectsOf(row)[j]; math.Abs(got-want) > 1e-12 {
				t.Errorf("direction %d, row %d: the effect is %v, want %v", j, row, got, want)
			}
		}
		if math.Abs(o.scores[j]-score) > 1e-12 {
			t.Errorf("direction %d: the score is %v, want %v", j, o.scores[j], score)
		}
	}
}

func below(u float64) func(float64) bool { return func(edge float64) bool { return u < edge } }

func TestIsotonicPoolsRises(t *testing.T) {
	if got := isotonic([]float64{5, 2, 1, 6, 2, 0, 1}); !floats.EqualApprox(got, []float64{5, 3, 3, 3, 2, 0.5, 0.5}, 1e-12) {
		t.Errorf("got %v", got)
	}
}
