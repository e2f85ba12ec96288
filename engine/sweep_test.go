package engine_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
)

// swept is everything that a sweep gives.
type swept struct {
	outbreaks   []ensemble.Outbreak
	outcomes    []engine.Outcome
	summaries   []engine.Summary
	differences []*engine.Difference
	total       engine.Summary
}

func trySweep(ctx context.Context, b backend.Backend, o engine.SweepOptions) (s swept, err error) {
	sweep, err := engine.NewSweep(ctx, o)
	if err != nil {
		return s, err
	}
	s.total, err = sweep.Run(ctx, b, engine.Outputs{
		Outbreaks: func(chunk *ensemble.Ensemble) error {
			for i := range chunk.Len() {
				s.outbreaks = append(s.outbreaks, chunk.At(i))
			}
			return nil
		},
		Outcomes: func(outcomes []engine.Outcome) error {
			s.outcomes = append(s.outcomes, outcomes...)
			return nil
		},
		Scenario: func(r *engine.ScenarioResult) error {
			s.summaries, s.differences = append(s.summaries, r.Summary()), append(s.differences, r.Difference())
			return nil
		},
	})
	return s, err
}

func sweepOn(t *testing.T, threads int, o engine.SweepOptions) swept {
	t.Helper()
	b, err := cpu.New(cpu.Options{Threads: threads})
	if err != nil {
		t.Fatal(err)
	}
	s, err := trySweep(t.Context(), b, o)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// mixedScenarios changes one setting at a time, so that no row may take its neighbour's simulator.
func mixedScenarios(t *testing.T) (all []engine.Scenario) {
	t.Helper()
	gamma, gammaErr := disease.Parse(3, "gamma:2,0.6", "beta:2,5")
	schedule, err := disease.ParseSchedule("1=0.3,2=1.5")
	if err = errors.Join(gammaErr, err); err != nil {
		t.Fatal(err)
	}
	s := engine.Scenario{Disease: exponentialDisease(t, 2), Population: 60}
	for _, change := range []func(){
		func() {},
		func() { s.Disease.R0 = 3 },
		func() { s.TimeScale = 0.4 },
		func() { s.TimeScale, s.Name = 2.5, "slow" },
		func() { s.Population, s.Name = 90, "" },
		func() { s.Initial = 3 },
		func() { s.Disease.Duration = gamma.Duration },
		func() { s.Disease.Profile = gamma.Profile },
		func() { s.Latent = gamma.Duration },
		func() { s.Superspreading = 0.7 },
		func() { s.Schedule = schedule },
		func() { s = engine.Scenario{Disease: gamma, Population: 200_000, Initial: 50} },
		func() { s.Disease.R0 = 2 },
		func() { s.Population = 70 },
	} {
		change()
		all = append(all, s)
	}
	return all
}

func withScenario(o engine.SimulateOptions, s engine.Scenario) engine.SimulateOptions {
	o.Disease, o.Latent, o.Superspreading, o.Schedule, o.TimeScale = s.Disease, s.Latent, s.Superspreading, s.Schedule, s.TimeScale
	o.Population, o.Initial = s.Population, s.Initial
	return o
}

// Unpaired, a row has the outbreaks of its own numbers; paired, those from 0.
func TestARowsOutbreaksAreThoseOfItsSettings(t *testing.T) {
	scenarios := mixedScenarios(t)
	for _, o := range []engine.SweepOptions{
		{SimulateOptions: engine.SimulateOptions{Count: 1}},
		{SimulateOptions: engine.SimulateOptions{Count: 7, MajorOnly: true}},
		{SimulateOptions: engine.SimulateOptions{Count: 7, MajorOnly: true}, Paired: true},
		{SimulateOptions: engine.SimulateOptions{Count: 40, Horizon: 3}, Paired: true},
	} {
		o.Rows, o.Seed, o.Dt = engine.RowsOf(scenarios...), 5, 0.2
		got := sweepOn(t, 3, o)
		for row, scenario := range scenarios {
			alone := withScenario(o.SimulateOptions, scenario)
			if !o.Paired {
				alone.Count, alone.Shard = o.Count*len(scenarios), engine.Shard{Index: row, Of: len(scenarios)}
			}
			want, summary := streamAll(t, reference.New(), alone)
			for k := range want {
				if want[k].Name, want[k].Scenario = strconv.Itoa(row*o.Count+k), scenario.Name; scenario.Name == "" {
					want[k].Scenario = strconv.Itoa(row)
				}
			}
			if !reflect.DeepEqual(got.outbreaks[row*o.Count:][:o.Count], want) || !reflect.DeepEqual(got.summaries[row], summary) {
				t.Fatalf("count %d, paired %v: row %d differs from a run of its own", o.Count, o.Paired, row)
			}
		}
		if s := got.total; s.Outbreaks != o.Count*len(scenarios) || s.Population != 0 || s.Method != "auto" {
			t.Errorf("the whole run is summarised as %+v", s)
		}
	}
}

func TestOutcomesAreThoseOfTheCounts(t *testing.T) {
	const dt = 0.25
	got := sweepOn(t, 2, engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Count: 20, Dt: dt, Horizon: 9}, Rows: engine.RowsOf(mixedScenarios(t)...)})
	cut := 0
	for i, o := range got.outbreaks {
		want, infected := engine.Outcome{Outbreak: i, Scenario: o.Scenario, PeakTime: dt, EndTime: dt * float64(len(o.Infections))}, int64(0)
		for k, x := range o.Infections {
			want.FinalSize += int64(x)
			if infected += int64(x - o.Recoveries[k]); infected > want.PeakInfected {
				want.PeakInfected, want.PeakTime = infected, dt*float64(k+1)
			}
		}
		want.Major = 20*float64(want.FinalSize) > o.Population
		if infected > 0 && math.IsNaN(got.outcomes[i].EndTime) {
			got.outcomes[i].EndTime = want.EndTime
			cut++
		}
		if got.outcomes[i] != want {
			t.Fatalf("got %+v, want %+v", got.outcomes[i], want)
		}
	}
	if cut == 0 || cut != got.total.Unfinished {
		t.Errorf("%d have no end, and %d are unfinished", cut, got.total.Unfinished)
	}
}

