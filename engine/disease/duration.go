package disease

import (
	"math"

	"github.com/epikernel/epikernel/engine/fault"
)

// Duration is the law of how long a person stays infected.
type Duration struct {
	text string
	law  durationLaw
}

type durationLaw interface {
	survival(t float64) float64
	quantile(p float64) float64
	upperQuantile(q float64) float64
	mean() float64
	meanSquare() float64
}

// The mean of a duration must lie in this range, in whatever unit of time.
const (
	minMean = 1e-9
	maxMean = 1e9
)

// maxSpread bounds E[T²]/E[T]². Past it the mean rests on draws too rare to simulate.
const maxSpread = 100

var durationForms = []form[durationLaw]{
	{"exponential", []parameter{positive("MEAN").or(1)}, func(p []float64) durationLaw { return weibull{1, p[0]} }},
	{"normal", []parameter{between("MEAN", 0, maxMean), positive("SD")}, func(p []float64) durationLaw { return cutNormal{p[0], p[1]} }},
	{"fixed", []parameter{positive("T").or(1)}, func(p []float64) durationLaw { return newAtoms(p, []float64{1}) }},
	{"gamma", []parameter{between("SHAPE", 0.05, 1e4), positive("SCALE")}, func(p []float64) durationLaw { return gamma{p[0], p[1]} }},
	{"lognormal", []parameter{between("MU", -20, 20), positive("SIGMA")}, func(p []float64) durationLaw { return lognormal{p[0], p[1]} }},
	{"weibull", []parameter{between("SHAPE", 0.05, 1e4), positive("SCALE")}, func(p []float64) durationLaw { return weibull{p[0], p[1]} }},
}

// ParseDuration reads one of
//
//	exponential:MEAN
//	normal:MEAN,SD          cut at 0; both are those of the uncut law
//	fixed:T
//	gamma:SHAPE,SCALE
//	lognormal:MU,SIGMA      the mean and standard deviation of log T
//	weibull:SHAPE,SCALE
//	table:T=WEIGHT,...      as DurationTable
func ParseDuration(text string) (Duration, error) {
	if body, ok := tableBody(text); ok {
		times, weights, err := parsePairs(body)
		if err != nil {
			return Duration{}, fault.Inputf("duration table: %w", err)
		}
		return DurationTable(times, weights)
	}
	law, canonical, err := parseForm(text, durationForms, "table:T=WEIGHT,...")
	if err != nil {
		return Duration{}, fault.Inputf("duration %q: %w", text, err)
	}
	return newDuration(canonical, law)
}

// DurationTable returns the law that takes each of the times with a chance in
// proportion to its weight. The times must rise.
func DurationTable(times, weights []float64) (Duration, error) {
	if len(times) != len(weights) {
		return Duration{}, fault.Inputf("duration table: %d times but %d weights", len(times), len(weights))
	}
	if err := checkWeights(weights); err != nil {
		return Duration{}, fault.Inputf("duration table: %w", err)
	}
	for i, t := range times {
		if !(t >= 0) || math.IsInf(t, 0) {
			return Duration{}, fault.Inputf("duration table: time %d is %v, but must be a number from 0 up", i+1, t)
		}
		if i > 0 && t <= times[i-1] {
			return Duration{}, fault.Inputf("duration table: time %d is %v, but must be later than the %v before it", i+1, t, times[i-1])
		}
	}
	return newDuration("table:"+formatPairs(times, weights), newAtoms(times, weights))
}

func newDuration(text string, law durationLaw) (Duration, error) {
	mean := law.mean()
	if !(mean >= minMean && mean <= maxMean) {
		return Duration{}, fault.Inputf("duration %.60q: its mean is %.3g, but must be from %g to %g", text, mean, minMean, maxMean)
	}
	if spread := law.meanSquare() / (mean * mean); !(spread <= maxSpread) {
		return Duration{}, fault.Inputf("duration %.60q: its tail is too heavy (the standard deviation is %.3g times the mean, and the limit is about 10)",
			text, math.Sqrt(spread-1))
	}
	return Duration{text, law}, nil
}

// String returns a text that ParseDuration reads back as the same law.
func (d Duration) String() string { return d.text }

// Mean returns E[T].
func (d Duration) Mean() float64 { return d.law.mean() }

// Survival returns the chance that T > t.
func (d Duration) Survival(t float64) float64 {
	if t < 0 {
		return 1
	}
	return d.law.survival(t)
}

// Quantile returns the duration that a share p of people do not exceed, for p in [0, 1).
func (d Duration) Quantile(p float64) float64 { return d.law.quantile(p) }

// UpperQuantile is Quantile(1−q) for q in (0, 1], and stays accurate for tiny q.
func (d Duration) UpperQuantile(q float64) float64 { return d.law.upperQuantile(q) }

// Atoms returns the rising values of a fixed or tabled law and their positive
// chances. It returns nil for a continuous law.
func (d Duration) Atoms() (times, chances []float64) {
	if a, ok := d.law.(atoms); ok {
		return append(times, a.times...), append(chances, a.chances...)
	}
	return nil, nil
}
