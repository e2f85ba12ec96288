package engine

import (
	"context"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/internal/forecast"
)

// ForecastOptions says what to forecast. The zero value asks for every default.
type ForecastOptions = forecasts.Options

// Forecast forecasts each outbreak from its own counts and its own last step, many at once, and calls emit
// with the results in order, on the caller's goroutine. They do not depend on the number of threads.
//
// An outbreak that cannot be forecast gives emit nil and the reason, and stops no other. An error
// from emit, from ctx or from the back end ends the work, and is returned.
func Forecast(ctx context.Context, b backend.Backend, e *ensemble.Ensemble, o ForecastOptions, emit func(i int, f *forecasts.Forecast, failure error) error) error {
	return forecast.Each(ctx, b, e, o, emit)
}
