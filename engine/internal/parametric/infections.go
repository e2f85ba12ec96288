package parametric

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/internal/solving"
)

// Transmission is what the renewal equation with a smooth law gives.
type Transmission struct {
	R0, Mean Range    // the mean generation interval is in steps
	A        []Normal // at lags 1 to Counts.Lags, for young outbreaks only
}

// FitTransmission finds its ranges out to z standard errors. cv2 is the durations' variance over their squared mean.
func FitTransmission(ctx context.Context, c Counts, cv2 Normal, z float64) (t Transmission, err error) {
	m := newModel(c, series.A, mostCases)
	m.firstLag, m.leastDispersion = 1, 1
	m.prior[0] = Normal{math.Log(c.Near.Mass), tuned.PriorSDOfScale}
	// A generation interval is a share of a duration, so the variances of their logarithms add.
	sigma := math.Sqrt(tuned.PriorSigmaOfProfile*tuned.PriorSigmaOfProfile + math.Log1p(cv2.Mean))
	// The density rises from lag 0 as τ^(1/(σ·Q) − 1), which the profile alone sets.
	m.prior[2].Mean, m.prior[3].Mean = math.Log(sigma), tuned.PriorOnset/sigma
	m.start[3] = m.prior[3].Mean
	m.start[0] = m.prior[0].Mean
	m.mass = func(link float64) (float64, float64) { return math.Exp(link), 1 }
	m.predict = renewal{cv2.Mean, c.Data.Reported}.predict
	m.prediction, m.link, m.z = solving.Prediction{CV2: cv2.Mean, Reported: c.Data.Reported}, solving.Exponential, z
	if m.selection.Mean = float64(len(m.outbreaks)) * Selection(c.Survey, c.Near.Mass, cv2.Mean); c.Survey.CutOffEarly() {
		// Outbreaks that were cut off may have been kept for being large by then, which selects
		// more on their growth rate, and less on R0. The counts do not say.
		m.selection.Mean *= tuned.CutOffSelection
		m.selection.SD = m.selection.Mean
	}
	f, err := m.solve(ctx, cv2.SD)
	if f == nil {
		return Transmission{R0: unknown, Mean: unknown}, err
	}
	if c.Survey.CutOffEarly() {
		t.A = f.kernel(c.Lags)
	}
	if t.R0, err = f.interval(ctx, logMass, z); err == nil {
		t.Mean, err = f.interval(ctx, logMean, z)
	}
	// Where each case infects another within its own step, the chains there do not die out, and
	// their mean length is only a guess. All that is sure is that R0 is over 1.
	if f.last.mass*f.last.lagZero[0] > 1 {
		t.R0.Low, t.Mean.Low = min(t.R0.Low, 0), math.Inf(-1)
	}
	return t, err
}

// kernel returns the values at lags 1 to lags of the law that was last set, between those of its blocks.
func (f *fit) kernel(lags int) []Normal {
	values := make([]Normal, lags)
	for j := range values {
		var s statistic                     // a value is also its slope in log R0, so its jet is its gradient
		at := max(float64(j+1)/f.factor, 1) // lag 0 is only half a block long
		for block := int(at); block <= int(at)+1 && (block+1)*basis.JetSize <= len(f.law.Jets); block++ {
			share := (1 - math.Abs(at-float64(block))) * f.last.mass / f.factor
			floats.AddScaled(s.gradient[:], share, f.law.Jets[block*basis.JetSize:][:basis.JetSize])
		}
		_, variance := f.direction(f.last, &s)
		values[j] = Normal{s.gradient[0], math.Sqrt(variance)}
	}
	return values
}

// renewal is the renewal equation for people who differ in how long they infect.
//
// The true infectious pressure is P_k + δ_k, where P_k = Σ A_n·x_{k−n}. The deviation δ lasts, so a
// burst of cases also shows that its sources are still infectious. A regression that ignores δ
// credits what follows to the burst itself, and its generation interval comes out short: by the
// factor √(1 + c) at R0 = 1, where c is the durations' CV². So a Kalman filter follows
//
//	δ_{k+1} = (1 − h_k)·δ_k + noise of variance β·P_k·h_k
//
// where h_k is the share of all infectiousness still to come that is spent in step k. That holds
// exactly for the SIR model. β = c·R0/mean gives each person's total the variance c·R0².
type renewal struct{ cv2, reported float64 }

func (r renewal) predict(p *pass, s *backend.Series, convolved []float64) {
	// Bounds that keep a mean positive and finite, whatever the parameters.
	const leastPressure, mostWithinStep = 0.05, 0.8
	var delta, variance, varianceSlope, toCome float64 // the slope is in c
	var deltaGradient, gradient vector
	jump, lagZero := p.mass/p.mean, p.mass*p.lagZero[0]
	for k, y := range s.Y {
		pressure := (*basis.Jet)(convolved[k*basis.JetSize:]) // its value is also its slope in log R0
		if least := (leastPressure - 1) * pressure[0]; delta < least {
			delta, deltaGradient = least, vector{}
			floats.AddScaled(deltaGradient[:fitted], leastPressure-1, pressure[:])
		}
		spent := pressure[0] / max(toCome, pressure[0], background)
		toCome = max(toCome-pressure[0], 0) + s.X[k]*(p.mass-lagZero)
		varianceSlope += jump * pressure[0] * spent
		variance += r.cv2 * jump * pressure[0] * spent

		kept := 1 - spent
		if e := s.Scale[k]; !math.IsNaN(y) && e > 0 {
			// Each infection starts a chain within its own step, of mean length 1/(1 − A₀·e).
			chain := 1 / (1 - min(lagZero*e/r.reported, mostWithinStep))
			caused := e * chain * (pressure[0] + delta)
			viaLagZero := caused * p.mass / r.reported
			for j, slope := range pressure {
				gradient[j] = e * chain * (slope + deltaGradient[j] + viaLagZero*p.lagZero[j])
			}
			gradient[fitted] = e * chain * deltaGradient[fitted]
			mean := caused + s.Offset[k] + background
			total := mean + e*e*variance
			p.add(y, mean, total*chain*chain, &gradient)

			gain, unexplained := e*variance/(total*chain), mean/total
			delta += gain * (y - mean)
			for j, slope := range gradient {
				deltaGradient[j] -= gain * slope
			}
			deltaGradient[fitted] += e * varianceSlope * unexplained / (total * chain) * (y - mean)
			variance, varianceSlope = variance*unexplained, varianceSlope*unexplained*unexplained
		}
		delta, variance, varianceSlope = delta*kept, variance*kept*kept, varianceSlope*kept*kept
		for j := range deltaGradient {
			deltaGradient[j] *= kept
		}
	}
}
