package simulation_test

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/simulation"
)

var smoothDurations = []string{
	"exponential:1", "exponential:1e-6", "normal:1,1", "normal:2,0.2", "normal:0,3", "normal:5,0.05",
	"gamma:4,1.5", "gamma:0.05,1", "gamma:10000,1", "lognormal:0,0.5", "lognormal:3,2.14", "weibull:2,3", "weibull:0.24,1", "weibull:200,1",
}

var smoothProfiles = []string{"beta:2,5", "beta:1,1", "beta:0.5,2", "beta:0.05,1000", "beta:1000,1000", "beta:30,1"}

func newJob(t testing.TB, duration, profile string, dt float64) *simulation.Job {
	t.Helper()
	d, err := disease.Parse(2, duration, profile)
	if err != nil {
		t.Fatal(err)
	}
	return &simulation.Job{Disease: d, Dt: dt}
}

func newPlan(t testing.TB, job *simulation.Job) (plan *simulation.ExactPlan, tick float64) {
	t.Helper()
	plan, err := job.ExactPlan()
	if err != nil {
		t.Fatal(err)
	}
	return plan, math.Ldexp(job.Dt, -int(plan.Shift))
}

func TestPlansCountInTicks(t *testing.T) {
	for _, text := range smoothDurations {
		t.Run(text, func(t *testing.T) {
			job := newJob(t, text, "constant", 0)
			law := job.Disease.Duration
			job.Dt = law.Mean() / 20
			plan, tick := newPlan(t, job)
			if tail := law.Survival(float64(plan.Duration.At(1<<31+1<<28)) * tick); math.Abs(tail*16-1) > 2e-4 {
				t.Errorf("the draw with a tail of 1/16 has one of %v", tail)
			}
			if r0 := float64(plan.Rate) / tick * law.Mean(); math.Abs(r0/2-1) > 5e-5 {
				t.Errorf("the rate gives R0 = %v, want 2", r0)
			}
			if ticks := min(law.Mean(), job.Disease.MeanGenerationTime()) / tick; ticks < 0.99*(1<<18) || ticks > 1.01*(1<<19) {
				t.Errorf("a generation is %v ticks", ticks)
			}
		})
	}
}

func TestExtremeLawsStayInRange(t *testing.T) {
	for _, text := range []string{"beta:0.05,0.05", "beta:1000,0.05", "step:0.999", "step:0.3", "constant", "table:1e-12,3,0,1e-9"} {
		plan, _ := newPlan(t, newJob(t, "normal:1,1e-9", text, 0.05))
		for word := int64(math.MaxUint32); word >= 0; word -= 1 + min(word, math.MaxUint32-word)/1000 {
			if x := plan.Phase.At(uint32(word)); !(x >= 0 && x <= 1) {
				t.Fatalf("%s: word %#x gives the phase %v", text, word, x)
			}
			if d := plan.Duration.At(uint32(word)); d != float32(int(20)<<plan.Shift) {
				t.Fatalf("word %#x gives the duration %v", word, d)
			}
		}
	}
}

func TestTablesAreNotSmeared(t *testing.T) {
	plan, _ := newPlan(t, newJob(t, "table:0=1,0.15=2,0.2=0,0.35=5", "table:0,1,0,3,0", 0.05))
	const draws = 1 << 16
	steps, halfCells := map[float32]int{}, map[int]int{}
	for i := range uint32(draws) {
		word := i<<16 + 1<<15
		steps[plan.Duration.At(word)/float32(int(1)<<plan.Shift)]++
		halfCells[int(plan.Phase.At(word)*10)]++
	}
	if steps[0] != draws/8 || steps[3] != draws/4 || steps[7] != 5*draws/8 {
		t.Errorf("durations in steps: %v", steps)
	}
	if halfCells[2] != draws/8 || halfCells[3] != draws/8 || halfCells[6] != 3*draws/8 || halfCells[7] != 3*draws/8 {
		t.Errorf("phases in tenths: %v", halfCells)
	}
}

func TestAbsurdlyShortStepIsRefused(t *testing.T) {
	if _, err := newJob(t, "fixed:1", "constant", 1e-300).ExactPlan(); !errors.Is(err, fault.ErrInput) {
		t.Errorf("got %v", err)
	}
}

func TestAbsurdlyLongStepKeepsR0(t *testing.T) {
	plan, _ := newPlan(t, newJob(t, "fixed:1", "constant", 1e200))
	if r0 := plan.Rate * plan.Duration.At(0); !(math.Abs(float64(r0)-2) < 1e-6) {
		t.Errorf("a person makes %v contacts, want 2", r0)
	}
}

func TestHorizonPastTheLimitIsNoHorizon(t *testing.T) {
	job := newJob(t, "fixed:1", "constant", 0.05)
	job.Steps = simulation.MaxSteps + 1
	plan, _ := newPlan(t, job)
	if _, err := plan.Length(simulation.MaxSteps << plan.Shift); !errors.Is(err, simulation.ErrTooLong) {
		t.Errorf("got %v", err)
	}
}

// A new hash means that seeds no longer give the outbreaks that they did.
func TestPlansAreTheSameOnEveryMachine(t *testing.T) {
	hash := sha256.New()
	for i, duration := range slices.Concat(smoothDurations, []string{"fixed:0.7", "table:0.1=3,0.7=1.1,2=0.3"}) {
		profiles := slices.Concat(smoothProfiles, []string{"step:0.3", "table:0.1,0,0.7"})
		plan, _ := newPlan(t, newJob(t, duration, profiles[i%len(profiles)], 0.05))
		for _, part := range []any{uint32(plan.Shift), plan.Rate, plan.Duration.Nodes, plan.Duration.Pieces, plan.Phase.Nodes, plan.Phase.Pieces} {
			if err := binary.Write(hash, binary.LittleEndian, part); err != nil {
				t.Fatal(err)
			}
		}
	}
	if got := hex.EncodeToString(hash.Sum(nil)[:12]); got != "62e22eb745900e79f3d9023a" {
		t.Errorf("the plans hash to %s", got)
	}
}

func BenchmarkExactPlan(b *testing.B) {
	for _, laws := range [][2]string{{"exponential:1", "constant"}, {"gamma:4,1.5", "beta:2,5"}, {"gamma:0.05,1", "beta:0.05,0.05"}} {
		job := newJob(b, laws[0], laws[1], 0.05)
		b.Run(laws[0]+"/"+laws[1], func(b *testing.B) {
			for b.Loop() {
				newPlan(b, job)
			}
		})
	}
}
