//go:build long

package cpu_test

import "testing"

func init() { exactEffort = 8 }

func TestExactMatchesTheReferenceOnManyRandomJobs(t *testing.T) { checkRandomExactJobs(t, 400, 3000) }

func TestExactMatchesTheReferenceOnLargeOutbreaks(t *testing.T) {
	for _, c := range []exactCase{
		{"normal:1,1", "beta:2,5", 2.559, 1_000_003, 10, 0.05, 0, 1},
		{"lognormal:0,1.5", "constant", 40, 100_000, 1, 0.01, 0, 1},
		{"exponential:1", "constant", 2.559, 10_000_000, 100, 0.05, 90, 1},
	} {
		checkExactAgainstReference(t, c.job(t), streamsFrom(0, c.count))
	}
}
