package changing

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/course"
	"github.com/epikernel/epikernel/engine/internal/dense"
)

// slopes is what one round finds in some outbreaks.
type slopes struct {
	evidence, moved float64
	density         float64 // of the sites, as Predict gives it
	df              point   // the effective degrees of freedom that each variance uses
	gradient        point
	information     [parameters]point
}

func (s *slopes) add(other *slopes) {
	s.evidence, s.moved, s.density = s.evidence+other.evidence, s.moved+other.moved, s.density+other.density
	floats.Add(s.df[:], other.df[:])
	floats.Add(s.gradient[:], other.gradient[:])
	for i := range s.information {
		floats.Add(s.information[i][:], other.information[i][:])
	}
}

// difference is the step of the finite differences, in prior deviations.
const difference = 1e-4

// survey refits each outbreak, and finds the gradient and the Fisher information from its predictions
// (Harvey 1989, Forecasting, Structural Time Series Models and the Kalman Filter, section 3.4).
func (c *climber) survey(ctx context.Context, here *setting) (*slopes, error) {
	var nearby [parameters]setting
	for _, i := range c.free {
		nearby[i] = *here
		if nearby[i].values[i] = c.priors[i].at(c.z[i] + difference); i == kernelCV {
			nearby[i].kernel = newKernel(c.law(&nearby[i].values)(1), here.kernel)
		}
	}
	total := new(slopes)
	return total, each(ctx, c, func(o int, w *scratch) *slopes {
		counts, series, found := c.counts[o], c.series[o], new(slopes)
		outside := w.load(counts, here)
		found.evidence, found.moved = settle(series, w, 1)
		found.evidence += outside
		base := &w.predictions[parameters]
		*base, found.density = series.Predict(&w.model, &w.Workspace, (*base)[:0])
		found.density += outside
		// In this order the drift's parameters reuse the rows, the variances their logarithms, and all but the last the pressure.
		for _, i := range [parameters]int{driftSD, driftLength, walk, superspreading, reportingNoise, clumping, bursts, background, earlier, kernelCV} {
			switch {
			case c.priors[i].sd == 0:
				continue
			case i == driftSD || i == driftLength || i == walk:
				w.loadCourse(&nearby[i])
			default:
				outside = w.load(counts, &nearby[i])
			}
			var density float64
			w.predictions[i], density = series.Predict(&w.model, &w.Workspace, w.predictions[i][:0])
			found.gradient[i] = (density + outside - found.density) / difference
		}
		c.addInformation(found, w)
		return found
	}, total.add)
}

// settle refits a series until its sites move by less than the tolerance.
func settle(series *course.Series, w *scratch, tolerance float64) (evidence, moved float64) {
	const most = 12
	for refit := range most {
		if evidence, moved = series.Refit(&w.model, &w.Workspace, refit%2 == 0); moved < tolerance {
			break
		}
	}
	return evidence, moved
}

func (c *climber) addInformation(found *slopes, w *scratch) {
	base := w.predictions[parameters]
	w.scales = w.scales[:0]
	for _, p := range base {
		if p.Precision == 0 {
			w.scales = append(w.scales, course.Prediction{})
		} else {
			w.scales = append(w.scales, course.Prediction{Error: math.Sqrt(p.Precision) / difference, Precision: math.Sqrt2 / 2 / difference / p.Precision})
		}
	}
	for a, i := range c.free {
		// The information is a product of these: the slopes of each row's error and precision, in their own deviations.
		w.slopes[i] = slices.Grow(w.slopes[i][:0], 2*len(base))[:2*len(base)]
		ofErrors, ofPrecisions := w.slopes[i][:len(base)], w.slopes[i][len(base):]
		for t, p := range w.predictions[i] {
			ofErrors[t], ofPrecisions[t] = (p.Error-base[t].Error)*w.scales[t].Error, (p.Precision-base[t].Precision)*w.scales[t].Precision
		}
		if linearPower[i] > 0 { // tr(V⁻¹·K) is the slope of log det V in the log of K's scale
			found.df[i] = -floats.Sum(ofPrecisions) * math.Sqrt2 / (c.priors[i].sd * linearPower[i])
		}
		for _, j := range c.free[:a+1] {
			found.information[i][j] = floats.Dot(w.slopes[i], w.slopes[j])
		}
	}
}

// scoringStep returns the step, and the gain that it promises.
func (c *climber) scoringStep(found *slopes) (step point, gain float64) {
	n := len(c.free)
	information, gradient := make([]float64, n*n), make([]float64, n)
	var held [parameters]bool // at its bound
	for a, i := range c.free {
		gradient[a] = found.gradient[i] - c.z[i]
		if held[i] = c.bounded(i, c.z[i]+math.Copysign(difference, gradient[a])) == c.z[i]; held[i] {
			gradient[a] = 0
		}
		for b, j := range c.free[:a] {
			if !held[i] && !held[j] {
				information[a*n+b] = found.information[i][j]
			}
		}
		// A variance that the prior holds up against the counts gains curvature from being on a log scale.
		heldUp := max(-max(found.gradient[i], c.z[i]), 0) * c.priors[i].sd * linearPower[i]
		information[a*n+a] = found.information[i][i] + 1 + heldUp
	}
	var factor dense.Cholesky
	if !factor.Factor(information, n) {
		return step, 0
	}
	solved := slices.Clone(gradient)
	factor.Solve(solved)
	for a, i := range c.free {
		// The counts are nearer to linear in a variance, and the prior is linear in its logarithm. Step between the two.
		step[i] = solved[a]
		if bend := c.priors[i].sd * linearPower[i] * found.information[i][i] / (1 + found.information[i][i]); bend > 1e-6 {
			step[i] = math.Log(max(1+bend*step[i], 0.05)) / bend
		}
	}
	return step, floats.Dot(solved, gradient) / 2
}
