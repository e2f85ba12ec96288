package hub_test

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine/internal/hub"
	"github.com/epikernel/epikernel/internal/publicdata"
)

func TestRelativeIsTheGeometricMeanOfTheCountriesRatios(t *testing.T) {
	targets := []hub.Target{{Country: "a", Ensemble: 1, Baseline: 9}, {Country: "b", Ensemble: 10, Baseline: 10}, {Country: "a", Ensemble: 3, Baseline: 7}}
	if got := hub.Relative(targets, func(t *hub.Target) float64 { return t.Ensemble }); !(math.Abs(got-0.5) < 1e-12) {
		t.Errorf("got %v, want 0.5", got)
	}
}

// BenchmarkHubBacktest forecasts cases and deaths from 20 origins in each of 16 countries, on two threads, reading included.
func BenchmarkHubBacktest(b *testing.B) {
	folder := filepath.Dir(publicdata.Files(b, "forecast/hub_europe_scores.csv")[0])
	host, hostErr := cpu.New(cpu.Options{Threads: 2})
	o, err := hub.Options()
	for err = cmp.Or(hostErr, err); err == nil && b.Loop(); {
		_, err = hub.Backtest(b.Context(), host, folder, slices.Concat(hub.Development, hub.HeldOut), o)
	}
	if err != nil {
		b.Fatal(err)
	}
}
