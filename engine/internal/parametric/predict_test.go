package parametric

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/basis"
)

// row is what a predictor says of one count, given those before it.
type row struct {
	mean, variance float64
	gradient       vector
}

// lastRow reads a predictor's last row off its sums. The score is linear in that row's count, with the
// slope J/v, and the row adds J·Jᵀ/v to the information.
func lastRow(m *model, at [fitted]float64, s backend.Series) (r row) {
	with := func(y float64) *pass {
		s.Y = slices.Clone(s.Y)
		s.Y[len(s.Y)-1] = y
		m.outbreaks = []backend.Series{s}
		return m.pass(at)
	}
	without, zero, one := with(math.NaN()), with(0), with(1)
	slope := one.scores[0][1] - zero.scores[0][1]
	r.mean = (without.scores[0][1] - zero.scores[0][1]) / slope
	r.variance = (zero.information[1][1] - without.information[1][1]) / (slope * slope)
	for j := range r.gradient {
		r.gradient[j] = (one.scores[0][j] - zero.scores[0][j]) * r.variance
	}
	return r
}

func head(s backend.Series, steps int) backend.Series {
	return backend.Series{X: s.X[:steps], Y: s.Y[:steps], Scale: s.Scale[:steps], Offset: s.Offset[:steps]}
}

func emptySeries(steps int, scale float64) backend.Series {
	return backend.Series{X: make([]float64, steps), Y: make([]float64, steps), Scale: slices.Repeat([]float64{scale}, steps), Offset: make([]float64, steps)}
}

func lawWithMean(mean float64) *basis.GeneralisedGamma {
	return basis.NewGeneralisedGamma(int(15*mean), basis.Moments{Mean: mean, Variance: mean * mean / 4})
}

func infectionsModel(mean, cv2, reported float64) *model {
	return &model{
		factor: 1, firstLag: 1, law: lawWithMean(mean), predict: renewal{cv2, reported}.predict,
		mass: func(link float64) (float64, float64) { return math.Exp(link), 1 },
	}
}

func recoveriesModel(mean float64) *model {
	return &model{
		factor: 1, law: lawWithMean(mean), predict: predictRecoveries,
		mass: func(link float64) (float64, float64) { return 1 / (1 + math.Exp(-link)), 1 / (1 + math.Exp(link)) },
	}
}

// sir runs the SIR model event by event, without depletion. The first cases are spread over step 0, and infect from step 1 on.
func sir(random *rand.Rand, initial int, r0, mean float64, steps int) backend.Series {
	s := emptySeries(steps, 1)
	infected := 0.0
	for range initial {
		if s.X[0]++; random.Float64()+mean*random.ExpFloat64() > 1 {
			infected++
		}
	}
	for now := 1.0; infected > 0; {
		if now += random.ExpFloat64() * mean / (infected * (1 + r0)); now >= float64(steps) {
			break
		}
		if random.Float64() < r0/(1+r0) {
			s.X[int(now)]++
			infected++
		} else {
			infected--
		}
	}
	copy(s.Y, s.X)
	s.Y[0] = math.NaN()
	return s
}

// checkInnovations tests that the last row's errors, over its standard deviation, have the mean 0 and the
// variance 1, and that the errors of the rows before it do not foretell them.
func checkInnovations(t *testing.T, m *model, at [fitted]float64, draw func() backend.Series) {
	t.Helper()
	const runs, earlier = 3000, 3
	var mean, variance, correlation float64
	for range runs {
		s := draw()
		innovation := func(k int) float64 {
			r := lastRow(m, at, head(s, k+1))
			return (s.Y[k] - r.mean) / math.Sqrt(r.variance)
		}
		last := innovation(len(s.Y) - 1)
		mean, variance = mean+last/runs, variance+last*last/runs
		for back := 1; back <= earlier; back++ {
			correlation += last * innovation(len(s.Y)-1-back) / earlier / runs
		}
	}
	within(t, "the innovations' mean", mean, 0, 3/math.Sqrt(runs))
	within(t, "their variance", variance, 1, 3*math.Sqrt(2.0/runs))
	within(t, "their correlation", correlation, 0, 3/math.Sqrt(earlier*runs))
}

func TestRenewalInnovationsAreWhiteOnTheSIRModel(t *testing.T) {
	const r0, mean = 1.5, 5
	random := rand.New(rand.NewPCG(1, 2))
	checkInnovations(t, infectionsModel(mean, 1, 1), [fitted]float64{math.Log(r0), math.Log(mean), 0, 1},
		func() backend.Series { return sir(random, 60, r0, mean, 14) })
}

