// Package forecasts holds a forecast's options, its result, its scores and its file formats.
// Package engine makes the forecasts.
package forecasts

import (
	"context"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Format is the version of a forecast's JSON.
const Format = 1

// Options says what to forecast. The zero value asks for every default. Times are in the input's unit.
type Options struct {
	// GenerationTime is taken as known. If it is nil, each outbreak's is estimated from its own counts.
	GenerationTime *disease.Duration
	// Horizon is how far to look past the last observed step: whole periods of SumOver.
	// 0 means four periods, or more if those cover under 28 steps and under 28 days.
	Horizon float64
	// SumOver is the length of the periods whose totals are forecast: whole steps. 0 means one step.
	SumOver float64
	// Transmission is kernels.Changing, the default, or kernels.Constant, which holds it at its present level.
	Transmission string
	// Schedule multiplies transmission. Its times count from the end of the last observed step.
	Schedule disease.Schedule
	// Backtest is the most earlier origins to forecast from, and score.
	Backtest int
	// AsOf, if set, gives a backtest the counts as they stood when the step that starts at this time was the last.
	// Without it, later steps are just cut off. Many goroutines may call it at once.
	AsOf func(ctx context.Context, last Time) (*ensemble.Ensemble, error)
	// Seed and an outbreak's name and origin settle its random numbers.
	Seed uint64
	// Progress, if set, is called on the calling goroutine.
	Progress func(done, total int)
}

// The names of the measures.
const (
	Infections = "infections"
	Recoveries = "recoveries"
)

// Levels returns the 23 quantile levels of the forecast hubs.
func Levels() []float64 {
	return []float64{0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99}
}

// Quantiles are those of one period's total, at the Levels.
type Quantiles [23]float64

// Median returns the middle quantile.
func (q *Quantiles) Median() float64 { return q[11] }

// Central50 returns the ends of the central 50% interval.
func (q *Quantiles) Central50() (low, high float64) { return q[6], q[16] }

// Central95 returns the ends of the central 95% interval.
func (q *Quantiles) Central95() (low, high float64) { return q[1], q[21] }

// Forecast is what one outbreak's counts say of those to come.
type Forecast struct {
	Format   int     `json:"format"`
	Outbreak string  `json:"outbreak"`
	Dt       float64 `json:"dt"`
	Period   float64 `json:"period"`
	// Origin is the last observed step, and TargetEnd the last step of each period after it.
	Origin    Time      `json:"origin"`
	TargetEnd []Time    `json:"target_end"`
	Levels    []float64 `json:"levels"`
	Schedule  string    `json:"schedule,omitempty"`

	// R is the effective reproduction number in the first step after the origin, without the schedule.
	R                  *kernels.Estimate `json:"r"`
	MeanGenerationTime *kernels.Estimate `json:"mean_generation_time"`
	// MeanDelay is that from a case to its recovery or death, where those are forecast.
	MeanDelay *kernels.Estimate `json:"mean_delay,omitempty"`

	Measures []Measure          `json:"measures"`
	Backtest *Backtest          `json:"backtest,omitempty"`
	Warnings []ensemble.Warning `json:"warnings"`
}

// Measure is the forecast of one series, by period.
type Measure struct {
	Name string `json:"name"`
	// Recent holds the totals of the last periods up to the origin, and NaN for one with an unobserved step.
	Recent    kernels.Series `json:"recent,omitempty"`
	Quantiles []Quantiles    `json:"quantiles"`
	// Unscheduled is the forecast without the schedule, if there is one.
	Unscheduled []Quantiles `json:"unscheduled,omitempty"`

	// In a backtest, Observed holds the totals that followed, or NaN, and Baseline the flat forecast.
	Observed kernels.Series `json:"observed,omitempty"`
	Baseline []Quantiles    `json:"baseline,omitempty"`
}

// Measure returns the measure with this name, or nil.
func (f *Forecast) Measure(name string) *Measure {
	for i := range f.Measures {
		if f.Measures[i].Name == name {
			return &f.Measures[i]
		}
	}
	return nil
}
