package window

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/cpu/internal/isa"
)

const fence = 19

// fenced returns n small whole numbers, whose sums are exact, between runs of NaN.
func fenced(random *rand.Rand, n int) (inside, whole []float64) {
	whole = slices.Repeat([]float64{math.NaN()}, n+2*fence)
	inside = whole[fence : fence+n : fence+n]
	for i := range inside {
		inside[i] = float64(random.IntN(199) - 99)
	}
	return inside, whole
}

func identical(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) })
}

func TestKernelsMatchTheirLoops(t *testing.T) {
	const first = 1000
	random := rand.New(rand.NewPCG(1, 2))
	for _, set := range isa.Usable() {
		k := For(set)
		for _, count := range []int{0, 1, 2, 3, 7, 33} {
			terms, span := make([]Term, count), 0
			for i := range terms {
				span += min(i, 1+random.IntN(3))
				terms[i] = Term{At: first + span, X: float64(1 + random.IntN(50))}
			}
			a, _ := fenced(random, span+Block)
			out, whole := fenced(random, Block)
			want := slices.Clone(whole)
			for _, term := range terms {
				for j := range Block {
					want[fence+j] += term.X * a[term.At-first+j]
				}
			}
			if k.Sum(out, terms, a, -first); !identical(whole, want) {
				t.Errorf("%s: Sum of %d terms = %v, want %v", set, count, whole, want)
			}

			a, _ = fenced(random, span+k.Rows)
			b, _ := fenced(random, 5+span+k.Columns)
			out, whole = fenced(random, k.Rows*k.Columns)
			want = slices.Clone(whole)
			for _, term := range terms {
				for at := range out {
					want[fence+at] += term.X * a[term.At-first+at/k.Columns] * b[term.At-first+5+at%k.Columns]
				}
			}
			if k.Outer(out, terms, a, -first, b, 5-first); !identical(whole, want) {
				t.Errorf("%s: Outer of %d terms = %v, want %v", set, count, whole, want)
			}
		}
	}
}

func TestRatiosMatchTheirLoop(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, set := range isa.Usable() {
		for trial := range 4000 {
			y, means, row := make([]float64, 3*Lanes), make([]float64, 3*Lanes), trial%(3*Lanes)
			slopes, _ := fenced(random, len(y))
			weights, _ := fenced(random, len(y))
			means[(row+1)%len(y)] = -1
			y[row], means[row] = 2.5, math.Exp(random.NormFloat64()*[]float64{1e-9, 0.3, 3, 60}[random.IntN(4)])
			want, sum := y[row]*math.Log(means[row]), For(set).Ratios(slopes, weights, y, means)
			if !(math.Abs(sum-want) <= 1e-15*math.Abs(want)) {
				t.Fatalf("%s: 2.5·log(%v) = %v, want %v", set, means[row], sum, want)
			}
			for k := range y {
				if ratio := y[k] / means[row]; !(math.Abs(slopes[k]-ratio) <= 1e-15*ratio && math.Abs(weights[k]*means[row]-ratio) <= 1e-15*ratio) {
					t.Fatalf("%s: y = %v and mean = %v give %v and %v", set, y[k], means[k], slopes[k], weights[k])
				}
			}
			means[row] = []float64{0, -3, 1e-310}[random.IntN(3)]
			if sum := For(set).Ratios(slopes, weights, y, means); !math.IsInf(sum, -1) {
				t.Fatalf("%s: the mean %v gives %v", set, means[row], sum)
			}
		}
	}
}
