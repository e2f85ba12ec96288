// Package forecast continues an outbreak from its last step, along many random paths.
//
// Package transmission fits the last steps' infections, and package delay their second events. This one
// states how R and the share may move from there, draws the paths, and takes their quantiles.
package forecast

import (
	"context"
	"errors"
	"slices"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/internal/parallel"
)

// Each is engine.Forecast.
func Each(ctx context.Context, b backend.Backend, e *ensemble.Ensemble, o forecasts.Options, emit func(i int, f *forecasts.Forecast, failure error) error) error {
	p, err := newPlan(b, e, o)
	if err != nil {
		return err
	}
	type result struct {
		forecast *forecasts.Forecast
		failure  error
	}
	// Each outbreak has a job for each earlier origin, oldest first, and then one for its last step.
	origins := min(o.Backtest, longest(e)/p.stride()) + 1
	past, total := newPast(p, e), e.Len()*origins
	var earlier []*forecasts.Forecast
	return parallel.Ordered(ctx, b.Workers(), total, func(ctx context.Context, job int) (r result, err error) {
		if i, back := job/origins, origins-1-job%origins; back > 0 {
			r.forecast, err = past.forecast(ctx, i, back)
		} else {
			r.forecast, err = p.forecast(ctx, e.At(i))
		}
		if errors.Is(err, fault.ErrInput) {
			return result{failure: err}, nil
		}
		return r, err
	}, func(job int, r result) error {
		if o.Progress != nil {
			o.Progress(job+1, total)
		}
		if job%origins < origins-1 {
			if r.forecast != nil {
				earlier = append(earlier, r.forecast)
			}
			return nil
		}
		if f := r.forecast; f != nil && o.Backtest > 0 {
			f.Backtest = forecasts.NewBacktest(earlier)
			f.Warnings = slices.Concat(f.Warnings, backtestWarnings(f.Backtest, o.Backtest))
		}
		earlier = nil
		return emit(job/origins, r.forecast, r.failure)
	})
}

func longest(e *ensemble.Ensemble) (steps int) {
	for i := range e.Len() {
		steps = max(steps, e.Steps(i))
	}
	return steps
}
