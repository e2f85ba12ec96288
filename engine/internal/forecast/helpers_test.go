package forecast_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/internal/controlled"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func threads(n int) backend.Backend { return must(cpu.New(cpu.Options{Threads: n})) }

func law(text string) *disease.Duration { return new(must(disease.ParseDuration(text))) }

var fiveDays = controlled.Disease{Mean: 5, CV: 0.5}

func gammaOf(d controlled.Disease) *disease.Duration {
	return law(fmt.Sprintf("gamma:mean=%v,sd=%v", d.Mean, d.Mean*d.CV))
}

func daily(outbreaks ...ensemble.Outbreak) *ensemble.Ensemble {
	return must(ensemble.New(1, outbreaks...))
}

// forecastAll fails the test if an outbreak cannot be forecast.
func forecastAll(t *testing.T, e *ensemble.Ensemble, o engine.ForecastOptions) (all []*forecasts.Forecast) {
	t.Helper()
	if err := engine.Forecast(t.Context(), threads(0), e, o, func(_ int, f *forecasts.Forecast, failure error) error {
		all = append(all, f)
		return failure
	}); err != nil {
		t.Fatal(err)
	}
	return all
}

type coverage struct{ targets, within50, within95 float64 }

func (c *coverage) add(q *forecasts.Quantiles, observed float64) {
	c.targets++
	if low, high := q.Central50(); low <= observed && observed <= high {
		c.within50++
	}
	if low, high := q.Central95(); low <= observed && observed <= high {
		c.within95++
	}
}

// addWithoutTies spreads a count over its unit, so that one on an interval's end is in it half the time.
func (c *coverage) addWithoutTies(r *rand.Rand, q *forecasts.Quantiles, observed float64) {
	if low, high := q.Central50(); low < high && !math.IsNaN(observed) {
		c.add(q, observed+r.Float64()-0.5)
	}
}

func (c coverage) share50() float64 { return c.within50 / c.targets }
func (c coverage) share95() float64 { return c.within95 / c.targets }

func (c coverage) String() string {
	if c.targets == 0 {
		return "|"
	}
	return fmt.Sprintf("%.1f%% | %.1f%%", 100*c.share50(), 100*c.share95())
}
