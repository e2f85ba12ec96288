package transmission

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/series"
)

// Trend is how the infections depart from a fit of constant transmission, as an outbreak goes on.
type Trend struct {
	Chance float64 // of as large a departure, were transmission constant
	Size   float64 // its root mean square over the cases, in log R, less what coarse steps can cause
}

// Suspect reports whether the trend is worth a comparison of the two kinds of transmission.
// A constant fit hides most of a change that has the loss of susceptibles beside it, so the bar is then low.
func (t Trend) Suspect(s *series.Survey) bool {
	if rate := attackRate(s); rate >= highAttackRate && rate < veryHighAttackRate {
		return t.shows(0.3)
	}
	return t.shows(0.02)
}

// Evident reports whether the trend is worth a warning on its own.
func (t Trend) Evident() bool { return t.shows(0.001) }

// shows reports whether the trend is less likely than this. In a large pool every trend is, as
// only outbreaks that took off are kept and no kernel is exact, so it must also be large enough to matter.
func (t Trend) shows(chance float64) bool {
	const matters = 0.07
	return t.Chance < chance && t.Size > matters
}

// sameStep is A at lag 0, which is about half that at lag 1.
func sameStep(a []float64) float64 { return min(a[0]/2, 0.5) }

// The regressors of the score test: two that the fit could have absorbed, and a quartic in the share of cases so far.
const (
	nuisances  = 2
	degree     = 4
	regressors = nuisances + degree
)

// TestTrend makes a score test on the residuals of the kernel a, which starts at lag 1.
func TestTrend(data *series.Data, s *series.Survey, a []float64) Trend {
	const outbreaks = 200
	data = data.Sample(outbreaks)
	var sums trendSums
	for i := range data.Len() {
		data.WithRows(i, series.A, len(a), func(o *series.Outbreak, rows *backend.Series) {
			// Its own size would tell when an outbreak is about to die out, which is no change.
			size := s.Largest
			if s.NoPopulation == 0 {
				size = s.LargestShare * o.Population
			}
			sums.add(rows, a, size, data.Reported*(1-attackRate(s)/2))
		})
	}
	information := mat.NewSymDense(regressors, sums.information[:])
	for i := range regressors { // a kernel with one lag has no tilt
		information.SetSym(i, i, information.At(i, i)+1e-9*sums.means)
	}
	var factor mat.Cholesky
	if sums.means == 0 || !factor.Factorize(information) {
		return Trend{Chance: 1}
	}
	// With UᵀU the information, the last elements of U⁻ᵀ·score are the trend's, free of the rest.
	var upper mat.TriDense
	var whitened mat.VecDense
	factor.UTo(&upper)
	if whitened.SolveVec(upper.T(), mat.NewVecDense(regressors, sums.score[:])) != nil {
		return Trend{Chance: 1}
	}
	trend := whitened.RawVector().Data[nuisances:]
	squares := floats.Dot(trend, trend)
	// A person infects a mean of R·T/E[T], which adds R·c to the variance of sums over many steps, and R averages 1 or more.
	cv2, known := s.DurationCV2()
	if !known {
		cv2 = basis.MomentsOf(a, 1).CV2()
	}
	variance := max(sums.pearson.Dispersion(nuisances, 1), 1) + min(cv2, 1)
	t := Trend{Chance: distuv.ChiSquared{K: degree}.Survival(squares / variance), Size: math.Sqrt(squares / sums.means)}
	if attackRate(s) >= veryHighAttackRate {
		t.Size -= a[0] / 4
	}
	return t
}

type trendSums struct {
	score       [regressors]float64
	information [regressors * regressors]float64
	means       float64
	pearson     design.Pearson
}

func (s *trendSums) add(rows *backend.Series, a []float64, size, typicalScale float64) {
	passed, a0 := 0.0, sameStep(a)
	lagTimesA := make([]float64, len(a))
	for j, value := range a {
		lagTimesA[j] = float64(j+1) * value
	}
	pressures, laggeds := convolved(rows, a), convolved(rows, lagTimesA)
	for k, y := range rows.Y {
		share := 2*min(passed/size, 1) - 1
		passed += series.At(rows.X, k, 0)
		pressure, lagged := pressures[k], laggeds[k]
		// Infections within their own step multiply the others. The kernel allows for that only on average.
		scale := series.At(rows.Scale, k, 1)
		own := pressure * scale * (1 - a0*typicalScale) / (1 - a0*scale)
		mean := own + series.At(rows.Offset, k, 0)
		if math.IsNaN(y) || own == 0 {
			continue
		}
		// The mean lag of the pressure is how the mean answers a tilt of the kernel.
		x := [regressors]float64{1, lagged / pressure / float64(len(a)), share, share * share, share * share * share, share * share * share * share}
		residual, weight := own*(y/mean-1), own*own/mean
		for i := range x {
			s.score[i] += x[i] * residual
			for j := i; j < regressors; j++ {
				s.information[i*regressors+j] += x[i] * weight * x[j]
			}
		}
		s.means += own
		s.pearson.Add(y-mean, mean)
	}
}

// convolved returns Σ a_n·x_{k−n} at each row k, for a kernel that starts at lag 1.
func convolved(rows *backend.Series, a []float64) []float64 {
	sums := make([]float64, max(len(rows.Y), len(rows.X)+len(a)))
	for k, x := range rows.X {
		if x != 0 {
			floats.AddScaled(sums[k+1:][:len(a)], x, a)
		}
	}
	return sums
}
