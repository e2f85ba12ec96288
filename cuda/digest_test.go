package cuda_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/cuda"
	"github.com/epikernel/epikernel/cuda/internal/compare"
	"github.com/epikernel/epikernel/cuda/internal/double"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/native"
	"github.com/epikernel/epikernel/internal/simulation"
)

var (
	everything = compare.Wanted{Counts: true, Outcomes: true, Bands: true}
	onlyBands  = compare.Wanted{Bands: true}
)

func matchSweep(t *testing.T, b backend.Backend, o engine.SweepOptions, wanted ...compare.Wanted) {
	t.Helper()
	o.Seed = 0xfeedface12345678
	for _, w := range wanted {
		if err := compare.Sweep(t.Context(), b, reference.New(), o, w); err != nil {
			t.Fatalf("with %+v: %v", w, err)
		}
	}
}

func matchRun(t *testing.T, b backend.Backend, o engine.SimulateOptions, wanted ...compare.Wanted) {
	t.Helper()
	matchSweep(t, b, engine.SweepOptions{SimulateOptions: o}, wanted...)
}

func (a additions) apply(t *testing.T, o *engine.SimulateOptions) {
	t.Helper()
	parsed := a.parse(t)
	o.Latent, o.Superspreading, o.Schedule, o.TimeScale = parsed.Latent, parsed.Superspreading, parsed.Schedule, parsed.TimeScale
}

func TestDigestsMatchForEverySimulator(t *testing.T) {
	for kernel, o := range map[string]engine.SimulateOptions{
		"exact_shared_512":  {Population: 61, Count: 803},
		"exact_shared_4096": {Population: 700, Count: 23, Dt: 0.5},
		"exact_round":       {Population: 4200, Count: 7, Dt: 1},
		"leap":              {Population: 3000, Count: 7, Dt: 0.5, Method: "leap"},
	} {
		for suffix, a := range map[string]additions{"": {}, "_additions": allAdditions} {
			t.Run(kernel+suffix, func(t *testing.T) {
				b, o := open(t), o
				o.Disease, o.Count = paperCase(t, "EC"), fewer(o.Count)
				a.apply(t, &o)
				matchRun(t, b, o, compare.Wanted{}, everything)
				o.MajorOnly, o.Horizon, o.Shard, o.Count = true, 7.3, engine.Shard{Index: 1, Of: 3}, 3*o.Count
				o.Initial = o.Population / 100
				matchRun(t, b, o, everything)
				expectCount(t, kernel+suffix, 1, many)
			})
		}
	}
}

// A population of 20 puts outbreaks on the thresholds of being major and of getting half way.
func TestDigestsMatchAtAwkwardCounts(t *testing.T) {
	b := open(t)
	for _, population := range []int64{1, 2, 20, 21} {
		for _, count := range []int{1, 2, 3*32 - 1, 3 * 32, 3*128 + 1} {
			o := engine.SimulateOptions{Disease: paperCase(t, "EC"), Population: population, Count: count, Dt: 0.3, MajorOnly: count%2 == 0}
			matchRun(t, b, o, compare.Wanted{}, compare.Wanted{Outcomes: true})
		}
	}
}

// Squares of these sizes pass 64 bits, and every count takes nine bytes.
func TestDigestsMatchInTenBillionPeople(t *testing.T) {
	o := engine.SimulateOptions{Disease: paperCase(t, "DC"), Population: 1e10, Initial: 4e9, Dt: 0.25, Horizon: 1.5, Count: 3 * 40}
	matchRun(t, open(t), o, everything)
	expectCount(t, "digest_tally", 3, 3)
}

func TestHistogramsMatch(t *testing.T) {
	const leastForTables = 3 * 256
	for name, c := range map[string]struct {
		duration string
		r0       float64
		engine.SimulateOptions
		packs bool // some outbreaks are in no table
	}{
		"several blocks":          {"exponential:1", 2, engine.SimulateOptions{Population: 40, Count: leastForTables, Dt: 0.1}, false},
		"cut at the end of one":   {"fixed:1", 1.5, engine.SimulateOptions{Population: 30, Count: leastForTables, Dt: 0.1, Horizon: 3.2}, false},
		"major only":              {"exponential:1", 1.2, engine.SimulateOptions{Population: 40, Count: leastForTables, Dt: 0.3, MajorOnly: true}, false},
		"too few for tables":      {"exponential:1", 2, engine.SimulateOptions{Population: 40, Count: leastForTables - 3, Dt: 0.5}, true},
		"rounded":                 {"fixed:1", 2, engine.SimulateOptions{Population: 50_000, Initial: 3500, Method: "leap", Count: 3 * 600, Dt: 0.5, Horizon: 1.5}, false},
		"exact above 4,096":       {"fixed:1", 2, engine.SimulateOptions{Population: 5200, Initial: 4000, Method: "leap", Count: 3 * 660, Dt: 0.5, Horizon: 1}, false},
		"more than a cell counts": {"fixed:1", 0, engine.SimulateOptions{Population: 1, Count: 3 * 33_000, Dt: 1}, false},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && c.Count > 2*leastForTables {
				t.Skip("slow")
			}
			c.Disease = parseDisease(t, c.r0, c.duration, "constant")
			matchRun(t, open(t), c.SimulateOptions, onlyBands)
			if c.packs {
				expectCount(t, "digest_pack", 1, many)
				expectCount(t, "digest_bands", 0, 0)
			} else {
				expectCount(t, "digest_pack", 0, 0)
			}
		})
	}
}

