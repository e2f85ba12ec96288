package engine_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
)

func observeAll(t *testing.T, o engine.ObserveOptions, outbreaks ...ensemble.Outbreak) *ensemble.Ensemble {
	t.Helper()
	e, err := ensemble.New(0.5, outbreaks...)
	if err != nil {
		t.Fatal(err)
	}
	if e, err = engine.Observe(e, o); err != nil {
		t.Fatal(err)
	}
	return e
}

func TestObserveHasTheModelsMeansAndVariances(t *testing.T) {
	const p, falseChance, copies = 0.85, 0.05, 20_000
	truth := ensemble.Outbreak{Population: 1000, Infections: []float64{100, 300, 0}, Recoveries: []float64{0, 50, 350}}
	e := observeAll(t, engine.ObserveOptions{TruePositive: p, FalsePositive: falseChance / 0.5}, slices.Repeat([]ensemble.Outbreak{truth}, copies)...)
	events := slices.Concat(truth.Infections, truth.Recoveries)
	pools := []float64{1000, 900, 600, 0, 100, 350}
	for j := range events {
		reports := make([]float64, copies)
		for i := range reports {
			o := e.At(i)
			reports[i] = slices.Concat(o.Infections, o.Recoveries)[j]
		}
		mean, variance := stat.MeanVariance(reports, nil)
		wantMean, wantVariance := events[j]*p+pools[j]*falseChance, events[j]*p*(1-p)+pools[j]*falseChance*(1-falseChance)
		if math.Abs(mean-wantMean) > 4*math.Sqrt(wantVariance/copies) || math.Abs(variance-wantVariance) > 0.04*wantVariance {
			t.Errorf("count %d: mean %v and variance %v, want %v and %v", j, mean, variance, wantMean, wantVariance)
		}
	}
}

func TestObserveIsKeyedBySeedAndName(t *testing.T) {
	first := ensemble.Outbreak{Name: "a", Infections: []float64{1e10, 1e9}}
	second := ensemble.Outbreak{Name: "b", Infections: first.Infections}
	o := engine.ObserveOptions{TruePositive: 0.5, Seed: 7}
	both, alone := observeAll(t, o, first, second), observeAll(t, o, second)
	if !slices.Equal(both.At(1).Infections, alone.At(0).Infections) {
		t.Error("an outbreak's reports depend on its neighbours")
	}
	o.Seed++
	if slices.Equal(both.At(0).Infections, both.At(1).Infections) || slices.Equal(observeAll(t, o, second).At(0).Infections, alone.At(0).Infections) {
		t.Error("another name or seed gave the same reports")
	}
}

func TestObserveKeepsGapsAndTurnsPrevalenceIntoRecoveries(t *testing.T) {
	got := observeAll(t, engine.ObserveOptions{}, ensemble.Outbreak{
		Name: "x", Start: 3, Infections: []float64{2, 4, math.NaN(), 1}, Prevalence: []float64{3, 5, 5, 2}, Imported: []float64{1, 0, 0, 0},
	}).At(0)
	if text, want := fmt.Sprint(got), "{x 3 0 [2 4 NaN 1] [0 2 NaN 4] [] [1 0 0 0]  []}"; text != want {
		t.Errorf("got %s, want %s", text, want)
	}
}

func TestObserveStaysWithinThePopulation(t *testing.T) {
	var codes []string
	o := engine.ObserveOptions{FalsePositive: 2, Warn: func(w ensemble.Warning) { codes = append(codes, w.Code) }}
	got := observeAll(t, o, ensemble.Outbreak{Population: 10, Infections: []float64{6, 0, 0}, Recoveries: []float64{0, 0, 6}}).At(0)
	if floats.Sum(got.Infections) != 10 || floats.Sum(got.Recoveries) != 10 || !slices.Equal(codes, []string{"reports_capped"}) {
		t.Errorf("got %v with the warnings %v", got, codes)
	}
}

func TestObserveRefusesBadInput(t *testing.T) {
	for _, c := range []struct {
		p, q, population, count float64
		want                    string
	}{
		{1.1, 0, 9, 1, "true-positive is 1.1"},
		{math.NaN(), 0, 9, 1, "true-positive is NaN"},
		{1, -1, 9, 1, "false-positive is -1"},
		{1, 2.1, 9, 1, "at most 2"},
		{1, 0.1, 0, 1, "need a population"},
		{0.5, 0, 9, 1.5, "whole people"},
		{0.5, 0, 9, 10, "10 infections in a population of 9"},
	} {
		e, _ := ensemble.New(0.5, ensemble.Outbreak{Population: c.population, Infections: []float64{c.count}})
		_, err := engine.Observe(e, engine.ObserveOptions{TruePositive: c.p, FalsePositive: c.q})
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

// Both counts are near a quarter. Others would mean that seeds no longer give the reports that they did.
func TestObserveThinsImportedCasesLikeTheRest(t *testing.T) {
	got := observeAll(t, engine.ObserveOptions{TruePositive: 0.25, Seed: 7}, ensemble.Outbreak{Name: "a", Infections: []float64{40_000}, Imported: []float64{4000}}).At(0)
	if got.Infections[0] != 10_071 || got.Imported[0] != 965 {
		t.Errorf("got %v and %v", got.Infections, got.Imported)
	}
}

// At this rate everyone in a pool reports in every step, so reports are certain.
func TestObserveAtCertainFalseReports(t *testing.T) {
	for name, c := range map[string]struct {
		outbreak               ensemble.Outbreak
		infections, recoveries []float64
		capped                 bool
	}{
		"imported cases are infected": {
			ensemble.Outbreak{Population: 2, Infections: []float64{2, 0}, Recoveries: []float64{0, 0}, Imported: []float64{5, 0}},
			[]float64{2, 0}, []float64{0, 7}, true,
		},
		"prevalence counts the infected": {
			ensemble.Outbreak{Population: 100, Infections: []float64{9, 0}, Recoveries: []float64{0, 0}, Prevalence: []float64{4, 4}},
			[]float64{100, 0}, []float64{0, 4}, true,
		},
		"nobody reports twice": {
			ensemble.Outbreak{Population: 100, Infections: []float64{0}, Recoveries: []float64{0}},
			[]float64{100}, []float64{0}, false,
		},
	} {
		capped := false
		got := observeAll(t, engine.ObserveOptions{FalsePositive: 2, Warn: func(ensemble.Warning) { capped = true }}, c.outbreak).At(0)
		if !slices.Equal(got.Infections, c.infections) || !slices.Equal(got.Recoveries, c.recoveries) || capped != c.capped {
			t.Errorf("%s: got %v, and capped is %v", name, got, capped)
		}
	}
}
