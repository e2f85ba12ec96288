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
	extra := f.allow(a, math.Sqrt(variances[1]))
	// The model's own bursts are in extra already.
	variances[0] /= min(a.overdispersion(), f.naturalDispersion(a))
	setInterval(r0)(interval.Ratio(r0.Estimate, biases[0]+extra.r0Bias, math.Sqrt(variances[0]+extra.r0Variance)))
	setInterval(generation)(interval.Ratio(generation.Estimate, biases[1]+extra.generationBias, math.Sqrt(variances[1]+extra.generationVariance)))
	return r0, generation, nil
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
		tied := 5 * math.Sqrt(s.variance) / f.typicalSize()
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
