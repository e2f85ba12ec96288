package engine_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/fault"
)

func solveDB(t *testing.T, o engine.SolveOptions) engine.Trajectory {
	t.Helper()
	o.Disease, _ = disease.Case("DB")
	s, err := engine.Solve(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	return s.KermackMcKendrick
}

func TestSolveIsAsAccurateAtAnyStep(t *testing.T) {
	fine := solveDB(t, engine.SolveOptions{Dt: 0.0005})
	for _, dt := range []float64{0.05, 0.7, 1e6} {
		got := solveDB(t, engine.SolveOptions{Dt: dt})
		for k := range got.Time {
			at := min(int(math.Round(got.Time[k]/0.0005)), len(fine.Time)-1)
			if math.Abs(got.Susceptible[k]-fine.Susceptible[at]) > 0.01 || math.Abs(got.Infected[k]-fine.Infected[at]) > 0.01 {
				t.Fatalf("dt %v: the curves part at time %v", dt, got.Time[k])
			}
		}
		if c := got.Counts; floats.Sum(c.Infections) != got.FinalSize || floats.Sum(c.Recoveries) != got.FinalSize || floats.Min(c.Recoveries) < 0 {
			t.Errorf("dt %v: the counts do not add up to %v", dt, got.FinalSize)
		}
	}
}

func TestSolveStopsAtTheHorizon(t *testing.T) {
	got := solveDB(t, engine.SolveOptions{Horizon: 0.35})
	if got.Finished || got.HalfTime != nil || len(got.Counts.Infections) != 7 || got.Time[7] != 0.35 || math.Abs(got.PeakTime-0.35) > 1e-9 {
		t.Errorf("got %+v", got)
	}
}

// With many initial cases, chance hardly shifts an outbreak.
func TestLargeOutbreaksFollowTheSolution(t *testing.T) {
	const population, initial, count = 100_000, 2000, 4
	b, _ := cpu.New(cpu.Options{})
	for _, name := range []string{"N1B", "N2H"} {
		d, _ := disease.Case(name)
		simulated, err := engine.Simulate(t.Context(), b, engine.SimulateOptions{Disease: d, Population: population, Initial: initial, Count: count, Horizon: 6})
		solved, solveErr := engine.Solve(t.Context(), engine.SolveOptions{Disease: d, Population: population, Initial: initial, Horizon: 6})
		if err = errors.Join(err, solveErr); err != nil {
			t.Fatal(err)
		}
		infected := 0.0
		for k, want := range solved.KermackMcKendrick.Infected[1:] {
			for i := range count {
				o := simulated.At(i)
				infected += (o.Infections[k] - o.Recoveries[k]) / count
			}
			if math.Abs(infected-want) > 0.008*population {
				t.Fatalf("%s, step %d: %v infected, and the solution has %v", name, k, infected, want)
			}
		}
	}
}

func TestSolveRefusesAndStops(t *testing.T) {
	d, _ := disease.Case("DB")
	for _, o := range []engine.SolveOptions{{}, {Disease: d, Initial: 300}, {Disease: d, Dt: math.NaN()}, {Disease: d, Dt: 2e-6}} {
		if _, err := engine.Solve(t.Context(), o); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%+v: got %v", o, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := engine.Solve(ctx, engine.SolveOptions{Disease: d}); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
}

func TestSolveFinishesTheStepThatHoldsTheHorizon(t *testing.T) {
	if got, want := solveDB(t, engine.SolveOptions{Horizon: 0.31}), solveDB(t, engine.SolveOptions{Horizon: 0.35}); got.FinalSize != want.FinalSize {
		t.Errorf("%v are infected by the end of the last step, want %v", got.FinalSize, want.FinalSize)
	}
}

func TestSolveWithManyInitialCases(t *testing.T) {
	const population, initial = 1000., 200.
	d, _ := disease.Case("DC")
	s, err := engine.Solve(t.Context(), engine.SolveOptions{Disease: d, Population: population, Initial: initial, Dt: 0.25})
	if err != nil {
		t.Fatal(err)
	}
	got := s.KermackMcKendrick
	if got.Susceptible[0] != population-initial || got.Infected[0] != initial {
		t.Errorf("it starts with %v susceptible and %v infected", got.Susceptible[0], got.Infected[0])
	}
	// Until the first recovery, at time 1, growth is logistic at the rate R0.
	if want := math.Log(population/initial-1) / d.R0; math.Abs(*got.HalfTime-want) > 1e-4 {
		t.Errorf("half are infected at %v, want %v", *got.HalfTime, want)
	}
	if recoveries := got.Counts.Recoveries; recoveries[3] > 1 || recoveries[4] < initial {
		t.Errorf("the initial cases recover at time 1, in step 4, but the steps hold %v", recoveries[:5])
	}
	// In the SIR model i + s − log(s)/R0 is constant, and i peaks where s = 1/R0.
	if want := population * (1 - (1+math.Log(d.R0*(1-initial/population)))/d.R0); math.Abs(s.SIR.PeakInfected/want-1) > 1e-6 {
		t.Errorf("the SIR model peaks at %v, want %v", s.SIR.PeakInfected, want)
	}
}
