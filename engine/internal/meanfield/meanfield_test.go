package meanfield

import (
	"math"
	"testing"

	"github.com/epikernel/epikernel/engine/disease"
)

func problem(t *testing.T, r0 float64, duration, profile string, population, initial float64) Problem {
	t.Helper()
	d, err := disease.Parse(r0, duration, profile)
	if err != nil {
		t.Fatal(err)
	}
	return Problem{Disease: d, Population: population, Initial: initial, Horizon: math.Inf(1)}
}

func renewalCourse(t *testing.T, p Problem) *Course {
	t.Helper()
	c, err := KermackMcKendrick(t.Context(), p, 0.05)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// distance is the largest difference in either running total, as a share of the final size.
func distance(a, b *Course) (worst float64) {
	size, _ := b.Before(b.End)
	for i := 1.0; i <= 1000; i++ {
		at := b.End * (i / 1000) * (i / 1000)
		infectionsA, recoveriesA := a.Before(at)
		infectionsB, recoveriesB := b.Before(at)
		worst = max(worst, math.Abs(infectionsA-infectionsB), math.Abs(recoveriesA-recoveriesB))
	}
	return worst / size
}

func TestTheModelsAgreeOnAnExponentialDuration(t *testing.T) {
	for _, c := range []struct{ r0, population, initial, tolerance float64 }{
		{2.559, 256, 1, 1e-5}, {2.559, 1e10, 1, 2e-4}, {0.5, 1000, 300, 2e-5}, {1, 1e6, 1, 2e-4}, {1000, 1e4, 1, 2e-4},
	} {
		p := problem(t, c.r0, "exponential:3", "constant", c.population, c.initial)
		if got := distance(renewalCourse(t, p), SIR(p)); !(got < c.tolerance) {
			t.Errorf("%+v: they differ by %g", c, got)
		}
		if testing.Short() {
			break
		}
	}
}

func TestHalvingTheStepQuartersTheError(t *testing.T) {
	p := problem(t, 2.559, "exponential:1", "constant", 256, 1)
	var errors []float64
	for _, steps := range []int{128, 256} {
		c, _ := solveRenewal(t.Context(), p, 4/float64(steps), steps)
		errors = append(errors, distance(c, SIR(p)))
	}
	if ratio := errors[0] / errors[1]; !(ratio > 3.7) {
		t.Errorf("the errors are %v", errors)
	}
}

func TestFinalSizeEquation(t *testing.T) {
	for _, p := range []Problem{
		problem(t, 2.559, "fixed:1", "beta:2,5", 256, 1),
		problem(t, 1.3, "normal:2,0.2", "step:0.5", 1e9, 10),
		problem(t, 0, "table:0=1,2=1", "constant", 10, 3),
		problem(t, 3, "fixed:1", "constant", 5, 5),
		problem(t, 2, "lognormal:0,1", "beta:0.5,3", 1e4, 1),
	} {
		want := p.Population
		for range 1000 {
			want = p.Population - (p.Population-p.Initial)*math.Exp(-p.Disease.R0*want/p.Population)
		}
		for _, c := range []*Course{renewalCourse(t, p), SIR(p)} {
			infections, recoveries := c.Before(c.End)
			if !c.Finished || !(math.Abs(infections-want) < 1e-5*want) || !(infections-recoveries < 2*Ended+1e-15*want) {
				t.Errorf("%v: %v infections and %v recoveries, want %v", p.Disease.Duration, infections, recoveries, want)
			}
		}
	}
}

// Until the first recovery, a fixed duration with a constant profile grows logistically.
func TestAFixedDurationStartsAsALogisticCurve(t *testing.T) {
	c := renewalCourse(t, problem(t, 8, "fixed:1", "constant", 256, 1))
	if half, _ := c.TimeOf(128); math.Abs(half-math.Log(255)/8) > 5e-5 {
		t.Errorf("half are infected at %v, want %v", half, math.Log(255)/8)
	}
	if _, recoveries := c.Before(1); recoveries > 1e-9 {
		t.Errorf("%v recovered before the duration was over", recoveries)
	}
}

func TestThePeakOfSIRHasItsClosedForm(t *testing.T) {
	const threshold = 256 / 2.559
	c := SIR(problem(t, 2.559, "fixed:2", "constant", 256, 1))
	time, infected := c.Peak()
	wantTime, _ := c.TimeOf(256 - threshold)
	if want := 256 - threshold*(1+math.Log(255/threshold)); math.Abs(infected-want) > 1e-6 || math.Abs(time-wantTime) > 1e-4 {
		t.Errorf("the peak is %v at %v, want %v at %v", infected, time, want, wantTime)
	}
}
