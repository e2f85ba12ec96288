// Package hub scores forecasts beside real submissions to the European COVID-19 Forecast Hub, of March to July 2021.
// docs/forecasts.md says where its two files come from.
package hub

import (
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/table"
)

// The countries that a forecast's priors were chosen on, and those that played no part in that.
var (
	Development = []string{"AT", "CY", "EE", "GB", "IE", "LT", "NL", "RO"}
	HeldOut     = []string{"BG", "DE", "FI", "HR", "IT", "LV", "PL", "SI"}
)

// Target is one week's total in one country, as forecast from one origin.
type Target struct {
	Country, Measure string
	Horizon          int
	Observed         float64
	Ours             forecasts.Quantiles

	Baseline, Ensemble, EpiNow2 float64 // the hub's weighted interval scores
	OurBaseline                 float64
}

// Backtest forecasts the weekly cases and deaths from each of the hub's Saturdays. It returns the targets that the hub scored.
// The options give only the generation time and the seed.
func Backtest(ctx context.Context, b backend.Backend, folder string, countries []string, o engine.ForecastOptions) ([]Target, error) {
	const afterLastOrigin, origins = "2021-07-17", 19
	read := func(ctx context.Context, until string) (*ensemble.Ensemble, error) {
		data, err := table.Read(ctx, []string{filepath.Join(folder, "hub_europe_daily.csv")}, table.ReadOptions{Keep: countries, Until: until})
		if err != nil {
			return nil, err
		}
		return data.Ensemble, nil
	}
	e, err := read(ctx, afterLastOrigin)
	if err != nil {
		return nil, err
	}
	o.Horizon, o.SumOver, o.Backtest = 28, 7, origins
	o.AsOf = func(ctx context.Context, last forecasts.Time) (*ensemble.Ensemble, error) {
		return read(ctx, last.String())
	}
	made := map[[2]string]*forecasts.Forecast{}
	if err := engine.Forecast(ctx, b, e, o, func(_ int, f *forecasts.Forecast, failure error) error {
		if failure != nil {
			return failure
		}
		for _, earlier := range f.Backtest.Forecasts {
			made[[2]string{f.Outbreak, earlier.Origin.String()}] = earlier
		}
		return nil
	}); err != nil {
		return nil, err
	}
	return join(filepath.Join(folder, "hub_europe_scores.csv"), countries, made)
}

// Options has the generation time under which the hub's targets were set.
func Options() (engine.ForecastOptions, error) {
	law, err := disease.ParseDuration("gamma:mean=4.7,sd=2.9")
	return engine.ForecastOptions{GenerationTime: &law, Seed: 1}, err
}

func join(path string, countries []string, made map[[2]string]*forecasts.Forecast) (targets []Target, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, err
	}
	for _, row := range rows[1:] {
		cell := func(column string) string { return row[slices.Index(rows[0], column)] }
		number := func(column string) (v float64) {
			if err == nil {
				v, err = strconv.ParseFloat(cell(column), 64)
			}
			return v
		}
		t := Target{
			Country: cell("location"), Measure: map[string]string{"case": forecasts.Infections, "death": forecasts.Recoveries}[cell("kind")],
			Horizon: int(number("horizon")), Observed: number("observed"),
			Baseline: number("wis_baseline"), Ensemble: number("wis_ensemble"), EpiNow2: number("wis_epinow2"),
		}
		if !slices.Contains(countries, t.Country) {
			continue
		}
		f := made[[2]string{t.Country, cell("last_full_week_end")}]
		if err != nil || f == nil || f.Measure(t.Measure) == nil {
			return nil, fmt.Errorf("%s: no forecast for the row %q (%v)", path, row, err) //nolint:errorlint // err may be nil
		}
		m := f.Measure(t.Measure)
		t.Ours, t.OurBaseline = m.Quantiles[t.Horizon-1], m.Baseline[t.Horizon-1].WIS(t.Observed)
		targets = append(targets, t)
	}
	return targets, nil
}

// Relative sums a score over each country's targets, divides by the hub's baseline, and takes the geometric mean.
func Relative(targets []Target, score func(*Target) float64) float64 {
	var countries []string
	sums := map[string][2]float64{}
	for _, t := range targets {
		sum, seen := sums[t.Country]
		if sums[t.Country] = [2]float64{sum[0] + score(&t), sum[1] + t.Baseline}; !seen {
			countries = append(countries, t.Country)
		}
	}
	logs := 0.0
	for _, country := range countries {
		logs += math.Log(sums[country][0] / sums[country][1])
	}
	return math.Exp(logs / float64(len(countries)))
}
