//go:build long

package forecast_test

import (
	"flag"
	"path/filepath"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/internal/hub"
	"github.com/epikernel/epikernel/internal/publicdata"
)

var full = flag.Bool("full", false, "run the published tables in full")

func TestHub(t *testing.T) {
	folder := filepath.Dir(publicdata.Files(t, "forecast/hub_europe_scores.csv")[0])
	o, countries := must(hub.Options()), slices.Concat(hub.Development, hub.HeldOut)
	all := must(hub.Backtest(t.Context(), threads(0), folder, countries, o))
	t.Log("| Measure | Countries | Targets | epikernel | The hub's ensemble | EpiNow2 | Our baseline | 50% held | 95% held |")
	for _, measure := range []string{forecasts.Infections, forecasts.Recoveries} {
		logHub(t, all, measure, "development", hub.Development)
		heldOut, ensemble, _ := logHub(t, all, measure, "held out", hub.HeldOut)
		score, _, held := logHub(t, all, measure, "all", countries)
		if measure == forecasts.Infections && !(score <= 0.83 && held.share95() >= 0.9 && heldOut <= ensemble) {
			t.Errorf("cases score %.3f, and %.3f where held out; the 95%% intervals hold %.3f", score, heldOut, held.share95())
		}
		if measure == forecasts.Recoveries && !(score <= 0.7 && held.share95() >= 0.87) {
			t.Errorf("deaths score %.3f, and the 95%% intervals hold %.3f", score, held.share95())
		}
	}
	if *full {
		o.GenerationTime = nil
		all = must(hub.Backtest(t.Context(), threads(0), folder, countries, o))
		logHub(t, all, forecasts.Infections, "all, generation time fitted", countries)
		logHub(t, all, forecasts.Recoveries, "all, generation time fitted", countries)
	}
}

func logHub(t *testing.T, all []hub.Target, measure, name string, countries []string) (ours, ensemble float64, held coverage) {
	targets := slices.DeleteFunc(slices.Clone(all), func(t hub.Target) bool { return t.Measure != measure || !slices.Contains(countries, t.Country) })
	for _, target := range targets {
		held.add(&target.Ours, target.Observed)
	}
	ours = hub.Relative(targets, func(t *hub.Target) float64 { return t.Ours.WIS(t.Observed) })
	ensemble = hub.Relative(targets, func(t *hub.Target) float64 { return t.Ensemble })
	baseline := hub.Relative(targets, func(t *hub.Target) float64 { return t.OurBaseline })
	t.Logf("| %s | %s | %d | %.3f | %.3f | %.3f | %.3f | %s |", measure, name, len(targets), ours, ensemble,
		hub.Relative(targets, func(t *hub.Target) float64 { return t.EpiNow2 }), baseline, held)
	if !(baseline > 0.9 && baseline < 1.1) {
		t.Errorf("our flat baseline scores %.3f of the hub's", baseline)
	}
	return ours, ensemble, held
}
