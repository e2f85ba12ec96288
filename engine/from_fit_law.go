package engine

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/internal/law"
	"github.com/epikernel/epikernel/internal/portable"
)

// lawsOfChanging sets the duration and the profile from a fit of changing transmission. R(t) gives the
// right growth only with the generation time that it was fitted with, so that comes before D.
func lawsOfChanging(d *disease.Disease, fit *kernels.Fit) (warnings []ensemble.Warning, err error) {
	named, err := law.ParsePeriod("generation time", fit.GenerationTime)
	if err != nil {
		return nil, err
	}
	generation, lack := disease.Duration(named), "The fit has no D"
	if fit.Kernels.D != nil && (len(fit.Share) > 0 || fit.FromRecords() && partialDurations(fit.Kernels.D) != nil) {
		lack = "The fit's D is that of only some cases"
	} else if fit.Kernels.D != nil {
		if d.Duration, err = durationOf(fit.Kernels.D, fit.Dt); err != nil {
			return nil, err
		}
		if d.Profile, err = profileOf(fit, d.Duration); err != nil || tilt(d, generation.Mean()) {
			return partialDurations(fit.Kernels.D), err
		}
		lack = fmt.Sprintf("No profile over the fit's durations, whose mean is %.3g, gives its generation time of %.3g", d.Duration.Mean(), generation.Mean())
	}
	d.Duration, d.Profile, err = lawsOfGeneration(generation)
	return []ensemble.Warning{{Code: "no_duration", Message: lack + ", so everyone stays infected until the generation interval ends. " +
		"Infections follow the fit, but recoveries and peaks are only that convention; fit with recoveries to get real ones."}}, err
}

// lawsOfGeneration returns a fixed duration, and a profile that has the law's shape and its mean.
func lawsOfGeneration(generation disease.Duration) (duration disease.Duration, profile disease.Profile, err error) {
	const tailLeft, cellsInMean, mostCells = 1e-3, 20, 1000
	longest := generation.UpperQuantile(tailLeft)
	weights := make([]float64, int(min(math.Ceil(cellsInMean*longest/generation.Mean()), mostCells-1))+1)
	alive := 1.0
	for c := range weights {
		next := generation.Survival(longest * float64(c+1) / float64(len(weights)))
		if c == len(weights)-1 {
			next = 0
		}
		weights[c], alive = sixDigits(max(alive-next, 0)), next
	}
	if profile, err = disease.ProfileTable(weights); err != nil {
		return duration, profile, err
	}
	duration, err = disease.DurationTable([]float64{sixDigits(generation.Mean() / meanPosition(weights))}, []float64{1})
	return duration, profile, err
}

// tilt leans the profile to one end until the mean generation time is the target, and reports whether it can.
func tilt(d *disease.Disease, target float64) bool {
	const cells, floor, steepest, rounds = 20, 1e-4, 40.0, 40
	base := d.Profile.Cells(cells)
	floats.AddConst(floor, base) // so that an empty cell can gain
	wanted := meanPosition(d.Profile.Cells(cells)) * target / d.MeanGenerationTime()
	weights := make([]float64, cells)
	for low, high, round := -steepest, steepest, 0; round < rounds; round++ {
		slope := (low + high) / 2
		for c := range weights {
			weights[c] = sixDigits(base[c] * portable.Exp(slope*float64(c)/cells))
		}
		if meanPosition(weights) < wanted {
			low = slope
		} else {
			high = slope
		}
	}
	profile, err := disease.ProfileTable(weights)
	d.Profile = profile
	return err == nil && math.Abs(d.MeanGenerationTime()/target-1) < 1e-3
}

// meanPosition is the mean of a profile with these weights on equal cells of [0, 1].
func meanPosition(weights []float64) float64 {
	var sum, total float64
	for c, w := range weights {
		sum, total = sum+float64(w*(float64(c)+0.5)), total+w
	}
	return sum / total / float64(len(weights))
}

// sixDigits hides the last bits, which differ by machine.
func sixDigits(v float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 6, 64), 64)
	return rounded
}
