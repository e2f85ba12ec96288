package simulation_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/internal/simulation"
)

// meanKernels returns a cohort's contacts and recoveries per member, by lag.
func meanKernels(t *testing.T, p *simulation.LeapPlan, cohort *simulation.LeapCohort) (contacts, recoveries []float64) {
	t.Helper()
	contacts, recoveries = make([]float64, p.Reach+1), make([]float64, p.Reach+1)
	take := func(left *float64, chance simulation.LeapChance) float64 {
		if chance.P != 1 && (chance.P > 0.5 || math.Abs(-math.Expm1(-chance.Hazard)-chance.P) > 1e-15) {
			t.Fatalf("the sampler cannot take %+v", chance)
		}
		taken := *left * chance.P
		*left -= taken
		return taken
	}
	everyone := 1.0
	for _, class := range cohort.Classes {
		share, rate := take(&everyone, class.Chance), int32(0)
		contacts[0] += share * class.Within
		for i, change := range class.Changes {
			rate += change
			for lag := cohort.Edges[i]; rate != 0 && lag < cohort.Edges[i+1]; lag++ {
				contacts[lag] += share * float64(rate) * p.Unit
			}
		}
		for _, exit := range class.Exits {
			floats.AddConst(take(&share, exit.Chance)/float64(int(1)<<exit.Level), recoveries[exit.Lag:][:1<<exit.Level])
		}
	}
	return contacts, recoveries
}

func TestLeapTablesHoldTheTrueKernels(t *testing.T) {
	for _, c := range []struct {
		duration, profile string
		dt                float64
	}{
		{"exponential:1", "constant", 0.05}, {"normal:1,1", "beta:2,5", 0.05}, {"normal:2,0.2", "step:0.5", 0.01},
		{"fixed:1", "beta:2,5", 0.3}, {"gamma:0.3,10", "beta:0.7,0.7", 0.1}, {"lognormal:1,0.8", "table:1,0,4", 1},
		{"table:0=1,0.15=2,0.35=5,9=0.1", "constant", 0.002}, {"weibull:3,1", "beta:30,30", 0.002},
	} {
		job := newJob(t, c.duration, c.profile, c.dt)
		job.Population, job.Initial = 1, 1
		p, err := job.LeapPlan()
		if err != nil {
			t.Fatal(err)
		}
		contacts, recoveries := meanKernels(t, p, &p.Later)
		if r0, all := floats.Sum(contacts), floats.Sum(recoveries); math.Abs(r0/job.Disease.R0-1) > 1e-6 || math.Abs(all-1) > 1e-12 {
			t.Errorf("%v: R0 is %v, and the share that recovers %v", c, r0, all)
		}
		lags := min(p.Reach, 1000)
		truth := job.Disease.Truth(c.dt/float64(p.Substeps), lags)
		for name, pair := range map[string][2][]float64{"A": {contacts, truth.A}, "D": {recoveries, truth.D}} {
			got, want := pair[0][:lags+1], pair[1]
			if worst := floats.Distance(got, want, math.Inf(1)) / floats.Max(want); worst > 0.005 {
				t.Errorf("%v: %s is off by up to %.4f of its peak", c, name, worst)
			}
		}
	}
}

func TestInitialCohortStartsAtTimeZero(t *testing.T) {
	job := newJob(t, "exponential:1", "constant", 0.05)
	job.Population, job.Initial = 1e6, 1e3
	p, err := job.LeapPlan()
	if err != nil {
		t.Fatal(err)
	}
	contacts, recoveries := meanKernels(t, p, &p.First)
	for lag := range 60 {
		want := math.Exp(-0.05*float64(lag)) - math.Exp(-0.05*float64(lag+1))
		if math.Abs(recoveries[lag]/want-1) > 1e-3 || math.Abs(contacts[lag]*1e6/(job.Disease.R0*want)-1) > 3e-3 {
			t.Errorf("lag %d: %v recoveries and %v contacts, want %v and R0 times that", lag, recoveries[lag], contacts[lag]*1e6, want)
		}
	}
}

func TestLeapTablesStaySmall(t *testing.T) {
	for _, text := range []string{"exponential:1", "lognormal:3,2.14", "gamma:0.05,1", "normal:1,1e-9"} {
		job := newJob(t, text, "constant", 0)
		job.Dt, job.Population = job.Disease.Duration.Mean()/1e4, 1e10
		p, err := job.LeapPlan()
		if err != nil {
			t.Fatal(err)
		}
		exits := 0
		for _, class := range p.Later.Classes {
			exits += len(class.Exits)
		}
		if edges := len(p.Later.Edges); edges > 1000 || exits > 2000 {
			t.Errorf("%s: %d edges and %d exits, for %d lags", text, edges, exits, p.Reach)
		}
	}
}
