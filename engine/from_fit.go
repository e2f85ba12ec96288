package engine

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/kernels"
)

// DiseaseFromFit returns the disease that a fit describes: its R0, its D scaled
// to sum to 1 as the durations, and its I as the profile. The warnings say what
// stands in for a kernel that the fit lacks. Without A, R0 is 0 until the
// caller sets it.
//
// Under changing transmission the disease has the fitted mean generation time,
// and without D its whole law. ReplayFit adds the course of R.
func DiseaseFromFit(fit *kernels.Fit) (d disease.Disease, warnings []ensemble.Warning, err error) {
	k := fit.Kernels
	if k.A != nil {
		d.R0 = floats.Sum(k.A.Values)
	}
	if fit.R0 != nil {
		d.R0 = fit.R0.Estimate
	}
	switch {
	case fit.GenerationTime != "":
		warnings, err = lawsOfChanging(&d, fit)
	case k.D != nil:
		if d.Duration, err = durationOf(k.D, fit.Dt); err == nil {
			d.Profile, err = profileOf(fit, d.Duration)
		}
		warnings = partialDurations(k.D)
		if k.A == nil && k.I == nil {
			warnings = append(warnings, ensemble.Warning{Code: "no_profile", Message: "The fit has D but no A, so people are taken as equally infectious throughout. " +
				"The outbreaks' speed rests on that guess; fit A and I too to replace it."})
		}
	case k.A != nil:
		d.Duration, d.Profile, err = lawsOfA(k.A, fit.Dt)
		warnings = append(warnings, ensemble.Warning{Code: "no_duration", Message: "The fit has A but no D, so everyone stays infected until A's last lag. " +
			"Infections follow A, but recoveries and peaks are only that convention; fit with recoveries to get real ones."})
	default:
		err = fault.Inputf("the fit has neither A nor D: fit again with those kernels")
	}
	if err != nil {
		return disease.Disease{}, nil, err
	}
	return d, warnings, d.Validate()
}

// partialDurations warns of a D that stands for everyone's duration, though it is that of only some cases.
func partialDurations(d *kernels.Kernel) []ensemble.Warning {
	const nearlyAll = 0.9
	share := floats.Sum(d.Values)
	if share >= nearlyAll {
		return nil
	}
	return []ensemble.Warning{{Code: "partial_duration", Message: fmt.Sprintf("The fit's D sums to %.2g, so it is the delay of only some cases, "+
		"such as those who die or have recovered so far. It is taken as how long everyone stays infected, so recoveries and peaks may be far off, and without A "+
		"the outbreaks' speed too. Fit again with every outcome in --recoveries, or with later data.", share)}}
}

// durationOf puts each lag's mass at that lag, which binning gives back unchanged.
func durationOf(k *kernels.Kernel, dt float64) (disease.Duration, error) {
	times := make([]float64, len(k.Values))
	for j := range times {
		times[j] = float64(k.FirstLag+j) * dt
	}
	return disease.DurationTable(times, k.Values)
}

// lawsOfA spreads each lag's infectiousness over the two half steps around it.
func lawsOfA(k *kernels.Kernel, dt float64) (disease.Duration, disease.Profile, error) {
	halves := make([]float64, max(0, 2*k.FirstLag-1))
	for _, v := range k.Values {
		halves = append(halves, v, v)
	}
	profile, err := disease.ProfileTable(halves)
	if err != nil {
		return disease.Duration{}, profile, err
	}
	duration, err := disease.DurationTable([]float64{float64(len(halves)) * dt / 2}, []float64{1})
	return duration, profile, err
}

func profileOf(fit *kernels.Fit, duration disease.Duration) (disease.Profile, error) {
	switch k := fit.Kernels; {
	case k.I != nil:
		return disease.ProfileTable(k.I.Values)
	case k.A != nil:
		return profileMatching(k.A, duration, fit.Dt)
	}
	return disease.ParseProfile("constant")
}

// profileMatching finds the profile whose A is nearest to a fitted one, by
// expectation maximisation over a mixture of single cells.
func profileMatching(a *kernels.Kernel, duration disease.Duration, dt float64) (disease.Profile, error) {
	const cells, rounds = 20, 500
	columns, weights := make([][]float64, cells), make([]float64, cells)
	for c := range columns {
		single := make([]float64, cells)
		single[c], weights[c] = 1, 1
		profile, err := disease.ProfileTable(single)
		if err != nil {
			return profile, err
		}
		truth := disease.Disease{R0: 1, Duration: duration, Profile: profile}.Truth(dt, a.FirstLag+len(a.Values)-1)
		columns[c] = truth.A[a.FirstLag:]
	}
	ratio := make([]float64, len(a.Values))
	for range rounds {
		clear(ratio)
		for c, column := range columns {
			floats.AddScaled(ratio, weights[c], column)
		}
		for n, mean := range ratio {
			if mean > 1e-100 {
				ratio[n] = a.Values[n] / mean
			}
		}
		for c, column := range columns {
			weights[c] *= floats.Dot(column, ratio) / max(floats.Sum(column), math.SmallestNonzeroFloat64)
		}
	}
	// Rounding hides the last bits, which differ by machine.
	for c, w := range weights {
		weights[c] = math.Round(w*1e6) / 1e6
	}
	return disease.ProfileTable(weights)
}