// Tables are sized for the short outbreaks of the first row. In so little memory a batch takes several launches.
func TestOutbreaksTooLongForTheHistogramsMatch(t *testing.T) {
	b := openDouble(t, "memory=3000000")
	short := engine.Scenario{Disease: paperCase(t, "EC"), Population: 12, TimeScale: 0.1}
	long := short
	long.TimeScale = 2
	o := engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Count: 800, Dt: 0.1}, Rows: engine.RowsOf(short, long, short, long, short, long)}
	matchSweep(t, b, o, onlyBands)
	expectCount(t, "digest_bands", 6, many)
	expectCount(t, "digest_pack", 1, many)
	matchSweep(t, b, o, everything)
}

func TestAbandonedDrawsMatch(t *testing.T) {
	b := open(t)
	o := engine.SimulateOptions{Disease: parseDisease(t, 30, "lognormal:0,2", "constant"), Population: 300, Dt: 1, Count: 90, MajorOnly: true}
	matchRun(t, b, o, everything)
	expectCount(t, "exact_round", 1, many)
}

// These outbreaks last twice the ten durations that the first pass has room for.
func TestCrowdedDrawsMatch(t *testing.T) {
	o := engine.SimulateOptions{Disease: parseDisease(t, 1.3, "fixed:1", "beta:50,1"), Population: 500, Initial: 5, Count: 3 * 40}
	matchRun(t, open(t), o, everything)
	expectCount(t, "exact_shared_512", 4, many)
}

func TestRareMajorOutbreaksMatch(t *testing.T) {
	o := engine.SimulateOptions{Disease: parseDisease(t, 0.3, "exponential:1", "constant"), Population: 120, Dt: 1, Count: 3 * fewer(12), MajorOnly: true}
	b := open(t)
	matchRun(t, b, o, everything)
	expectCount(t, "exact_shared_512", 6, 3*8) // for about 200 draws an outbreak
}

func TestRedrawsFillTheirLaunches(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	b := openDouble(t, "")
	o := engine.SimulateOptions{Disease: paperCase(t, "EC"), Population: 20, Dt: 1, Count: 3 * 8192, MajorOnly: true}
	summary, err := engine.Stream(t.Context(), b, o, nil)
	must(t, err)
	if summary.Drawn < o.Count*4/3 {
		t.Fatalf("only %d were drawn", summary.Drawn)
	}
	expectCount(t, "exact_shared_512", 3, 3)

	// Leaping redraws in further passes, which shrink by the share of minor outbreaks until a few draw ahead.
	double.Configure(t, "")
	o.Method, o.Count = "leap", 3*300
	matchRun(t, b, o, compare.Wanted{})
	expectCount(t, "leap_begin", 6, 9)
}

// digestOf asks a simulator directly, where the engine would allow a million draws.
func digestOf(t *testing.T, b backend.Backend, job *simulation.Job, order *simulation.Order) (*simulation.Digest, error) {
	t.Helper()
	simulator, err := native.Prepare(b, job)
	must(t, err)
	defer func() { must(t, simulator.Close()) }()
	for i := range order.Rows {
		order.Rows[i].Variant.R0 = job.Disease.R0
	}
	return simulation.DigesterOf(simulator).Digest(t.Context(), order)
}

func TestTheLastAllowedDrawCountsAndTheNextDoesNot(t *testing.T) {
	b, job := open(t), &simulation.Job{Disease: parseDisease(t, 0.4, "exponential:1", "constant"), Population: 100, Initial: 1, Dt: 1}
	order := &simulation.Order{Rows: []simulation.Row{{Stream: 5, Count: 3}}, Draws: simulation.MaxDraws, Courses: true}
	d, err := digestOf(t, b, job, order)
	must(t, err)
	order.Draws = max(d.Courses[0].Draws(), d.Courses[1].Draws(), d.Courses[2].Draws())
	if again, err := digestOf(t, b, job, order); err != nil || order.Draws < 10 || !reflect.DeepEqual(again, d) {
		t.Errorf("with %d draws: got %v", order.Draws, err)
	}
	order.Draws--
	if _, err := digestOf(t, b, job, order); !errors.Is(err, simulation.ErrNoMajor) {
		t.Errorf("with %d draws: got %v", order.Draws, err)
	}
}

