//go:build long

package infer_test

import (
	"flag"
	"testing"
)

var listSets = flag.Int("list-sets", 15, "the line lists of each kind and law")

var listKinds = []listKind{
	{name: "whole, 20 people", people: 20},
	{name: "whole, 300", people: 300},
	{name: "whole, 300, 30% lost", people: 300, lost: 0.3},
	{name: "doubling in 9 days, 100", people: 100, growth: 0.08},
	{name: "doubling in 9 days, 1,000", people: 1000, growth: 0.08},
	{name: "doubling in 3.5 days, 300", people: 300, growth: 0.2},
	{name: "doubling in 9 days, 1,000, 20% lost", people: 1000, growth: 0.08, lost: 0.2},
	{name: "whole, 500, 20% die", people: 500, fatality: 0.2},
	{name: "doubling in 9 days, 1,000, 20% die", people: 1000, growth: 0.08, fatality: 0.2},
	{name: "doubling in 9 days, 1,000, listed at the outcome", people: 1000, growth: 0.08, onlyEnded: true},
}

func measureLists(t *testing.T, laws []string, seed uint64) {
	for _, k := range listKinds {
		s := scoreLists(t, k, laws, seed, *listSets)
		t.Logf("| %s | %+.1f%% | %.0f%% | %.2f | %.0f%% | %.0f%% | %.2f | %.0f%% |", k.name, 100*s.bias, 100*s.mean, s.spread, 100*s.d, 100*s.b, s.sum, 100*s.warned)
		atLeast(t, k.name+": the mean's coverage", s.mean, 0.88)
	}
}

func TestListsOfDevelopmentLaws(t *testing.T) {
	measureLists(t, []string{"gamma:mean=8,sd=4", "lognormal:mean=10,sd=7", "weibull:mean=14,sd=5", "weibull:mean=4,sd=4.5"}, 1)
}

func TestListsOfHeldOutLaws(t *testing.T) {
	measureLists(t, []string{"lognormal:mean=9,sd=5", "weibull:mean=11,sd=8", "gamma:mean=16,sd=7", "gamma:mean=3,sd=2.5"}, 5_000_000)
}
