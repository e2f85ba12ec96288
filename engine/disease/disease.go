// Package disease describes how a disease spreads: how many people a case
// infects, for how long, and when within that time.
//
// A person draws a duration T from a Duration, and makes Poisson(R0·T/E[T])
// contacts at the ages T·x, with each x drawn from a Profile.
package disease

import (
	"math"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
)

// DefaultR0 is the reproduction number of the six standard cases.
const DefaultR0 = 2.559

// MaxR0 is the largest reproduction number that a Disease may have.
const MaxR0 = 1000

// Disease is everything that an outbreak depends on, bar its population.
type Disease struct {
	R0       float64
	Duration Duration
	Profile  Profile
}

var cases = []struct{ name, duration, profile string }{
	{"EC", "exponential:1", "constant"},
	{"N1C", "normal:1,1", "constant"},
	{"N1B", "normal:1,1", "beta:2,5"},
	{"N2H", "normal:2,0.2", "step:0.5"},
	{"DC", "fixed:1", "constant"},
	{"DB", "fixed:1", "beta:2,5"},
}

// CaseNames lists the six cases of Rast and Rast (2025).
func CaseNames() []string {
	names := make([]string, len(cases))
	for i, c := range cases {
		names[i] = c.name
	}
	return names
}

// Case returns one of the six cases, at DefaultR0.
func Case(name string) (Disease, error) {
	for _, c := range cases {
		if strings.EqualFold(c.name, name) {
			return Parse(DefaultR0, c.duration, c.profile)
		}
	}
	return Disease{}, fault.Inputf("unknown case %q: choose one of %s", name, strings.Join(CaseNames(), ", "))
}

// Parse builds a disease from the texts that ParseDuration and ParseProfile take.
func Parse(r0 float64, duration, profile string) (Disease, error) {
	d := Disease{R0: r0}
	var err error
	if d.Duration, err = ParseDuration(duration); err != nil {
		return Disease{}, err
	}
	if d.Profile, err = ParseProfile(profile); err != nil {
		return Disease{}, err
	}
	return d, d.Validate()
}

// Validate reports why d cannot be simulated, if it cannot.
func (d Disease) Validate() error {
	switch {
	case math.IsNaN(d.R0) || d.R0 < 0 || d.R0 > MaxR0:
		return fault.Inputf("r0 is %v: it must be from 0 to %d", d.R0, MaxR0)
	case d.Duration.law() == nil:
		return fault.Inputf("the disease has no duration law")
	case d.Profile.law() == nil:
		return fault.Inputf("the disease has no profile")
	}
	return nil
}

// MeanGenerationTime is the mean of the generation interval, the age of an
// infector at a contact: E[x]·E[T²]/E[T]. Long infections make more contacts, so
// it weights durations by their length.
func (d Disease) MeanGenerationTime() float64 {
	return d.Profile.law().Mean() * d.Duration.law().MeanSquare() / d.Duration.Mean()
}
