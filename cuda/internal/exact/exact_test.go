package exact

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/internal/simulation"
)

// These tests need no driver. Package cuda has those that run the kernels.

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func schedule(text string) simulation.Additions {
	return simulation.Additions{Schedule: must(disease.ParseSchedule(text))}
}

func prepare(a simulation.Additions) *simulator {
	job := simulation.Job{Disease: must(disease.Case("DC")), Population: 256, Initial: 1, Dt: 0.5, Steps: 20, Additions: a}
	return must(New(gpu.NewPool(), &job)).(*simulator)
}

func ownClock(a simulation.Additions) *clock {
	x := prepare(a)
	return &clock{job: &x.job, plan: x.plan}
}

// methodOf returns the one method that serves rows of a job under these variants.
func methodOf(t *testing.T, x *simulator, variants ...simulation.Variant) *method {
	t.Helper()
	var rows []simulation.Row
	for _, v := range variants {
		rows = append(rows, simulation.Row{Variant: v, Count: 1})
	}
	groups := must(x.group(t.Context(), rows))
	if len(groups) != 1 {
		t.Fatalf("there are %d groups", len(groups))
	}
	return groups[0].Method.(*method)
}

func TestTablesLocateThePeriodsAndEachLaw(t *testing.T) {
	a := schedule("1=0.5,1e6=3")
	a.Superspreading = 2
	plan := prepare(a).plan
	words, _ := Tables(plan)
	const latent, weight, surplusRate, periods, periodWords = 8, 10, 12, 13, 6
	if words[latent] != 0 || words[surplusRate] != math.Float32bits(2) || words[periods] != 3 {
		t.Errorf("the header is %v", words[:planWords])
	}
	if !slices.Equal(words[words[weight]:], appendSampler(nil, plan.Weight)) {
		t.Error("the weights are misplaced")
	}
	second, rise := words[planWords+periodWords:][:periodWords], plan.Periods[2].Start
	if want := []uint32{2 << plan.Shift, 0, uint32(rise), uint32(rise >> 32), simulation.Certain / 2, 0}; !slices.Equal(second, want) {
		t.Errorf("the second period is %v, want %v", second, want)
	}
}

func TestOnlyAdditionsThatChangeTheDrawsTakeTheLargerKernels(t *testing.T) {
	latent := simulation.Additions{Latent: must(disease.ParseDuration("fixed:1"))}
	for want, all := range map[string][]simulation.Additions{
		"exact_round":           {{}, {TimeScale: 3}, schedule("2=1")},
		"exact_round_additions": {latent, {Superspreading: 1}, schedule("2=0.5")},
	} {
		for _, a := range all {
			if got := methodOf(t, prepare(a), simulation.Variant{}).kernel("exact_round"); got != want {
				t.Errorf("%+v: got %s", a, got)
			}
		}
	}
}

func TestRisesAreCountedUpToTheHorizon(t *testing.T) {
	for text, want := range map[string]int64{"none": 0, "0=3,1=2,2=0": 0, "1=0,2=0.5,3=2,4=1": 2, "9.9=2,10=3": 1} {
		if got := rises(prepare(schedule(text)).plan); got != want {
			t.Errorf("%s: got %d rises, want %d", text, got, want)
		}
	}
}

func TestTheBudgetAllowsForEachAdditionUpToItsCap(t *testing.T) {
	const r0, threads = 2, 64
	plain := ownClock(simulation.Additions{}).budget(r0, threads)
	for _, a := range []simulation.Additions{schedule("0=10"), schedule("1=0,2=1"), {Superspreading: 0.01}} {
		if got := ownClock(a).budget(r0, threads); got <= plain {
			t.Errorf("%+v: the budget is %d, and %d without", a, got, plain)
		}
	}
	if got := ownClock(simulation.Additions{Superspreading: 0.01}).budget(disease.MaxR0, threads); got != maxBudget {
		t.Errorf("the highest budget is %d", got)
	}
}

func TestRowsOfOneTickShareAClock(t *testing.T) {
	x := prepare(schedule("1=0.5"))
	variants := []simulation.Variant{{R0: 3}, {R0: 2, TimeScale: 8}, {R0: 1, TimeScale: 1.1}, {R0: 4, TimeScale: 9}}
	m := methodOf(t, x, variants...)
	for i, row := range m.rows {
		pace, c := must(x.plan.PaceOf(variants[i])), m.clocks[row.plan]
		if int(row.plan) != i%2 || c.plan.Tick != pace.Tick || row.scale != pace.Scale || row.rate != pace.Rate || c.highestR0 != float64(3+i%2) {
			t.Errorf("row %d is %+v at the pace %+v, with R0 up to %v", i, row, pace, c.highestR0)
		}
		if row.generation < 1<<17 {
			t.Errorf("row %d has a generation of %v ticks", i, row.generation)
		}
	}
}

func TestPlansShareTheirSamplers(t *testing.T) {
	first, second := prepare(schedule("1=0.5")).plan, prepare(simulation.Additions{Superspreading: 2}).plan
	words, starts := Tables(first, second)
	const duration, weight = 4, 10
	at := func(plan, field int) uint32 { return starts[plan] + words[int(starts[plan])+field] }
	if at(0, duration) != at(1, duration) || !slices.Equal(words[at(1, weight):], appendSampler(nil, second.Weight)) {
		t.Errorf("the plans start at %v, with the headers %v", starts, words[:starts[1]+planWords])
	}
}

func TestRowsAreGroupedByTheKernelThatServesThem(t *testing.T) {
	x := prepare(simulation.Additions{})
	var rows []simulation.Row
	for _, population := range []int64{512, 513, 4097, 1, 4096, 8192, 8193} {
		job := x.job
		job.Population = population
		rows = append(rows, simulation.Row{Job: &job, Count: 1})
	}
	var got [][]int
	var largest []int
	for _, g := range must(x.group(t.Context(), rows)) {
		got, largest = append(got, g.Rows), append(largest, g.Method.(*method).population)
	}
	if want := [][]int{{0, 3}, {1, 4}, {2, 5}, {6}}; !reflect.DeepEqual(got, want) || !slices.Equal(largest, []int{512, 4096, 8192, 8193}) {
		t.Errorf("got %v with populations up to %v, want %v", got, largest, want)
	}
}