func checkDifference(t *testing.T, got *engine.Difference, own, first []engine.Outcome) {
	t.Helper()
	for got, of := range map[engine.MeanDifference]func(engine.Outcome) float64{
		got.FinalSize:    func(o engine.Outcome) float64 { return float64(o.FinalSize) },
		got.PeakInfected: func(o engine.Outcome) float64 { return float64(o.PeakInfected) },
		got.PeakTime:     func(o engine.Outcome) float64 { return o.PeakTime },
	} {
		var differences []float64
		for k := range own {
			differences = append(differences, of(own[k])-of(first[k]))
		}
		mean, sd := stat.MeanStdDev(differences, nil)
		switch standardError := sd / math.Sqrt(float64(len(own))); {
		case math.Abs(got.Mean-mean) > 1e-9*(1+math.Abs(mean)), (got.StandardError == nil) != (len(own) == 1):
			t.Fatalf("the difference is %+v, want a mean of %v", got, mean)
		case len(own) > 1 && math.Abs(*got.StandardError-standardError) > 1e-9*(1+sd):
			t.Fatalf("the standard error is %v, want %v", *got.StandardError, standardError)
		}
	}
}

// Every shard but the first lacks the first scenario, and must simulate it again.
func TestPairedDifferencesInWholeRunsAndShards(t *testing.T) {
	scenarios := mixedScenarios(t)
	slices.Reverse(scenarios[:4]) // so that some differences are negative
	for _, count := range []int{1, 5, 300} {
		o := engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Count: count, Dt: 0.5}, Rows: engine.RowsOf(scenarios[:11]...), Paired: true}
		whole := sweepOn(t, 1, o)
		for _, shards := range []int{1, 4, 17} {
			var joined swept
			for index := range shards {
				o.Shard = engine.Shard{Index: index, Of: shards}
				shard := sweepOn(t, 1+index%3, o)
				joined.outbreaks, joined.outcomes = append(joined.outbreaks, shard.outbreaks...), append(joined.outcomes, shard.outcomes...)
				left := shard.outcomes
				for i, summary := range shard.summaries {
					own := left[:summary.Outbreaks]
					if left = left[len(own):]; own[0].Outbreak >= count {
						checkDifference(t, shard.differences[i], own, whole.outcomes[own[0].Outbreak%count:])
					} else if shard.differences[i] != nil {
						t.Error("the first scenario has a difference")
					}
				}
			}
			if !reflect.DeepEqual(joined.outbreaks, whole.outbreaks) || !slices.Equal(joined.outcomes, whole.outcomes) {
				t.Errorf("count %d: %d shards differ from the whole run", count, shards)
			}
		}
	}
}

