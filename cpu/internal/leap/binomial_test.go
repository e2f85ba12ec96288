package leap

import (
	"math"
	"sort"
	"testing"

	"github.com/epikernel/epikernel/internal/simulation"
)

func chanceOf(p float64) simulation.LeapChance {
	return simulation.LeapChance{P: p, Hazard: -math.Log1p(-p)}
}

// exactLaw returns the binomial chances of first, first+1, … successes, from the
// ratios of neighbouring terms. It covers all but 10^-30 of the law.
func exactLaw(n, p float64) (first float64, chances []float64) {
	reach := 12*math.Sqrt(n*p) + 30
	first = max(0, math.Floor(n*p-reach))
	term, total := 1.0, 0.0
	for k := first; k <= min(n, n*p+reach); k++ {
		chances, total = append(chances, term), total+term
		term *= (n - k) / (k + 1) * p / (1 - p)
	}
	for i := range chances {
		chances[i] /= total
	}
	return first, chances
}

// drawnCDF returns the share of all words that draw at most k.
func drawnCDF(n, p, k float64) float64 {
	chance := chanceOf(p)
	return float64(sort.Search(1<<32, func(word int) bool { return binomial(n, chance, uniform(uint32(word))) > k })) * 0x1p-32
}

func TestSearchIsExact(t *testing.T) {
	for _, c := range [][2]float64{
		{0, 0.5}, {1, 0.5}, {1, 1e-9}, {2, 0.3}, {31, 0.5}, {100, 0}, {159, 0.1}, {1e6, 1e-6}, {1e10, 1e-18}, {1e10, 1.5999e-9},
	} {
		n, p := c[0], c[1]
		_, chances := exactLaw(n, p)
		want := 0.0
		for k, chance := range chances {
			want += chance
			if got := drawnCDF(n, p, float64(k)); math.Abs(got-want) > 0x1p-32 {
				t.Errorf("Bin(%g, %g): the CDF at %d is %v, want %v", n, p, k, got, want)
			}
		}
	}
}

func TestExpansionMatchesTheLaw(t *testing.T) {
	for _, c := range [][2]float64{
		{32, 0.5}, {33, 0.5}, {64, 0.25}, {161, 0.1}, {1e10, 1.6001e-9}, {1000, 0.04}, {1e5, 0.01}, {1e7, 0.5}, {1e10, 0.3},
	} {
		n, p := c[0], c[1]
		first, chances := exactLaw(n, p)
		want, stride := 0.0, 1+len(chances)/300
		for i, chance := range chances {
			if want += chance; i%stride != 0 {
				continue
			}
			k := first + float64(i)
			got := drawnCDF(n, p, k)
			if math.Abs(got-want) > 3e-5 {
				t.Errorf("Bin(%g, %g): the CDF at %g is %v, want %v", n, p, k, got, want)
			}
			// Tails are within 3% down to 10^-4, and within a factor of two down to 10^-7.
			tail := min(want, 1-want)
			if off := math.Abs(math.Log(min(got, 1-got) / tail)); tail > 1e-4 && off > 0.03 || tail > 1e-7 && off > math.Ln2 {
				t.Errorf("Bin(%g, %g): the tail at %g is %v, want %v", n, p, k, min(got, 1-got), tail)
			}
		}
	}
}

// A bias would add up over the thousands of draws in an outbreak.
func TestMomentsOnBothSidesOfTheSwitch(t *testing.T) {
	for _, c := range [][2]float64{{31, 0.5}, {32, 0.5}, {15999, 1e-3}, {16001, 1e-3}, {500, 0.1}} {
		n, p := c[0], c[1]
		var mean, variance, below float64
		for k := 0.0; k <= min(n, 200); k++ {
			chance := drawnCDF(n, p, k) - below
			mean, variance, below = mean+k*chance, variance+(k-n*p)*(k-n*p)*chance, below+chance
		}
		if math.Abs(mean/(n*p)-1) > 2e-6 || math.Abs(variance/(n*p*(1-p))-1) > 2e-4 || below != 1 {
			t.Errorf("Bin(%g, %g): mean %v, variance %v, total %v", n, p, mean, variance, below)
		}
	}
}

func TestNormalQuantile(t *testing.T) {
	for depth := 0.0; depth < 1<<31; depth = math.Ceil(depth*1.01 + 1) {
		word := uint32(depth)
		got, want := normalQuantile(uniform(word)), -math.Sqrt2*math.Erfcinv(2*uniform(word))
		if math.Abs(got-want) > 5e-5 || normalQuantile(uniform(^word)) != -got {
			t.Fatalf("word %d gives %v, want %v, and its mirror the opposite", word, got, want)
		}
	}
}

func TestRisk(t *testing.T) {
	for x := 1e-300; x <= 0.35; x *= 1.05 {
		if got, want := risk(x), -math.Expm1(-x); math.Abs(got/want-1) > 1e-12 {
			t.Fatalf("risk(%v) = %v, want %v", x, got, want)
		}
	}
}
