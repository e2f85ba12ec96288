package main

import (
	"context"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/curves"
	"github.com/epikernel/epikernel/engine/kernels"
)

// measure is a loss, with the settings in which its constants act.
type measure struct {
	score     func(*score, *kernels.Fit, disease.Disease, setting)
	kernels   string
	intervals bool
	rounds    int // through the settings; it sets the run's time
	settings  []setting

	// own replaces all of those, for a measure that draws its own outbreaks.
	own func(ctx context.Context, b backend.Backend, seed uint64) ([]score, error)
}

var measures = map[string]measure{
	"error":     {scoreError, "ADI", false, 2, []setting{single, single, pool, large, infectionsOnly, misreported}, nil},
	"lags":      {scoreLags, "AD", false, 3, []setting{single, single, pool, large, infectionsOnly, infectionsOnly}, nil},
	"intervals": {scoreIntervals, "AD", true, 2, []setting{single, small, pool, manySmall, large, infectionsOnly, misreported, unrecovered}, nil},
	"bands":     {scoreBands, "ADBI", true, 3, []setting{single, small, pool, misreported}, nil},
	"warnings":  {scoreWarnings, "ADB", false, 3, []setting{single, pool, large, misreported, batched, batchedInfections, overstated, unrecovered}, nil},
	"changing":  {own: scoreChanging},
	"delay":     {own: scoreDelay},
	"forecast":  {own: scoreForecast},
}

// score holds the sums over one disease's data sets.
type score struct {
	Fits            int
	Loss, Width     float64
	Intervals, Held float64
}

// intervalScore is (high − low) + (2/α)·(the distance by which the truth lies outside), for α = 0.05
// (Gneiting and Raftery, JASA 102, 2007). Its mean is least for the true quantiles.
func intervalScore(low, high, truth float64) float64 {
	return high - low + 2/0.05*max(low-truth, truth-high, 0)
}

func (s *score) addInterval(low, high, truth, weight float64) {
	s.Loss += weight * intervalScore(low, high, truth)
	s.Width += weight * (high - low)
}

func (s *score) addCoverage(low, high, truth float64) {
	const rounding = 1e-7
	if s.Intervals++; low-rounding <= truth && truth <= high+rounding {
		s.Held++
	}
}

// scoreError adds the mean NRMSD of the curves. It covers the lags up to the durations' 99.9% point,
// whatever the fit chose, as more empty lags would lower it.
func scoreError(s *score, f *kernels.Fit, d disease.Disease, _ setting) {
	lags := int(d.Duration.Quantile(0.999)/f.Dt) + 1
	for _, k := range []*kernels.Kernel{f.Kernels.A, f.Kernels.D} {
		if k != nil {
			k.Values = append(k.Values, make([]float64, lags+1)...)[:lags+1-k.FirstLag]
		}
	}
	all := curves.Of(f, curves.NewTruth(d, f.Dt, lags))
	for _, c := range all {
		s.Loss += c.NRMSD() / float64(len(all))
	}
}

// scoreLags adds mean |log(estimate/truth)| + price·log(lags), over R0 and the means of A and D.
// The means are the kernels' own, since the mean duration that a fit reports may come from the counts.
func scoreLags(s *score, f *kernels.Fit, d disease.Disease, _ setting) {
	const price = 0.01 // twice the lags must take 0.7 points off the percentage error
	ratios := []float64{f.R0.Estimate / d.R0, f.MeanGenerationTime.Estimate / d.MeanGenerationTime()}
	if k := f.Kernels.D; k != nil {
		ratios = append(ratios, basis.MomentsOf(k.Values, k.FirstLag).Mean*f.Dt/d.Duration.Mean())
	}
	for _, ratio := range ratios {
		s.Loss += math.Abs(logOf(ratio)) / float64(len(ratios))
	}
	s.Loss += price * math.Log(float64(f.Lags))
}

// logOf has a floor, as an estimate or its lower limit can be 0.
func logOf(ratio float64) float64 { return max(math.Log(ratio), -5) }

// scoreIntervals adds the interval scores of log R0 and the logs of both means.
func scoreIntervals(s *score, f *kernels.Fit, d disease.Disease, _ setting) {
	truths := []float64{d.R0, d.MeanGenerationTime(), d.Duration.Mean()}
	for i, e := range []*kernels.Estimate{f.R0, f.MeanGenerationTime, f.MeanDuration} {
		if e != nil {
			s.addInterval(logOf(*e.Low/truths[i]), logOf(*e.High/truths[i]), 0, 1)
			s.addCoverage(*e.Low, *e.High, truths[i])
		}
	}
}

// scoreBands adds each band's mean interval score over the true peak. Coverage leaves out the
// lags under 1% of the peak, which any band holds.
func scoreBands(s *score, f *kernels.Fit, d disease.Disease, _ setting) {
	for _, c := range curves.Of(f, curves.NewTruth(d, f.Dt, f.Lags)) {
		peak := slices.Max(c.Truth)
		for j, truth := range c.Truth {
			s.addInterval(c.Low[j], c.High[j], truth, 1/(peak*float64(len(c.Truth))))
			if truth > 0.01*peak {
				s.addCoverage(c.Low[j], c.High[j], truth)
			}
		}
	}
}

// scoreWarnings adds 1 for a false or a missed poor_fit.
func scoreWarnings(s *score, f *kernels.Fit, _ disease.Disease, in setting) {
	if slices.ContainsFunc(f.Warnings, func(w ensemble.Warning) bool { return w.Code == "poor_fit" }) != in.breaksModel() {
		s.Loss++
	}
}
