package uncertainty

import (
	"math"
	"testing"

	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/parametric"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/engine/kernels"
)

func near(t *testing.T, what string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*math.Abs(want)) {
		t.Errorf("%s is %.6g, want %.6g within %g%%", what, got, want, 100*relative)
	}
}

func TestWideningAddsVariancesOnEachSide(t *testing.T) {
	r := parametric.Range{Centre: 1, SE: 9, Low: 1 - 5*z, High: 1 + 16*z}.Widened(12*12, z)
	near(t, "the standard error", r.SE, 15, 1e-12)
	near(t, "the lower end", r.Low, 1-13*z, 1e-12)
	near(t, "the upper end", r.High, 1+20*z, 1e-12)
}

func TestBoundStretchesPastAnEstimateOutsideItsRange(t *testing.T) {
	const unit = 0.5
	for _, c := range []struct{ at, low, high float64 }{{1, 0.8, 1.2}, {0.5, 0.475, 1.2}, {1.5, 0.8, 1.525}} {
		e := kernels.Estimate{Estimate: unit * math.Exp(c.at)}
		bound(&e, unit, parametric.Range{Centre: 1, SE: 0.1, Low: 0.8, High: 1.2})
		near(t, "the lower end", *e.Low, unit*math.Exp(c.low), 1e-12)
		near(t, "the upper end", *e.High, unit*math.Exp(c.high), 1e-12)
	}
}

func TestR0WhereNobodyInfects(t *testing.T) {
	n, r0 := Numbers{Survey: &series.Survey{Cases: 20, Outbreaks: 1, NoPopulation: 1}}, kernels.Estimate{}
	if err := n.BoundTransmission(t.Context(), &r0, nil, nil); err != nil || *r0.Low != 0 {
		t.Fatalf("got %v, and the lower end %v", err, *r0.Low)
	}
	near(t, "the chance of no infection at the upper end", math.Exp(-20**r0.High), 1-level, 0.01)
}

// allRecovered returns the numbers of people who all recover, with the given mean and CV², and no edges of outbreaks.
func allRecovered(people, mean, cv2 float64) *Numbers {
	return &Numbers{Survey: &series.Survey{
		NoPopulation: 1, Cases: people, Recoveries: people, PersonTime: series.PersonTime{Total: people * mean},
		Durations: series.Durations{People: people, Total: people * mean, Spread: people * cv2 * mean * mean},
	}}
}

func countedRangeOf(n *Numbers) parametric.Range {
	counted, _ := n.Survey.MeanDuration()
	return n.countedRange(counted)
}

func TestCountedRangeIsThatOfASampleMean(t *testing.T) {
	const people, mean = 400, 2
	// Each binned end adds the variance 1/12 of a uniform error.
	near(t, "the error of a fixed duration", mean*countedRangeOf(allRecovered(people, mean, 0)).SE, math.Sqrt(2.0/12/people), 1e-12)
	n, want := allRecovered(people, mean, 0.5), math.Sqrt((2+2.0/12)/people)/mean
	r := countedRangeOf(n)
	near(t, "the error", r.SE, want, 1e-12)
	near(t, "the width", r.High-r.Low, 2*1.9726*want, 1e-4) // Student's t, with 2 + 2·(400/5)·(13/12)² degrees of freedom

	n.duration = &parametric.Duration{LogCV2: parametric.Normal{Mean: math.Log(0.5), SD: 1}, Dispersion: 9}
	near(t, "the error where the counts give the spread exactly", countedRangeOf(n).SE, want, 1e-12)
	n.Survey.Durations.InfectionSpread = 1e9
	near(t, "the error where people recover nine at a time", countedRangeOf(n).SE, math.Sqrt((9*2+2.0/12)/people)/mean, 1e-9)
}

