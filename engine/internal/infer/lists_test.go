package infer_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
	tables "github.com/epikernel/epikernel/engine/table"
)

// listKind is a way to simulate a line list, with times in whole days.
type listKind struct {
	name      string
	people    int
	growth    float64 // a day, up to the list's last day; 0 for one whole wave
	lost      float64 // the share whose outcome is never recorded
	fatality  float64 // if set, death is the only outcome
	onlyEnded bool    // people are listed once they have an outcome
}

func (k listKind) text(r *rand.Rand, law disease.Duration) string {
	const days, waveSD = 60, 12
	var text strings.Builder
	if k.fatality > 0 {
		text.WriteString("onset,death\n")
	} else {
		text.WriteString("onset,recovery\n")
	}
	for range k.people {
		onset, last := 100+waveSD*r.NormFloat64(), math.Inf(1)
		if k.growth > 0 {
			onset, last = math.Log1p(r.Float64()*math.Expm1(k.growth*days))/k.growth, days
		}
		end := onset + law.Quantile(r.Float64())
		if end < last && r.Float64() >= k.lost && (k.fatality == 0 || r.Float64() < k.fatality) {
			fmt.Fprintf(&text, "%d,%d\n", int(onset), int(end))
		} else if !k.onlyEnded {
			fmt.Fprintf(&text, "%d,\n", int(onset))
		}
	}
	return text.String()
}

func readList(t *testing.T, text string, o tables.ReadOptions) *ensemble.Ensemble {
	t.Helper()
	header, _, _ := strings.Cut(text, "\n")
	columns := strings.Split(header, ",")
	o.LineList, o.Infections, o.Recoveries, o.Stdin = true, columns[:1], columns[1:2], strings.NewReader(text)
	return must(tables.Read(t.Context(), []string{"-"}, o)).Ensemble
}

// listScores are averages over simulated lists: the mean's relative error and its interval's upper bound
// over the lower, how often the interval and the bands hold, the sum of D, and how often a warning doubts the mean.
type listScores struct{ bias, spread, mean, d, b, sum, warned float64 }

func scoreLists(t *testing.T, k listKind, laws []string, seed uint64, sets int) (s listScores) {
	t.Helper()
	share := func(held []bool) (sum float64) {
		for _, h := range held {
			if h {
				sum += 1 / float64(len(held))
			}
		}
		return sum
	}
	each := 1 / float64(sets*len(laws))
	for i, name := range laws {
		law := must(disease.ParseDuration(name))
		const lags = 60
		truth := disease.Disease{R0: 1, Duration: law, Profile: must(disease.ParseProfile("constant"))}.Truth(1, lags)
		if k.fatality > 0 {
			floats.Scale(k.fatality, truth.D)
			floats.Scale(k.fatality, truth.B)
			floats.AddConst(1-k.fatality, truth.B)
		}
		for set := range sets {
			text := k.text(rand.New(rand.NewPCG(seed+uint64(set), uint64(i))), law)
			f := fit(t, readList(t, text, tables.ReadOptions{}), kernels.Options{Kernels: only("D", "B"), Lags: lags})
			m := f.MeanDuration
			s.bias += each * (m.Estimate/law.Mean() - 1)
			s.spread += each * *m.High / *m.Low
			s.mean += each * share([]bool{holds(m, law.Mean())})
			s.d += each * share(heldByBand(compared{Curve: f.Kernels.D.Curve, truth: truth.D}))
			s.b += each * share(heldByBand(compared{Curve: f.Kernels.B.Curve, truth: truth.B}))
			s.sum += each * floats.Sum(f.Kernels.D.Values)
			s.warned += each * share([]bool{warns(f, "short_follow_up") || warns(f, "truncated_delays")})
		}
	}
	return s
}
