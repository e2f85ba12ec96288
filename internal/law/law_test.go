package law

import (
	"math"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/internal/quantile"
)

// Every family needs examples: an ordinary one first, then the extremes.
var (
	durationExamples = []string{
		"exponential:1", "exponential:1e-06",
		"fixed:0.7",
		"gamma:4,1.5", "gamma:0.05,1", "gamma:10000,1",
		"lognormal:0,0.5", "lognormal:0,2", "lognormal:3,2.14",
		"normal:1,1", "normal:2,0.2", "normal:0,1", "normal:0,3", "normal:5,0.05",
		"table:0=1,0.7=0,2=3.3",
		"weibull:2,3", "weibull:0.24,1", "weibull:0.5,1", "weibull:50,2", "weibull:200,1",
	}
	profileExamples = []string{
		"beta:2,5", "beta:1,1", "beta:0.5,2", "beta:0.3,0.5", "beta:0.05,1000", "beta:1000,2", "beta:1000,1000", "beta:30,1",
		"constant",
		"step:0.3", "step:0.5",
		"table:0,1,0,3,0",
	}
	shares = []float64{1e-10, 1e-6, 0.01, 0.3, 0.5, 0.9}
)

// eachExample runs check on the examples of every form.
func eachExample[Law any](t *testing.T, forms, examples []string, parse func(string) (Named[Law], error), check func(t *testing.T, law Law, ordinary bool)) {
	nameOf := func(text string) string {
		return strings.FieldsFunc(text, func(r rune) bool { return r == ':' || r == ' ' })[0]
	}
	for _, form := range forms {
		found := 0
		for _, text := range examples {
			if nameOf(text) != nameOf(form) {
				continue
			}
			found++
			t.Run(text, func(t *testing.T) {
				named, err := parse(text)
				if err != nil || named.String() != text {
					t.Fatalf("it parses to %q, %v", named, err)
				}
				check(t, named.Law(), found == 1)
			})
		}
		if found == 0 {
			t.Errorf("%s has no example", form)
		}
	}
}

func TestEveryDuration(t *testing.T) {
	eachExample(t, DurationForms(), durationExamples, ParseDuration, func(t *testing.T, law Duration, ordinary bool) {
		table := law.Table()
		// A table ends at a tail of 2^-32, past which a heavy law has part of its E[T²].
		if mean, meanSquare := table.Moments(); math.Abs(mean/law.Mean()-1) > 5e-5 || ordinary && math.Abs(meanSquare/law.MeanSquare()-1) > 5e-5 {
			t.Errorf("the table has the moments %v and %v, want %v and %v", mean, meanSquare, law.Mean(), law.MeanSquare())
		}
		table.Intervals(func(low, high, chance float64) {
			if high > low && chance > 1./512 {
				t.Fatalf("%v to %v has the chance %v, too much for leaping to take as one duration", low, high, chance)
			}
		})
		survival := func(x float64) float64 {
			if x < 0 {
				return 1
			}
			return law.Survival(x)
		}
		cdf := func(x float64) float64 { return 1 - survival(x) }
		checkTable(t, table, law.Mean()*0x1p-18, cdf, survival)
		if times, _ := Atoms(law); times != nil {
			return
		}
		for _, p := range shares {
			lower, upper := cdf(law.Quantile(p)), law.Survival(law.UpperQuantile(p))
			if !(math.Abs(lower-p) <= 1e-6*p+1e-15 && math.Abs(upper-p) <= 1e-6*p) {
				t.Errorf("the tails of %g are %g and %g", p, lower, upper)
			}
		}
	})
}

func TestEveryProfile(t *testing.T) {
	eachExample(t, ProfileForms(), profileExamples, ParseProfile, func(t *testing.T, law Profile, _ bool) {
		table := law.Table()
		if mean, _ := table.Moments(); math.Abs(mean/law.Mean()-1) > 5e-5 {
			t.Errorf("the table has the mean %v, want %v", mean, law.Mean())
		}
		cdf := func(x float64) float64 { return law.CDF(min(max(x, 0), 1)) }
		checkTable(t, table, 1, cdf, func(x float64) float64 { return 1 - cdf(x) })
		for _, p := range append(shares, 0, 1) {
			if got := cdf(law.Quantile(p)); !(math.Abs(got-p) <= 1e-6*p+1e-15) {
				t.Errorf("the share %g comes back as %g", p, got)
			}
		}
	})
}

func checkTable(t *testing.T, table quantile.Table, unit float64, below, above func(x float64) float64) {
	t.Helper()
	sampler := table.Sampler(unit)
	if sampler.Nodes != nil {
		checkTails(t, &sampler, unit, below, above)
		return
	}
	for word := uint64(1 << 19); word < 1<<32; word += 1 << 20 {
		x, want := float64(sampler.At(uint32(word)))*unit, float64(word)*0x1p-32
		if below(x-1e-6) > want || below(x+1e-6) < want {
			t.Fatalf("the share %g draws %g, where the CDF is %g", want, x, below(x))
		}
	}
}

// checkTails compares a sampler with a law's own tail chances, from 2^-32 up,
// mostly between nodes. A draw may be off by float32's rounding.
func checkTails(t *testing.T, s *quantile.Sampler, unit float64, below, above func(x float64) float64) {
	t.Helper()
	for depth := 1.0; depth < 1<<31; depth *= 1.0371 {
		word := uint32(depth) | 1
		want := float64(word) * 0x1p-32
		tolerance := min(4e-5, 2e-4*want) // the error of interpolating at a shape of 0.05
		for side, tail := range []func(float64) float64{below, above} {
			x := float64(s.At(word | uint32(side)<<31))
			a, b := tail((x*(1-2e-7)-1e-15)*unit), tail((x*(1+2e-7)+1e-15)*unit)
			if want < min(a, b)-tolerance || want > max(a, b)+tolerance {
				t.Fatalf("side %d: the draw %g has a tail of %g to %g, want %g", side, x*unit, a, b, want)
			}
		}
	}
}
