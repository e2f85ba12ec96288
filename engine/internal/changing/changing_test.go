package changing

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/engine/internal/course"
	"github.com/epikernel/epikernel/engine/internal/tuned"
)

func TestGammaIsTheLawBinnedAtBothEnds(t *testing.T) {
	for _, c := range []struct {
		mean, cv float64
		parts    int
	}{{0.6, 0.5, 1}, {4, 0.45, 1}, {4, 1, 1}, {12, 0.2, 1}, {35, 0.8, 1}, {3, 0.5, 7}} {
		w, shape := Gamma(c.mean, c.cv)(c.parts), 1/(c.cv*c.cv)
		law, want := distuv.Gamma{Alpha: shape, Beta: shape / (c.mean * float64(c.parts))}, make([]float64, len(w)+1)
		const step = 0.002
		for lag := step / 2; lag < float64(len(w)); lag += step {
			whole, part := math.Modf(lag)
			want[int(whole)] += (1 - part) * law.Prob(lag) * step
			want[int(whole)+1] += part * law.Prob(lag) * step
		}
		if gap := floats.Distance(w, want[:len(w)], 1); gap > 2e-3 || floats.Sum(want) < 0.9995 {
			t.Errorf("%+v: the weights are %.2g from the law's, which has %.5f within their lags", c, gap, floats.Sum(want))
		}
	}
}

func plainCounts(cases []float64) *Counts {
	c := &Counts{Response: slices.Clone(cases), Sources: cases, Own: slices.Clone(cases), Scale: slices.Repeat([]float64{1}, len(cases))}
	c.Response[0], c.Own[0] = math.NaN(), 0
	return c
}

// The chance of y is θ·(θ + a·y)^(y−1)·exp(−θ − a·y)/y!, where the earlier rows infect θ and each case a in its own row.
func TestInfectionsWithinARowAreGeneralisedPoisson(t *testing.T) {
	const r = 1.4
	cases, w := []float64{3, 5, 0, 8, 1}, []float64{0.3, 0.5, 0.2}
	var p pressure
	var m course.Model
	counts := plainCounts(cases)
	p.compute(counts, newKernel(w, nil))
	got, want := p.build(&m, counts, new(values)), 0.0
	for row := 1; row < len(cases); row++ {
		y, mean := cases[row], r*math.Exp(m.Rows[row].Offset)
		got += y*math.Log(mean) - mean
		theta := r * w[1] * cases[row-1]
		if row > 1 {
			theta += r * w[2] * cases[row-2]
		}
		want += math.Log(theta) + (y-1)*math.Log(theta+r*w[0]*y) - theta - r*w[0]*y
	}
	if math.Abs(got-want) > 1e-9 {
		t.Errorf("the log-likelihood is %v, want %v", got, want)
	}
}

func TestPressureIsTheConvolutionInAnyPiece(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	cases := make([]float64, 200)
	for row := range cases {
		cases[row] = float64(r.IntN(4) * r.IntN(9))
	}
	for _, mean := range []float64{1, 5, 30} {
		w := Gamma(mean, 0.6)(1)
		for _, from := range []int{0, 3, 120} {
			var p pressure
			p.compute(plainCounts(cases).piece(from, len(cases)), newKernel(w, nil))
			for i := range p.rows {
				want := 0.0
				for lag := range min(len(w), from+i+1) {
					want += w[lag] * cases[from+i-lag]
				}
				if got := p.rows[i].total(new(values)); math.Abs(got-want) > 1e-9 {
					t.Fatalf("mean %v, from row %d: the pressure at row %d is %v, want %v", mean, from, from+i, got, want)
				}
			}
		}
	}
}

func TestRowsDoNotDependOnThoseBuiltBefore(t *testing.T) {
	c := plainCounts([]float64{4, 3, 0, 5, 9, 2, 7})
	c.Earlier = 2
	here := setting{kernel: newKernel(Gamma(3, 0.5)(1), nil)}
	var reused scratch
	for i := range slices.Backward(here.values[:]) {
		here.values[i] = 0.1
		var fresh scratch
		if fresh.load(c, &here) != reused.load(c, &here) || !slices.Equal(reused.model.Rows, fresh.model.Rows) {
			t.Errorf("after parameter %d changed, the rows are %v, want %v", i, reused.model.Rows, fresh.model.Rows)
		}
	}
}