func TestRecoveriesInnovationsAreWhite(t *testing.T) {
	const mean, share = 2, 0.95
	random := rand.New(rand.NewPCG(1, 2))
	checkInnovations(t, recoveriesModel(mean), [fitted]float64{math.Log(share / (1 - share)), math.Log(mean), 0, 1}, func() backend.Series {
		s := emptySeries(5, 1)
		for start, people := range []int{300, 30} {
			for range people {
				s.X[start]++
				if end := start + int(random.Float64()+mean*random.ExpFloat64()); end < len(s.Y) && random.Float64() < share {
					s.Y[end]++
				}
			}
		}
		return s
	})
}

// onItsMeans returns a series whose every response is its own prediction. The gradients leave
// out terms that multiply earlier innovations, so it is there that they are exact.
func onItsMeans(m *model, at [fitted]float64, scale float64) backend.Series {
	s := emptySeries(10, scale)
	copy(s.X, []float64{30, 10, 25, 40, 20, 50, 60, 35, 70, 45})
	s.Y[0] = math.NaN()
	for k := 1; k < len(s.Y); k++ {
		s.Offset[k] = 0.5
		s.Y[k] = lastRow(m, at, head(s, k+1)).mean
	}
	return s
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	const step = 1e-5
	at := [fitted]float64{0.7, 1.2, -0.2, 0.9, 0.1, -0.1}
	for name, m := range map[string]*model{"infections": infectionsModel(3, 0.8, 0.9), "recoveries": recoveriesModel(3)} {
		s := onItsMeans(m, at, 0.7)
		gradient := lastRow(m, at, s).gradient
		for j, got := range gradient[:fitted] {
			below, above := at, at
			below[j], above[j] = at[j]-step, at[j]+step
			want := (lastRow(m, above, s).mean - lastRow(m, below, s).mean) / (2 * step)
			within(t, fmt.Sprintf("the slope of the %s in parameter %d", name, j), got, want, 1e-4)
		}
	}
}

func TestRenewalHasItsSlopeInCV2(t *testing.T) {
	const cv2, step = 0.8, 1e-3
	at, m := [fitted]float64{0.7, 1.2, -0.2, 0.9, 0.1, -0.1}, infectionsModel(3, cv2, 1)
	s := onItsMeans(m, at, 0.7)
	s.Y[5] += 0.1 // the slope is exact to first order in the innovations
	want := (lastRow(infectionsModel(3, cv2+step, 1), at, s).mean - lastRow(infectionsModel(3, cv2-step, 1), at, s).mean) / (2 * step)
	within(t, "the slope", lastRow(m, at, s).gradient[fitted], want, 0.01*math.Abs(want))
}

// TestRenewalIsTheBestLinearPredictor conditions the filter's linear model directly, by its covariances.
func TestRenewalIsTheBestLinearPredictor(t *testing.T) {
	const r0, mean, cv2, exposure, excessCurvature = 3.0, 3.0, 1.5, 0.9, 20
	at, m := [fitted]float64{math.Log(r0), math.Log(mean), math.Log(0.8), 0.8}, infectionsModel(mean, cv2, 1)
	s := emptySeries(4, exposure)
	s.X[0], s.Y[0], s.Y[1] = 100, math.NaN(), math.NaN()
	jump := cv2 * r0 / m.pass(at).mean
	chain := 1 / (1 - exposure*r0*m.law.Jets[0])

	var pressure, spent, variance [4]float64 // the variance is that of δ, with nothing observed
	toCome := 100 * r0 * (1 - m.law.Jets[0])
	for k := 1; k < len(pressure); k++ {
		pressure[k] = 100 * r0 * m.law.Jets[k*basis.JetSize]
		spent[k], toCome = pressure[k]/toCome, toCome-pressure[k]
		variance[k] = variance[k-1]*(1-spent[k-1])*(1-spent[k-1]) + jump*pressure[k]*spent[k]
	}
	// A count is e·chain·(P + δ), plus compound Poisson noise of variance chain² times its mean.
	load := exposure * chain
	total := func(k int, mean float64) float64 { return chain*chain*mean + load*load*variance[k] }
	covariance, earlier := load*load*variance[2]*(1-spent[2]), total(2, load*pressure[2])
	s.Y[2] = load*pressure[2] + excessCurvature

	got, want := lastRow(m, at, s), load*pressure[3]+covariance/earlier*excessCurvature
	within(t, "the mean", got.mean, want, 1e-3)
	within(t, "the variance", got.variance, total(3, want)-covariance*covariance/earlier, 1e-3)
}

func TestFalseRecoveriesReleaseNobody(t *testing.T) {
	const share, reported = 0.5, 0.7
	m := recoveriesModel(3)
	s := onItsMeans(m, [fitted]float64{0, 1.2, -0.2, 0.9}, reported)
	last := len(s.Y) - 1
	want := s.Offset[last]
	for start, x := range s.X {
		want += reported * share * x * m.law.Jets[(last-start)*basis.JetSize]
	}
	within(t, "the mean after counts that met their own", s.Y[last], want, 1e-3)
}
