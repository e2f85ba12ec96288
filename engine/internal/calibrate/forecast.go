package main

import (
	"context"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/internal/controlled"
	"github.com/epikernel/epikernel/engine/internal/hub"
	"github.com/epikernel/epikernel/internal/publicdata"
)

// scoreForecast has a score for each development country of the hub, and for each development
// kind of simulation. The loss is the weighted interval score of log(1 + count).
func scoreForecast(ctx context.Context, b backend.Backend, seed uint64) ([]score, error) {
	o, err := hub.Options()
	if err != nil {
		return nil, err
	}
	o.Seed = seed
	targets, err := hub.Backtest(ctx, b, filepath.Join(publicdata.Folder(), "forecast"), hub.Development, o)
	scores := make([]score, len(hub.Development))
	for _, t := range targets {
		scores[slices.Index(hub.Development, t.Country)].addForecast(t.Ours, t.Observed)
	}
	for k := 0; k < len(controlled.RenewalDevelopment) && err == nil; k++ {
		var s score
		s, err = scoreRenewal(ctx, b, controlled.RenewalDevelopment[k], rand.New(rand.NewPCG(seed, uint64(k))), o)
		scores = append(scores, s)
	}
	return scores, err
}

func scoreRenewal(ctx context.Context, b backend.Backend, kind controlled.Renewal, r *rand.Rand, o engine.ForecastOptions) (s score, err error) {
	const outbreaks, days = 20, 112
	e := &ensemble.Ensemble{Dt: 1, DeathsOnly: true}
	for range outbreaks {
		reports := kind.Simulate(r, controlled.Disease{Mean: 4.7, CV: 2.9 / 4.7}, days)
		if err := e.Append(&ensemble.Outbreak{Infections: reports.Cases, Recoveries: reports.Deaths}); err != nil {
			return s, err
		}
	}
	o.SumOver, o.Backtest = 7, 4
	err = engine.Forecast(ctx, b, e, o, func(_ int, f *forecasts.Forecast, failure error) error {
		if failure != nil {
			return failure
		}
		for _, m := range f.Backtest.Forecasts[0].Measures { // the one origin whose horizon was wholly observed
			for h, observed := range m.Observed {
				s.addForecast(m.Quantiles[h], observed)
			}
		}
		return nil
	})
	return s, err
}

func (s *score) addForecast(q forecasts.Quantiles, observed float64) {
	low, high := q.Central95()
	s.addCoverage(low, high, observed)
	for i := range q {
		q[i] = math.Log1p(q[i])
	}
	s.Fits, s.Loss = s.Fits+1, s.Loss+q.WIS(math.Log1p(observed))
}
