package changing

import (
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/internal/course"
	"github.com/epikernel/epikernel/engine/internal/tuned"
)

// The parameters that all outbreaks share, besides the kernel's mean.
const (
	kernelCV       = iota // the kernel's deviation over its mean
	driftSD               // of the smooth drift in log R
	driftLength           // in rows
	walk                  // the variance per row of a random walk in log R
	superspreading        // 1/k
	reportingNoise        // the variance of a log count's error, which infects nobody
	clumping              // the variance of that error over the count's mean, from cases that are reported together
	bursts                // the variance of a log count's own luck, which does
	background            // cases from no known source, in a row
	earlier               // the multiple of Counts.Earlier
	parameters
)

type (
	values [parameters]float64 // the parameters
	point  [parameters]float64 // the same, in deviations of their priors
)

// linearPower is the power of each parameter in which the rows' means or variances are about linear.
var linearPower = values{driftSD: 2, walk: 1, superspreading: 1, reportingNoise: 1, clumping: 1, bursts: 1, background: 1, earlier: 1}

// prior is a lognormal law that is cut off above, or a fixed value if sd is 0.
type prior struct{ median, sd, most float64 }

func (p prior) at(z float64) float64 { return p.median * math.Exp(p.sd*z) }

// Bounds past which one part of the model would only imitate another.
const (
	mostCV       = 1.1 // an exponential law has 1
	mostInverseK = 30
	mostNoise    = 2
)

func (p *Problem) priors() (priors [parameters]prior) {
	const longest = 300 // rows; R does not drift more slowly for a longer record
	rows, unbounded := min(p.TypicalRows(), longest), math.Inf(1)
	priors[superspreading] = prior{tuned.InverseK, tuned.VarianceSD, mostInverseK}
	priors[reportingNoise] = prior{tuned.Noise, tuned.VarianceSD, mostNoise}
	priors[clumping] = prior{tuned.Clumping, tuned.VarianceSD, unbounded}
	priors[bursts] = prior{tuned.Noise / 2, tuned.VarianceSD, mostNoise}
	priors[background] = prior{tuned.Background, tuned.VarianceSD, unbounded}
	if p.Plain {
		priors[superspreading].most = 1.5 // an exponential duration gives 1
		for _, i := range []int{reportingNoise, clumping, bursts, background} {
			priors[i].most = priors[i].median
		}
	}
	if p.Known == nil {
		priors[kernelCV] = prior{tuned.GenerationCV, tuned.GenerationCVSD, mostCV}
	}
	if slices.ContainsFunc(p.Outbreaks, func(c *Counts) bool { return c.Earlier > 0 }) {
		priors[earlier] = prior{0.3, 1.2, unbounded} // so up to the whole guess, or next to none of it
	}
	if !p.Constant {
		priors[driftSD], priors[driftLength] = prior{tuned.SmoothDrift, tuned.DriftSD, 4}, prior{tuned.SmoothDriftLength * rows, 1, unbounded}
		priors[walk] = prior{tuned.RoughDrift * tuned.RoughDrift / rows, 2 * tuned.DriftSD, 1}
		if p.Known == nil {
			priors[driftSD].median = tuned.SmoothDriftBesideKernel
		}
	}
	if p.Share {
		sharePriors(&priors, rows)
	}
	return priors
}

func valuesAt(priors *[parameters]prior, z *point) (v values) {
	for i, p := range priors {
		v[i] = p.at(z[i])
	}
	return v
}

// setCourse states the prior of log R, which is constant if it has no drift.
func setCourse(m *course.Model, v *values) {
	m.Level, m.LevelSD = math.Log(tuned.FirstR), tuned.FirstRSD
	m.Drift, m.ChangeSD = course.Drift{}, 0
	if v[driftLength] > 0 {
		m.Drift = course.NewDrift(v[driftSD], v[driftLength], v[walk])
		m.ChangeSD, m.FirstOdds, m.Others = tuned.ChangeSD, tuned.OddsOfChange, tuned.ChanceOfAnother
	}
}
