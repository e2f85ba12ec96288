package binomial

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mathext"
)

// exactChances builds the law from the ratios of neighbouring chances, over
// all but a negligible tail.
func exactChances(n, p float64) (first float64, chances []float64) {
	reach := 8*math.Sqrt(n*p*(1-p)) + 12
	first = max(0, math.Floor(n*p-reach))
	total, weight := 0.0, 1.0
	for k := first; k <= min(n, n*p+reach); k++ {
		chances = append(chances, weight)
		total += weight
		weight *= (n - k) / (k + 1) * p / (1 - p)
	}
	for i := range chances {
		chances[i] /= total
	}
	return first, chances
}

// pValue is that of a chi-squared test whose bins narrow towards both tails.
func pValue(chances, counts []float64, draws float64) float64 {
	var statistic, bins, below, expected, seen float64
	for i, chance := range chances {
		below += chance
		expected += chance * draws
		seen += counts[i]
		rest := (1 - below) * draws
		if i == len(chances)-1 || rest >= 10 && expected >= max(10, min(below*draws, rest)/10) {
			statistic += (seen - expected) * (seen - expected) / expected
			bins++
			expected, seen = 0, 0
		}
	}
	return mathext.GammaIncRegComp((bins-1)/2, statistic/2)
}

func TestDrawFollowsTheExactLaw(t *testing.T) {
	draws := 400_000
	if testing.Short() {
		draws = 20_000
	}
	for i, c := range [][2]float64{
		{1, 0.3}, {3, 0.85}, {19, 0.5}, {20, 0.5}, {21, 0.52}, {256, 0.0005}, {999, 0.01}, {1000, 0.01},
		{2000, 0.5}, {1e4, 0.85}, {1e10, 1e-12}, {1e10, 9.9e-10}, {1e10, 1.1e-9}, {1e10, 5e-4}, {1e10, 0.5}, {1e10, 1 - 2e-9},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			first, chances := exactChances(c[0], c[1])
			counts := make([]float64, len(chances))
			random := rand.New(rand.NewPCG(1, uint64(i)))
			for range draws {
				counts[int(Draw(random, c[0], c[1])-first)]++
			}
			if p := pValue(chances, counts, float64(draws)); !(p > 1e-3) {
				t.Errorf("the draws have a p-value of %g", p)
			}
		})
	}
}

func TestCertainOutcomes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, c := range [][3]float64{{0, 0.4, 0}, {1e10, 0, 0}, {1e10, 1, 1e10}, {0, 1, 0}} {
		if got := Draw(random, c[0], c[1]); got != c[2] {
			t.Errorf("Draw(%v, %v) = %v", c[0], c[1], got)
		}
	}
}

func TestLogFactorialRatioKeepsItsDigits(t *testing.T) {
	for _, b := range []float64{0, 999, 1000, 1e6, 1e10} {
		want := 0.0
		for k := range 50 {
			want += math.Log(b + float64(k) + 1)
		}
		if got := logFactorialRatio(b+50, b); math.Abs(got-want) > 1e-11 {
			t.Errorf("from %v: got %v, want %v", b, got, want)
		}
	}
}
