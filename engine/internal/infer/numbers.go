package infer

import (
	"context"
	"math"

	"github.com/epikernel/epikernel/engine/internal/interval"
	"github.com/epikernel/epikernel/engine/kernels"
)

// relativeSlopes returns the gradients of the logarithms of the kernel's mass and mean.
func (k *fitted) relativeSlopes() (ofMass, ofMean []float64) {
	s := k.shape()
	ofMass, ofMean = make([]float64, k.width), make([]float64, k.width)
	for j := range ofMass {
		ofMass[j], ofMean[j] = 1/s.mass, (float64(k.firstLag+j)/s.mean-1)/s.mass
	}
	return ofMass, ofMean
}

// setInterval returns a function that takes an interval's two ends.
func setInterval(e *kernels.Estimate) func(low, high float64) {
	return func(low, high float64) { e.Low, e.High = &low, &high }
}

// transmission returns R0 and the mean generation time.
func (f *fitter) transmission(ctx context.Context, a *fitted) (r0, generation *kernels.Estimate, err error) {
	s := a.shape()
	r0 = &kernels.Estimate{Estimate: s.mass}
	if s.mass > 0 {
		generation = &kernels.Estimate{Estimate: s.mean * f.dt}
	}
	if f.options.NoIntervals {
		return r0, generation, nil
	}
	if s.mass == 0 {
		setInterval(r0)(0, 3/f.survey.Cases) // the rule of three
		return r0, nil, nil
	}
	ofMass, ofMean := a.relativeSlopes()
	biases, variances, err := a.linearErrors(ctx, outbreaksForNumbers, ofMass, ofMean)
	if err != nil {
		return nil, nil, err
	}
	extra := f.beyondRegression(a, math.Sqrt(variances[1]))
	// The model's own bursts are in extra already.
	variances[0] /= min(a.overdispersion(), f.naturalDispersion(a))
	setInterval(r0)(interval.Ratio(r0.Estimate, biases[0]+extra.r0Bias, math.Sqrt(variances[0]+extra.r0Variance)))
	setInterval(generation)(interval.Ratio(generation.Estimate, biases[1]+extra.generationBias, math.Sqrt(variances[1]+extra.generationVariance)))
	return r0, generation, nil
}

// extraError holds relative errors.
type extraError struct{ r0Bias, r0Variance, generationBias, generationVariance float64 }

// beyondRegression returns the errors that the regression for A cannot see in its
// own residuals. Their orders follow from the model. Their factors were measured on
// simulated outbreaks, in populations from 64 up.
func (f *fitter) beyondRegression(a *fitted, generationError float64) (e extraError) {
	s := a.shape()
	c, people := f.durationVariation(s), f.survey.Cases

	// People differ in how long they infect, and the fit sees only a sample of them.
	// The second formula takes the durations to follow a gamma law.
	e.r0Variance = c / people
	e.generationVariance = ((1+2*c)*(1+3*c)/(1+c) - 1 - 3*c) / people

	// Doubt about the true sizes moves R0, and at a given growth the generation time with it.
	doubt := f.survey.R0Variance(s.mass) / square(s.mass)
	e.r0Variance += doubt
	e.generationVariance += doubt

	// While cases are few, a burst shows that its source is still infectious, which
	// shortens the fitted kernel. Keeping only outbreaks that took off does the rest.
	// More outbreaks do not shrink these errors; larger ones do.
	perCase := 1 / (people/float64(f.survey.Outbreaks) + 25)
	e.r0Bias = (1 - 3*min(c, 2)) * f.survey.PerPerson()
	e.r0Variance += square((0.5 + c) * f.survey.PerPerson())
	e.generationBias = (1.5 - 12*min(c, 2)) * perCase
	e.generationVariance += square((1 + 4*c) * perCase)

	// Infections within a step are spread over the later lags. Growth pins the mean
	// all the same, but less so as R0 nears 1.
	sameStep := sameStepShare(a.W)
	e.r0Variance += square(sameStep / 20)
	e.generationVariance += square(sameStep * max(0.25, 0.7/square(max(s.mass, 1))))

	// Noise at lags where the truth is near 0 can only add to the kernel.
	e.generationBias += 0.35 * generationError
	return e
}

// sameStepShare estimates the share of A at lag 0, which is half a step wide.
func sameStepShare(a []float64) float64 {
	return a[0] / 2 / max(shapeOf(a, 1).mass, math.SmallestNonzeroFloat64)
}

// observedVariation returns the durations' variance over their squared mean, if the recoveries give it.
func (f *fitter) observedVariation() (variation float64, known bool) {
	d := &f.survey.Durations
	if !f.allRecovered() || d.Total <= 0 {
		return 0, false
	}
	return max(d.Spread/d.People, 0) / square(d.Total/d.People), true
}

// durationVariation falls back on that of the generation times, which is about as large or larger.
func (f *fitter) durationVariation(a shape) float64 {
	if variation, known := f.observedVariation(); known {
		return variation
	}
	return a.variance / square(a.mean)
}

func (f *fitter) allRecovered() bool { return f.survey.Durations.People > (1-1e-4)*f.survey.Cases }

// meanDuration returns the mean of D, which is nil if nobody recovers.
func (f *fitter) meanDuration(ctx context.Context, d *fitted) (*kernels.Estimate, error) {
	s := d.shape()
	if s.mass == 0 {
		return nil, nil
	}
	e := &kernels.Estimate{Estimate: s.mean * f.dt}
	if f.options.NoIntervals {
		return e, nil
	}
	centre, variance := s.mean, 0.0
	if f.allRecovered() {
		centre, variance = f.observedDuration(d)
	} else if s.mean > 0 {
		_, ofMean := d.relativeSlopes()
		biases, variances, err := d.linearErrors(ctx, outbreaksForNumbers, ofMean)
		if err != nil {
			return nil, err
		}
		// Who recovers when is tied to who was infected when, in small outbreaks.
		tied := 5 * math.Sqrt(s.variance) / (f.survey.Cases/float64(f.survey.Outbreaks) + 25)
		centre, variance = s.mean*(1-biases[0]), variances[0]*square(s.mean)+square(tied)+square(f.blur()*s.mean/2)
	}
	// Even when all recover at one lag, the steps hide where in it they do.
	variance += square((1.5 + f.survey.Durations.First/2) / f.survey.Cases)
	low, high := interval.Around(s.mean, centre, math.Sqrt(variance))
	setInterval(e)(min(max(low, 0)*f.dt, e.Estimate), max(high*f.dt, e.Estimate))
	return e, nil
}

// observedDuration returns the mean of the durations themselves, in steps, and its variance.
func (f *fitter) observedDuration(d *fitted) (mean, variance float64) {
	t := &f.survey.Durations
	mean = t.Total / t.People
	// The spread from moments is noisy where durations vary little against an
	// outbreak's length. No law has a variance far below its quartiles' span.
	spread := max(t.Spread/t.People, 0.22*square(max(quantile(d.W, 0.75)-quantile(d.W, 0.25)-0.5, 0)))
	var scatter interval.Scatter
	for _, one := range t.Each {
		scatter.Add((one.Total - mean*one.People) / t.People)
	}
	// Outbreaks that took off tend to have begun with a long infection.
	return mean, scatter.Widen(spread/t.People) + spread*square(f.survey.PerPerson())
}