func TestPairsWaitForTheWholeFirstScenario(t *testing.T) {
	rows := engine.RowsOf(engine.Scenario{Disease: exponentialDisease(t, 0.5)}, engine.Scenario{Disease: exponentialDisease(t, 0.9)})
	// With two threads, the second row's last batches start when only some of the first's are in.
	const count = 3000
	s := sweepOn(t, 2, engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Count: count}, Rows: rows, Paired: true})
	checkDifference(t, s.differences[1], s.outcomes[count:], s.outcomes)
}

func TestPairingNarrowsTheErrorOfADifference(t *testing.T) {
	var scenarios []engine.Scenario
	for _, text := range []string{"4=0.3", "3=0.3"} {
		schedule, err := disease.ParseSchedule(text)
		if err != nil {
			t.Fatal(err)
		}
		scenarios = append(scenarios, engine.Scenario{Disease: exponentialDisease(t, 2.5), Schedule: schedule})
	}
	o := engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Count: 2000}, Rows: engine.RowsOf(scenarios...)}
	apart := sweepOn(t, 2, o)
	o.Paired = true
	paired := sweepOn(t, 2, o).differences[1].FinalSize
	first, second := apart.summaries[0].FinalSize, apart.summaries[1].FinalSize
	unpaired := math.Hypot(first.SD, second.SD) / math.Sqrt(2000)
	if apart.differences[1] != nil || *paired.StandardError > unpaired/3 || math.Abs(second.Mean-first.Mean-paired.Mean) > 4*unpaired {
		t.Errorf("paired: %v ± %v; apart: %v ± %v", paired.Mean, *paired.StandardError, second.Mean-first.Mean, unpaired)
	}
}

