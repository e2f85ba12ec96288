package parametric

import (
	"math"
	"testing"

	"github.com/epikernel/epikernel/engine/backend"
)

const z95 = 1.959963984540054

// poissonFit solves a model with a closed form: each outbreak has one Poisson count, whose mean is the mass
// times e^(2c). The given parameter c is 0, and the prior is flat.
func poissonFit(t *testing.T, selection Normal, givenSD float64, counts ...float64) *fit {
	t.Helper()
	m := infectionsModel(3, 0, 1)
	m.predict = func(p *pass, s *backend.Series, _ []float64) {
		p.add(s.Y[0], p.mass, p.mass, &vector{0: p.mass, fitted: 2 * p.mass})
		p.pearson.ChiSquare = 0 // holds the dispersion at its least
	}
	m.selection, m.leastDispersion = selection, 1
	m.prior = [fitted]Normal{{0, 1e6}, {1, 1}, {0, 1}, {1, 1}, {0, 1}, {0, 1}}
	m.start = [fitted]float64{1, 1, 0, 1}
	for _, y := range counts {
		m.outbreaks = append(m.outbreaks, backend.Series{X: []float64{0}, Y: []float64{y}})
	}
	f, err := m.solve(t.Context(), givenSD)
	if f == nil {
		t.Fatalf("no fit: %v", err)
	}
	return f
}

func rangeOfMass(t *testing.T, f *fit) Range {
	t.Helper()
	r, err := f.interval(t.Context(), logMass, z95)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestWideIntervalsInvertTheScoreTest(t *testing.T) {
	for _, y := range []float64{4, 9, 30} {
		r := rangeOfMass(t, poissonFit(t, Normal{}, 0, y))
		// The roots of (y − m)² = z²·m. The last step is linear, which costs a tenth of a standard error.
		middle, half, se := y+z95*z95/2, z95*math.Sqrt(y+z95*z95/4), 1/math.Sqrt(y)
		within(t, "the centre", r.Centre, math.Log(y), se/20)
		within(t, "the lower end", r.Low, math.Log(middle-half), se/10)
		within(t, "the upper end", r.High, math.Log(middle+half), se/10)
	}
}

func TestScoreTestEndsAreUnevenWhereTheInformationChanges(t *testing.T) {
	// With a count of 0 beside a prior, the information grows with the mass, so the upper end is the nearer.
	f := poissonFit(t, Normal{}, 0, 1)
	f.prior[0] = Normal{0, 2}
	f.outbreaks[0].Y[0] = 0
	f, _ = f.solve(t.Context(), 0)
	r := rangeOfMass(t, f)
	for _, end := range []struct{ at, z float64 }{{r.Low, z95}, {r.High, -z95}} {
		score, information := -math.Exp(end.at)-end.at/4, math.Exp(end.at)+1.0/4
		within(t, "the score test at an end", score/math.Sqrt(information), end.z, 0.15) // the last step is linear
	}
}

func TestNarrowIntervalsCarryEverySourceOfError(t *testing.T) {
	for name, c := range map[string]struct {
		selection Normal
		givenSD   float64
		counts    []float64
		mass, se2 float64
	}{
		"chance alone":        {Normal{}, 0, []float64{400}, 400, 1.0 / 400},
		"the given parameter": {Normal{}, 0.03, []float64{400}, 400, 1.0/400 + 0.06*0.06},
		"selection":           {Normal{40, 30}, 0, []float64{440}, 400, 1.0/400 + 30.0*30/400/400},
		"unlike outbreaks":    {Normal{}, 0, []float64{50, 150, 50, 150, 100}, 100, 2500.0 / 5 / 100 / 100},
	} {
		r, se := rangeOfMass(t, poissonFit(t, c.selection, c.givenSD, c.counts...)), math.Sqrt(c.se2)
		within(t, name+": the centre", r.Centre, math.Log(c.mass), 2e-4)
		within(t, name+": the standard error", r.SE, se, 0.02*se)
		within(t, name+": the width", r.High-r.Low, 2*z95*r.SE, 1e-12)
	}
}
