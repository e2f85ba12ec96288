package disease

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestExponentialTruthInClosedForm(t *testing.T) {
	for _, dt := range []float64{0.01, 0.05, 1} {
		truth := mustParse(t, "exponential", "constant").Truth(dt, 10)
		for n := range truth.D {
			b := math.Exp(-float64(n)*dt) * (1 - math.Exp(-dt)) / dt
			d := b * (math.Exp(dt) - 1)
			if n == 0 {
				d = 1 - b
			}
			got, want := []float64{truth.A[n] / (2 * d), truth.D[n] / d, truth.B[n] / b}, []float64{1, 1, 1}
			if !floats.EqualApprox(got, want, 2e-3) {
				t.Errorf("dt %v, lag %d: A, D and B are %v of their values", dt, n, got)
			}
		}
	}
}

func TestFixedDurationIsASpikeAndABox(t *testing.T) {
	truth := mustParse(t, "fixed:1", "constant").Truth(0.25, 5)
	for name, c := range map[string][2][]float64{
		"A": {truth.A, {0.25, 0.5, 0.5, 0.5, 0.25, 0}},
		"D": {truth.D, {0, 0, 0, 0, 1, 0}},
		"B": {truth.B, {1, 1, 1, 1, 0, 0}},
	} {
		if !floats.EqualApprox(c[0], c[1], 1e-9) {
			t.Errorf("%s is %v, want %v", name, c[0], c[1])
		}
	}
}

// Averaging with a triangle keeps both the mass and the mean.
func TestTruthHasTheMomentsOfItsDisease(t *testing.T) {
	const dt, lags = 0.1, 250
	times := floats.Span(make([]float64, lags+1), 0, lags*dt)
	for _, c := range append(cases, struct{ name, duration, profile string }{"tables", "table:0=1,0.33=2,4=1", "table:1,0,3"}) {
		d := mustParse(t, c.duration, c.profile)
		truth := d.Truth(dt, lags)
		got := []float64{floats.Sum(truth.A), floats.Dot(truth.A, times) / d.R0, floats.Sum(truth.D), floats.Dot(truth.D, times), floats.Sum(truth.B) * dt}
		want := []float64{d.R0, d.MeanGenerationTime(), 1, d.Duration.Mean(), d.Duration.Mean()}
		if !floats.EqualApprox(got, want, 1e-4) {
			t.Errorf("%s: got %v, want %v", c.name, got, want)
		}
	}
}

func TestErrorMeasures(t *testing.T) {
	fit := []float64{2, 2}
	got := []float64{NRMSD(fit, []float64{1, 3}), ProfileError(fit, []float64{1, 3}), NRMSD(fit, []float64{4, 4})}
	if want := []float64{0.5, 1.0 / 3, 0.5}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}