// renewal draws a steady outbreak. Each day's cases infect like a sum of gamma draws with shape k, and are reported with an error.
func renewal(r *rand.Rand, w []float64, rows int, level, k, reportCV float64) []float64 {
	infectious, reports := slices.Repeat([]float64{level}, len(w)), make([]float64, rows)
	for row := range reports {
		pressure := 0.0
		for lag := 1; lag < len(w); lag++ {
			pressure += w[lag] * infectious[len(infectious)-lag]
		}
		cases := distuv.Poisson{Lambda: pressure * math.Pow(level/pressure, 0.02), Src: r}.Rand()
		infectious = append(infectious, distuv.Gamma{Alpha: k * cases, Beta: k, Src: r}.Rand())
		reports[row] = math.Round(cases * math.Exp(reportCV*r.NormFloat64()))
	}
	return reports
}

func TestSuperspreadingIsToldFromErrorsOfReporting(t *testing.T) {
	law := Gamma(6, 0.35)
	for _, c := range []struct{ k, reportCV float64 }{{0.1, 0}, {0.3, 0}, {100, 0.3}} {
		p := &Problem{Known: law, Workers: 1}
		r := rand.New(rand.NewPCG(2, 2))
		for _, level := range []float64{100, 300, 1000, 10000} { // only the level tells superspreading from a drift
			counts := plainCounts(renewal(r, law(1), 300, level, c.k, c.reportCV))
			counts.Earlier = counts.Sources[0]
			p.Outbreaks = append(p.Outbreaks, counts)
		}
		f, err := p.FitKnown(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		v := f.setting.values
		if c.reportCV == 0 && math.Abs(math.Log(f.InverseK*c.k)) > 0.3 {
			t.Errorf("k is %.3g, want %v", 1/f.InverseK, c.k)
		}
		if math.Abs(math.Sqrt(v[reportingNoise]+v[clumping]/300)-c.reportCV) > 0.03 || v[bursts] > 0.01 {
			t.Errorf("%+v: the variances are %.3g", c, v)
		}
	}
}

func TestCountsThatNeverEchoLeaveTheMeanOpen(t *testing.T) {
	r, cases := rand.New(rand.NewPCG(3, 3)), make([]float64, 150)
	for row := range cases {
		cases[row] = distuv.Poisson{Lambda: 400 * math.Exp(math.Sin(float64(row)/25)+0.15*r.NormFloat64()), Src: r}.Rand()
	}
	counts := plainCounts(cases)
	counts.Earlier = cases[0]
	s, err := (&Problem{Outbreaks: []*Counts{counts}, Workers: 1}).Search(t.Context(), Means{0.7, 40, 6, 1}, math.Inf(-1))
	if err != nil {
		t.Fatal(err)
	}
	if p := s.Posterior(); p.High < 4*p.Low {
		t.Errorf("the mean is %+v", p)
	}
}

func TestPosteriorOfANormalEvidence(t *testing.T) {
	const centre, sd = 7.0, 0.15
	s := &Search{prior: Means{0.7, 40, centre, 100}}
	for _, mean := range s.prior.grid() {
		s.peaks = append(s.peaks, &climber{mean: mean, evidence: -math.Pow(math.Log(mean/centre)/sd, 2) / 2})
	}
	p, reach := s.Posterior(), 1.96*math.Hypot(sd, tuned.GenerationError)
	got := []float64{math.Log(p.Median / centre), math.Log(p.Low / centre), math.Log(p.High / centre), p.Evidence}
	if want := []float64{0, -reach, reach, math.Log(sd / 100)}; !floats.EqualApprox(got, want, 0.01) || p.PressedLow || p.PressedHigh {
		t.Errorf("got %.3f in %+v, want %.3f", got, p, want)
	}
}
