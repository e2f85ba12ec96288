package parametric

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/tuned"
)

// delayed returns the expected count in step k of events that follow the earlier cases by a gamma lag of shape 3.
func delayed(cases []float64, k int, mean float64) (sum float64) {
	law := distuv.Gamma{Alpha: 3, Beta: 3 / mean}
	for start, x := range cases[:k] {
		sum += x * law.Prob(float64(k-start))
	}
	return sum
}

func countsOf(t *testing.T, mass, mean float64, outbreaks ...ensemble.Outbreak) Counts {
	t.Helper()
	e, err := ensemble.New(1, outbreaks...)
	if err != nil {
		t.Fatal(err)
	}
	c := Counts{Data: series.New(e, series.Conventions{Reported: 1}), Lags: int(4 * mean), Near: basis.Moments{Mass: mass, Mean: mean, Variance: mean * mean / 3}}
	if c.Survey, err = c.Data.Survey(t.Context(), 1); err != nil {
		t.Fatal(err)
	}
	return c
}

func TestMeanDurationFromExpectedCounts(t *testing.T) {
	wave := func(k float64) float64 { return 1e4 * math.Exp(-(k-60)*(k-60)/400) }
	for name, c := range map[string]struct {
		cases               func(step float64) float64
		steps, gapEvery     int
		mean, share, widest float64 // the width is in logarithms
	}{
		"merged steps":       {wave, 150, 150, 40, 1, 0.1},
		"gaps":               {wave, 150, 5, 40, 1, 0.1},
		"half never recover": {wave, 130, 130, 6, 0.5, 0.02},
		// Steady growth cannot tell a share that never recovers from a longer mean.
		"young, and half never recover": {func(k float64) float64 { return math.Exp(k / 6) }, 30, 30, 6, 0.5, 4},
	} {
		var o ensemble.Outbreak
		for k := range c.steps {
			o.Infections = append(o.Infections, c.cases(float64(k)))
			if o.Recoveries = append(o.Recoveries, c.share*delayed(o.Infections, k, c.mean)); (k+1)%c.gapEvery == 0 && k+1 < c.steps {
				o.Recoveries[k] = math.NaN()
			}
		}
		d, err := FitDuration(t.Context(), countsOf(t, c.share, c.mean, o), false)
		if err != nil {
			t.Fatal(err)
		}
		r, err := d.Mean(t.Context(), z95)
		if truth := math.Log(c.mean); err != nil || !(r.Low < truth && truth < r.High && r.High-r.Low < c.widest) {
			t.Errorf("%s: the mean is %.3f to %.3f (%v), want %v", name, math.Exp(r.Low), math.Exp(r.High), err, c.mean)
		}
	}
}

func TestSelectionLowersR0ByItsSlopeInEachOutbreak(t *testing.T) {
	const r0, mean, population, outbreaks = 1.5, 8, 2000, 10
	o, left := ensemble.Outbreak{Population: population, Infections: []float64{1}}, population-1.0
	for k := 1; k < 300; k++ {
		x := -left * math.Expm1(-r0*delayed(o.Infections, k, mean)/population)
		o.Infections, left = append(o.Infections, x), left-x
	}
	c := countsOf(t, r0, mean, slices.Repeat([]ensemble.Outbreak{o}, outbreaks)...)
	slope := Selection(c.Survey, r0, 0)
	rangeOfR0 := func(minor, active int) Range {
		c.Survey.Minor, c.Survey.Active = minor, active
		r, err := FitTransmission(t.Context(), c, Normal{}, z95)
		if err != nil {
			t.Fatal(err)
		}
		return r.R0
	}
	plain := rangeOfR0(1, 0)
	within(t, "log R0 without selection", plain.Centre, math.Log(r0), plain.SE/2)
	// A change in the score moves an estimate by its variance times that change.
	shift := plain.SE * plain.SE * outbreaks * slope
	within(t, "the fall where all took off", plain.Centre-rangeOfR0(0, 0).Centre, shift, shift/20)
	within(t, "the fall where one was cut off", plain.Centre-rangeOfR0(0, 1).Centre, shift, shift/20)
	within(t, "the fall where they were cut off", plain.Centre-rangeOfR0(0, outbreaks).Centre, tuned.CutOffSelection*shift, shift/20)
}
