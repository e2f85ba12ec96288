package infer

import "math"

// allowance holds the relative errors that the regression for A cannot see in its own
// residuals. Their orders follow from the model. Their factors were measured on
// simulated outbreaks, in populations from 64 to a billion.
type allowance struct {
	r0Bias, r0Variance                 float64
	generationBias, generationVariance float64
}

func (f *fitter) allow(a *fitted, generationError float64) (e allowance) {
	s := a.shape()
	c, people := f.durationVariation(s), f.survey.Cases

	// People differ in how long they infect, and the fit sees only a sample of them.
	// The second formula takes the durations to follow a gamma law.
	e.r0Variance = c / people
	e.generationVariance = ((1+2*c)*(1+3*c)/(1+c) - 1 - 3*c) / people

	// Doubt about the true sizes moves R0, and at a given growth the generation time with it.
	e.addToBoth(f.survey.R0Variance(s.mass) / square(s.mass))

	e.forFewCases(c, f.typicalSize(), f.survey.PerPerson())
	e.forSteps(s, a.W[0]/2/s.mass, f.typicalSize())

	// Noise at lags where the truth is near 0 can only add to the kernel.
	e.generationBias += 0.35 * generationError
	return e
}

func (e *allowance) addToBoth(variance float64) {
	e.r0Variance += variance
	e.generationVariance += variance
}

// forFewCases covers errors that larger outbreaks shrink, but more of them do not. While
// cases are few, a burst shows that its source is still infectious, which shortens the
// fitted kernel. Keeping only outbreaks that took off works the other way.
func (e *allowance) forFewCases(variation, size, perPerson float64) {
	e.r0Bias += (1 - 3*min(variation, 2)) * perPerson
	e.r0Variance += square((0.5 + variation) * perPerson)
	e.generationBias += (1.5 - 12*min(variation, 2)) / size
	e.generationVariance += square((1 + 4*variation) / size)
}

// forSteps covers the errors of counting in steps, given the share of A at lag 0.
func (e *allowance) forSteps(a shape, sameStep, size float64) {
	// That share is spread over the later lags. A large outbreak's growth pins the mean all
	// the same, unless R0 is near 1, or the mean is near its floor of one step.
	r0 := max(a.mass, 1)
	unpinned := max(0.25, 0.7/square(r0)) / (1 + size*square(square(1-1/r0))/100)
	e.generationVariance += square(sameStep*unpinned + 4*square(square(sameStep)))

	// The mid-step exposure errs with the square of the growth in a step, and the
	// lags leave out a sliver of any tail.
	e.addToBoth(square(0.012*r0*square(math.Log(r0)/a.mean)) + square(5*negligible))
}

// typicalSize is the cases in an outbreak, padded so that errors in its inverse level off.
func (f *fitter) typicalSize() float64 { return f.survey.Cases/float64(f.survey.Outbreaks) + 25 }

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