func TestBadScenariosAreNamedBeforeAnyWork(t *testing.T) {
	d := exponentialDisease(t, 2)
	surge, err := disease.ParseSchedule("5=600")
	if err != nil {
		t.Fatal(err)
	}
	for want, bad := range map[string]engine.Scenario{
		"scenario 1: initial is 300":            {Disease: d, Initial: 300},
		"scenario 1: superspreading is 0.001":   {Disease: d, Superspreading: 0.001},
		"scenario 1: superspreading is NaN":     {Disease: d, Superspreading: math.NaN()},
		"scenario 1: time_scale is -1":          {Disease: d, TimeScale: -1},
		"scenario 1: dt is 0.05":                {Disease: d, TimeScale: 1e5},
		"scenario 1: schedule: its factor of 6": {Disease: d, Schedule: surge},
		"scenario 1: the disease has no":        {},
		`scenario 1: the name "0"`:              {Disease: d, Name: "0"},
	} {
		_, err := engine.NewSweep(t.Context(), engine.SweepOptions{Rows: engine.RowsOf(engine.Scenario{Disease: d}, bad)})
		if !errors.Is(err, fault.ErrInput) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	one := engine.Scenario{Disease: d}
	for want, o := range map[string]engine.SweepOptions{
		"there are no scenarios":   {Rows: engine.RowsOf()},
		"dt is -1":                 {SimulateOptions: engine.SimulateOptions{Dt: -1}, Rows: engine.RowsOf(one)},
		"scenario 1: 2 scenarios ": {SimulateOptions: engine.SimulateOptions{Count: 6e11}, Rows: engine.RowsOf(one, one)},
	} {
		if _, err := engine.NewSweep(t.Context(), o); !errors.Is(err, fault.ErrInput) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAFailureInTheWorkNamesItsScenario(t *testing.T) {
	d := exponentialDisease(t, 3)
	rows := engine.RowsOf(engine.Scenario{Disease: d}, engine.Scenario{Name: "slow", Disease: d, TimeScale: 4e4}, engine.Scenario{Disease: d})
	_, err := trySweep(t.Context(), reference.New(), engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Count: 5}, Rows: rows})
	if !errors.Is(err, backend.ErrTooLong) || !strings.HasPrefix(err.Error(), `scenario "slow": an outbreak lasted`) {
		t.Errorf("got %v", err)
	}
}

func TestScenariosThatChangeBetweenPassesAreRefused(t *testing.T) {
	for name, change := range map[string]func([]engine.Scenario) []engine.Scenario{
		"edited":  func(s []engine.Scenario) []engine.Scenario { s[1].Disease.R0++; return s },
		"shorter": func(s []engine.Scenario) []engine.Scenario { return s[:2] },
		"longer":  func(s []engine.Scenario) []engine.Scenario { return append(s, s[0]) },
	} {
		scenarios := mixedScenarios(t)[:3]
		rows := func(visit func(*engine.Scenario) error) error {
			err := engine.RowsOf(scenarios...)(visit)
			scenarios = change(scenarios)
			return err
		}
		if _, err := trySweep(t.Context(), reference.New(), engine.SweepOptions{Rows: rows}); err == nil || !strings.Contains(err.Error(), "changed after") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// Shards store the digest, so it must tell all rows apart and never change.
func TestTheDigestFollowsEverySetting(t *testing.T) {
	digest := func(scenarios ...engine.Scenario) string {
		sweep, err := engine.NewSweep(t.Context(), engine.SweepOptions{Rows: engine.RowsOf(scenarios...)})
		if err != nil {
			t.Fatal(err)
		}
		return sweep.Digest()
	}
	scenarios, seen := mixedScenarios(t), map[string]bool{}
	for _, s := range scenarios {
		seen[digest(scenarios[0], s)] = true
	}
	spelt := scenarios[0]
	spelt.Name, spelt.Initial, spelt.TimeScale = "0", 1, 1
	if len(seen) != len(scenarios) || digest(spelt) != digest(scenarios[0]) {
		t.Errorf("%d digests for %d pairs, or the defaults change one", len(seen), len(scenarios))
	}
	if got := digest(scenarios...); got != "sha256:9c2324684ffaaf849c31e204ecbba371bbd60f7644e40ed28c54b2d5c670c5c3" {
		t.Errorf("the digest is %s", got)
	}
}

func TestABackendFromOutsideGetsWholeJobsOrNone(t *testing.T) {
	scenarios, b := mixedScenarios(t), withSizes(3)
	if _, err := trySweep(t.Context(), b, engine.SweepOptions{Rows: engine.RowsOf(scenarios[:2]...)}); err != nil || b.job.Disease.R0 != 3 {
		t.Errorf("the last job had an R0 of %v, and the error is %v", b.job.Disease.R0, err)
	}
	full := scenarios[10]
	for _, added := range []engine.Scenario{{Latent: full.Latent}, {Superspreading: 1}, {Schedule: full.Schedule}, {TimeScale: 2}} {
		added.Disease = full.Disease
		_, alone := engine.Simulate(t.Context(), b, withScenario(engine.SimulateOptions{}, added))
		_, among := trySweep(t.Context(), b, engine.SweepOptions{Rows: engine.RowsOf(engine.Scenario{Disease: full.Disease}, added)})
		for _, err := range []error{alone, among} {
			if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), `the back end "scripted" cannot`) {
				t.Errorf("%+v: got %v", added, err)
			}
		}
	}
}