func TestCountedRangeAllowsForTakingOff(t *testing.T) {
	// At R0 = 2 the SIR model infects 79.68%, and takes off with the chance P = 1 − 1/R0. Scaling all durations
	// scales R0, so the score Σ (T/mean − 1) of an outbreak that took off averages ∂ log P/∂ log R0 = 1.
	const population, people, mean = 1e4, 7968, 5
	n := allRecovered(people, mean, 1)
	n.Survey.Outbreaks = 1
	n.Survey.NoPopulation, n.Survey.Seeds, n.Survey.People, n.Survey.Susceptible = 0, 1, population, population-people
	near(t, "the excess, in means", people*(math.Log(mean)-countedRangeOf(n).Centre), 1, 0.01)
}

func TestFilterCV2FollowsTheProfile(t *testing.T) {
	const mean, cv2 = 10, 0.2
	for name, c := range map[string]struct{ m, squares float64 }{"I = 1": {1.0 / 2, 1}, "I = 2x": {2.0 / 3, 4.0 / 3}} {
		got := allRecovered(400, mean, cv2).filterCV2(basis.Moments{Mean: c.m * mean * (1 + cv2)})
		near(t, name, got.Mean, math.Sqrt(cv2*cv2*2*c.m*c.squares), 1e-12)
	}
}

func TestBandIsCentredFreeOfBiasAndKeepsItsHeightAtZero(t *testing.T) {
	c := band([]float64{10, 10, 0}, []float64{-1, 0, 1}, []float64{4, 4, 4}, 0, 13.95)
	for j, want := range [][2]float64{{11 - 2*z, 13.95}, {10 - 2*z, 10 + 2*z}, {0, 2 * z}} {
		near(t, "the lower edge", c.Low[j], want[0], 1e-12)
		near(t, "the upper edge", c.High[j], want[1], 1e-12)
	}
}

func TestSmearCountsMissedAndFalseReports(t *testing.T) {
	smear := func(reported, falseReports float64) float64 {
		return Smear(series.New(nil, series.Conventions{Reported: reported}), &series.Survey{Cases: 100, FalseReports: falseReports})
	}
	near(t, "without reporting error", smear(1, 0), 0, 0)
	near(t, "with a fifth missed", smear(0.8, 0), 0.2*tuned.MisplacedShare, 1e-12)
	// A false report is wrong twice: on its own step, and on the one that it is taken from.
	near(t, "with a tenth false", smear(1, 10), 0.2*tuned.MisplacedShare, 1e-12)
}

func TestCountedRangeAllowsForTheErrorOfItsSpread(t *testing.T) {
	n := allRecovered(4e6, 1000, 1)
	n.Survey.Durations.InfectionSpread = 1e30 // the spreads say nothing
	// A variance with the relative error 1/2 has 8 degrees of freedom, and 2 are added.
	n.duration = &parametric.Duration{LogCV2: parametric.Normal{SD: 0.5}}
	r := countedRangeOf(n)
	near(t, "the 97.5% point", (r.High-r.Centre)/r.SE, 2.228, 1e-3)
}

func TestCountedRangeAllowsForFirstCasesThatBeganWithTheirStep(t *testing.T) {
	n := allRecovered(400, 2, 0.5)
	n.Survey.Seeds = 400 // whole steps then round every duration down
	r := countedRangeOf(n)
	near(t, "the upper end without its error", math.Exp(r.High-(r.Centre-r.Low)), 2.5, 1e-12)
}

func TestCountedCV2SaysNothingOfSingleCases(t *testing.T) {
	n := allRecovered(400, 2, 0)
	n.Survey.Outbreaks = 400
	got, _ := n.countedCV2()
	near(t, "its error", got.SD, 1, 1e-12)
}

func TestDurationCV2IsWeightedByPrecision(t *testing.T) {
	// The durations have the variance 2, so the counted spread errs by 2·√(2·50) = 20, a 40th of itself.
	n := allRecovered(400, 2, 0.5)
	n.Survey.Durations.InfectionSpread = 50
	n.duration = &parametric.Duration{LogCV2: parametric.Normal{Mean: math.Log(0.6), SD: 1.0 / 20}}
	got, _ := n.durationCV2()
	near(t, "the CV²", got.Mean, math.Pow(0.5, 0.8)*math.Pow(0.6, 0.2), 1e-4)
	near(t, "its relative error", got.SD/got.Mean, 1/math.Hypot(40, 20), 1e-3)
}
