package main

import (
	"context"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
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
	if err != nil {
		return nil, err
	}
	for k, draw := range forecastKinds(ctx, b) {
		s, err := scoreForecastKind(ctx, b, draw, rand.New(rand.NewPCG(seed, uint64(k))), o)
		if err != nil {
			return nil, err
		}
		scores = append(scores, s)
	}
	return scores, nil
}

// drawOutbreak returns daily counts, of which the last four weeks are to be forecast.
type drawOutbreak func(*rand.Rand) (ensemble.Outbreak, error)

const fourWeeks = 28

func forecastKinds(ctx context.Context, b backend.Backend) (kinds []drawOutbreak) {
	d := controlled.Disease{R0: 2.5, Controlled: 0.55, Mean: 4.7, CV: 2.9 / 4.7}
	for _, kind := range controlled.RenewalDevelopment {
		kinds = append(kinds, func(r *rand.Rand) (ensemble.Outbreak, error) {
			reports := kind.Simulate(r, d, 4*fourWeeks)
			return ensemble.Outbreak{Infections: reports.Cases, Recoveries: reports.Deaths}, nil
		})
	}
	for _, kind := range controlled.Development {
		kinds = append(kinds, func(r *rand.Rand) (ensemble.Outbreak, error) {
			cases := kind.Simulate(r, d, 0).Cases
			return ensemble.Outbreak{Infections: append(cases, make([]float64, 2*fourWeeks)...)[:max(floats.MaxIdx(cases)-7+r.IntN(21), 12)+fourWeeks]}, nil
		})
	}
	return append(kinds, func(r *rand.Rand) (ensemble.Outbreak, error) { // all recover, and only depletion slows it
		n1c, err := disease.Case("N1C")
		if err != nil {
			return ensemble.Outbreak{}, err
		}
		e, err := engine.Simulate(ctx, b, engine.SimulateOptions{
			Disease: n1c, TimeScale: d.Mean / n1c.MeanGenerationTime(), Population: 5e4, Initial: 10, Dt: 1, Count: 1, Horizon: float64(fourWeeks + 15 + r.IntN(35)), Seed: r.Uint64(),
		})
		if err != nil {
			return ensemble.Outbreak{}, err
		}
		return e.At(0), nil
	})
}

func scoreForecastKind(ctx context.Context, b backend.Backend, draw drawOutbreak, r *rand.Rand, o engine.ForecastOptions) (s score, err error) {
	const outbreaks, week = 20, 7
	seen, whole := &ensemble.Ensemble{Dt: 1}, make([]ensemble.Outbreak, outbreaks)
	for i := range whole {
		if whole[i], err = draw(r); err != nil {
			return s, err
		}
		past, days := whole[i], len(whole[i].Infections)-fourWeeks
		past.Infections, past.Recoveries = past.Infections[:days], past.Recoveries[:min(days, len(past.Recoveries))]
		if err := seen.Append(&past); err != nil {
			return s, err
		}
	}
	o.SumOver = week
	err = engine.Forecast(ctx, b, seen, o, func(i int, f *forecasts.Forecast, failure error) error {
		if failure != nil {
			return failure
		}
		for m, measure := range f.Measures {
			later := [][]float64{whole[i].Infections, whole[i].Recoveries}[m][seen.Steps(i):]
			for h, q := range measure.Quantiles {
				s.addForecast(q, floats.Sum(later[h*week:][:week]))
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