func TestAHopelessJobFailsAfterFewPasses(t *testing.T) {
	job := &simulation.Job{Disease: parseDisease(t, 0, "fixed:1", "constant"), Population: 20, Initial: 1, Dt: 1}
	_, err := digestOf(t, open(t), job, &simulation.Order{Rows: []simulation.Row{{Count: 1000}}, Draws: 10_000})
	if !errors.Is(err, simulation.ErrNoMajor) {
		t.Errorf("got %v", err)
	}
	expectCount(t, "exact_shared_512", 2, 3) // of the 600 that all their draws would fill
}

// One person in 200 stays infected for too long. Whether such a draw comes before
// the first major one depends on the seed, and those after it must not matter.
func TestErrorsMatch(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	b, failures := open(t), 0
	fine := engine.Scenario{Name: "fine", Disease: paperCase(t, "EC"), Population: 20}
	risky := engine.Scenario{Name: "risky", Disease: parseDisease(t, 0.02, "table:2e4=199,1.1e6=1", "constant"), Population: 20}
	other := fine
	other.Name = "other"
	o := engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Count: 1, Dt: 1, MajorOnly: true}, Rows: engine.RowsOf(fine, risky, other)}
	const seeds = 12
	for o.Seed = range uint64(seeds) {
		got, err := compare.RunSweep(t.Context(), b, o, compare.Wanted{})
		want, wantErr := compare.RunSweep(t.Context(), reference.New(), o, compare.Wanted{})
		if fmt.Sprint(err) != fmt.Sprint(wantErr) {
			t.Fatalf("seed %d: got %v, want %v", o.Seed, err, wantErr)
		}
		if err == nil {
			must(t, got.Match(want))
			continue
		}
		if failures++; !errors.Is(err, fault.ErrInput) || !errors.Is(err, backend.ErrTooLong) || !strings.Contains(err.Error(), "risky") {
			t.Errorf("seed %d: got %v", o.Seed, err)
		}
	}
	if failures == 0 || failures == seeds {
		t.Errorf("%d seeds of %d failed", failures, seeds)
	}
}

// randomRows differ in every setting.
func randomRows(t *testing.T, dice *rand.Rand, count int, populations ...int64) engine.Rows {
	t.Helper()
	rows := make([]engine.Scenario, count)
	for i := range rows {
		var o engine.SimulateOptions
		[]additions{{}, {}, {k: 0.5}, {latent: "gamma:2,0.3"}, {schedule: fmt.Sprintf("%d=0.4,5=1.3", 1+i%3)}}[dice.IntN(5)].apply(t, &o)
		o.Disease = parseDisease(t, 1.5+2*dice.Float64(), []string{"exponential:1", "fixed:1", "gamma:3,0.4"}[dice.IntN(3)], "constant")
		o.Population, o.TimeScale = populations[dice.IntN(len(populations))], 0.5+1.5*dice.Float64()
		o.Initial = 1 + dice.Int64N(o.Population/10+1)
		rows[i] = o.Scenario()
	}
	return engine.RowsOf(rows...)
}

func TestRowsOfAnyKindMatchAndShareLaunches(t *testing.T) {
	for name, c := range map[string]struct {
		method      string
		rows, count int
		populations []int64
		passes      int // at most, in each of the three batches
	}{
		"small":       {"exact", 90, 2, []int64{9, 100, 512}, 2},
		"long rows":   {"exact", 9, 40, []int64{9, 60}, 2},
		"large":       {"exact", 9, 1, []int64{4097, 6000, 8192}, 1},
		"of any size": {"exact", 15, 1, []int64{50, 600, 4100, 9000}, 4},
		"leaped":      {"leap", 18, 1, []int64{2000, 1e7}, 2},
		"both":        {"auto", 9, 2, []int64{50, 1e6}, 3},
	} {
		t.Run(name, func(t *testing.T) {
			b := open(t)
			o := engine.SweepOptions{
				SimulateOptions: engine.SimulateOptions{Method: c.method, Count: c.count, Dt: 0.25, Horizon: 9},
				Rows:            randomRows(t, rand.New(rand.NewPCG(1, uint64(c.rows))), c.rows, c.populations...),
			}
			matchSweep(t, b, o, everything)
			expectCount(t, "digest_deal", 3, 3*c.passes)
			if testing.Short() {
				return
			}
			o.Paired, o.MajorOnly = true, true
			matchSweep(t, b, o, compare.Wanted{})
			o.Shard = engine.Shard{Index: 1, Of: 2} // which must simulate the first row again
			matchSweep(t, b, o, onlyBands)
		})
	}
}

