package course

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// The smoother gives the law of f in unobserved rows too, and the draws must follow it.
func TestEndDrawsWhatTheSmootherGivesForLaterRows(t *testing.T) {
	const rows, ahead, draws = 40, 6, 40_000
	for _, changes := range []bool{false, true} {
		r := rand.New(rand.NewPCG(1, 9))
		whole := randomModel(r, rows+ahead)
		if changes {
			whole.Drift = Drift{}
		} else {
			whole.ChangeSD = 0
		}
		seen := *whole
		seen.Rows = seen.Rows[:rows]
		s := randomSeries(r, &seen, func(t int) float64 { return float64(min(t/20, 1)) * -1.5 })
		settled(s, &seen)
		want := s.Path(&seen, new(Workspace))
		if !changes {
			longer := &Series{counts: append(s.counts[:rows:rows], make([]Count, ahead)...), sites: append(s.sites[:rows:rows], make([]site, ahead)...)}
			want = longer.Path(whole, new(Workspace))
		}
		end, f, last := s.End(&seen, new(Workspace)), make([]float64, ahead), make([]float64, draws)
		for i := range last {
			end.Draw(r, 1, f)
			last[i] = f[ahead-1]
		}
		mean, variance := stat.MeanVariance(last, nil)
		at := len(want.Mean) - 1
		near(t, "the mean", mean, want.Mean[at], 4*math.Sqrt(variance/draws))
		near(t, "the variance", variance, want.Variance[at], 0.03*variance)
		if changes != (end.Changes == 1) {
			t.Errorf("%d changes were found", end.Changes)
		}
	}
}