func TestDigestsMatchInRandomSweeps(t *testing.T) {
	for seed := range uint64(fewer(12)) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			dice := rand.New(rand.NewPCG(seed, 15))
			yes := func() bool { return dice.IntN(2) == 0 }
			kind := []struct {
				method      string
				most        int
				populations []int64
			}{{"exact", 600, []int64{1, 19, 40}}, {"exact", 12, []int64{300, 513, 4200}}, {"leap", 20, []int64{60, 1e5, 1e10}}}[seed%3]
			o := engine.SweepOptions{Paired: yes(), Rows: randomRows(t, dice, 1+dice.IntN(5), kind.populations...)}
			o.Method, o.Count, o.Dt, o.MajorOnly = kind.method, 1+dice.IntN(kind.most), 0.05+dice.Float64(), yes()
			if yes() {
				o.Horizon = 2 + 9*dice.Float64()
			}
			if yes() {
				o.Shard = engine.Shard{Index: dice.IntN(3), Of: 3}
			}
			b := open(t)
			if double.Present() && yes() { // so that a batch takes several launches and chunks
				must(t, b.Close())
				b = openDouble(t, fmt.Sprintf("devices=%d memory=%d", 1+dice.IntN(2), 1_000_000+dice.IntN(2_000_000)))
			}
			matchSweep(t, b, o, compare.Wanted{Counts: yes(), Outcomes: yes(), Bands: yes()})
		})
	}
}

func TestDigestsMatchInLittleMemory(t *testing.T) {
	for name, o := range map[string]engine.SimulateOptions{
		"small":  {Population: 30, Count: 1200, MajorOnly: true},
		"large":  {Population: 9000, Count: 24, Initial: 5, Horizon: 3},
		"leaped": {Population: 30, Count: 240, Method: "leap", Dt: 0.5, MajorOnly: true},
	} {
		for settings, refusals := range map[string]int{"memory=1000000000 taken=999600000": 1, "memory=1500000": 0} {
			t.Run(name+"/"+settings, func(t *testing.T) {
				o.Disease = paperCase(t, "EC")
				if testing.Short() && refusals == 0 {
					t.Skip("slow")
				}
				matchRun(t, openDouble(t, settings), o, everything)
				expectCount(t, "refusals", refusals, refusals*many)
			})
		}
	}
}

func TestAFailureAtAnyCallSpoilsNoDigest(t *testing.T) {
	double.Need(t, "")
	d := paperCase(t, "DC")
	jobs := []*simulation.Job{
		{Disease: d, Population: 20, Initial: 1, Dt: 1}, {Disease: d, Population: 40, Initial: 1, Dt: 1, Steps: 3, Leap: true},
	}
	session := func() (all []*simulation.Digest, err error) {
		b, err := cuda.New(cuda.Options{})
		if err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, b.Close()) }()
		for _, job := range jobs {
			simulator, err := native.Prepare(b, job)
			if err != nil {
				return nil, err
			}
			row := simulation.Row{Variant: simulation.Variant{R0: 2}, Count: 2, Bins: simulation.Bins{Count: uint32(job.Population + 1), ExactBits: 14}}
			order := &simulation.Order{Rows: []simulation.Row{row}, Draws: 100, Tallies: true, Courses: true, Counts: true, Bands: true}
			digest, err := simulation.DigesterOf(simulator).Digest(t.Context(), order)
			if err = errors.Join(err, simulator.Close()); err != nil {
				return nil, err
			}
			digest.Histograms, digest.Unbinned = nil, nil // which depend on how the work was cut, and which Digest has checked
			all = append(all, digest)
		}
		return all, nil
	}
	want, err := session()
	must(t, err)
	calls := double.Count("calls")
	for name, code := range map[string]int{"ILLEGAL_ADDRESS": 700, "OUT_OF_MEMORY": 2} {
		for call := 1; call <= calls; call += 5 - fewer(4) {
			double.Configure(t, fmt.Sprintf("fail_at=%d fail_with=%d", call, code))
			if got, err := session(); err != nil {
				expectError(t, err, name)
			} else if !reflect.DeepEqual(got, want) {
				t.Error("the digests changed")
			}
			if double.Check(t); t.Failed() {
				t.Fatalf("after call %d of %d failed with %s", call, calls, name)
			}
		}
	}
}
