// Package kernels holds the settings and the result of a fit, and its file formats.
//
// A is the infectiousness of an average case by lag, and sums to R0. D is the
// share of cases that recover at each lag, and B the share still infected.
// I is one person's infectiousness over their own infection, with mean 1.
package kernels

import "github.com/epikernel/epikernel/engine/ensemble"

// Format is the version of the JSON that a Fit is stored as.
const Format = 1

// Fit is what was recovered from an ensemble. Times are in the ensemble's unit.
// A number that the fitted kernels cannot give is nil.
type Fit struct {
	Format     int     `json:"format"`
	Outbreak   string  `json:"outbreak,omitempty"` // set in a fit of each outbreak
	Dt         float64 `json:"dt"`
	TimeUnit   string  `json:"time_unit,omitempty"` // "day" for dated input
	Outbreaks  int     `json:"outbreaks"`
	Population float64 `json:"population,omitempty"` // where all outbreaks share one
	Lags       int     `json:"lags"`                 // the last lag, in steps
	Model      string  `json:"model"`
	Loss       string  `json:"loss"`
	Penalty    string  `json:"penalty"`

	// The reporting error that was corrected for, if any.
	TruePositive  float64 `json:"true_positive,omitempty"`
	FalsePositive float64 `json:"false_positive,omitempty"`

	// Transmission is Constant or Changing, and empty if neither A nor I was fitted.
	Transmission       string `json:"transmission,omitempty"`
	TransmissionReason string `json:"transmission_reason,omitempty"`
	// Under changing transmission: the law of the generation time, as disease.ParseDuration
	// reads it, and the likeliest k of superspreading, which counts tell only roughly.
	GenerationTime string  `json:"generation_time,omitempty"`
	Superspreading float64 `json:"superspreading,omitempty"`
	// GenerationTimeGiven says that the law was an option, and not estimated.
	GenerationTimeGiven bool `json:"generation_time_given,omitempty"`

	// DurationSource says what D, B and MeanDuration were taken from: "records", which are the
	// ensemble's Delays, or "counts". DurationReason says more, wherever there are records.
	DurationSource string `json:"duration_source,omitempty"`
	DurationReason string `json:"duration_reason,omitempty"`

	// R0 is R over the first two generations if transmission changes, and the typical outbreak's in a pool.
	R0                 *Estimate `json:"r0,omitempty"`
	MeanGenerationTime *Estimate `json:"mean_generation_time,omitempty"`
	// MeanDuration is counted where every case recovers, and may then differ from the mean of D.
	MeanDuration *Estimate `json:"mean_duration,omitempty"`

	Kernels  Set                `json:"kernels"`
	Rt       []Rt               `json:"rt,omitempty"`    // for each outbreak, under changing transmission
	Share    []Share            `json:"share,omitempty"` // for each outbreak, where only some cases reach the second event
	Warnings []ensemble.Warning `json:"warnings"`
}

// FromRecords reports whether D and B are Kaplan-Meier estimates, which have no smoothing and no solver.
func (f *Fit) FromRecords() bool { return f.DurationSource == "records" }

// Estimate is a number with its 95% interval. Low and High are nil where
// intervals were not asked for.
type Estimate struct {
	Estimate float64  `json:"estimate"`
	Low      *float64 `json:"low,omitempty"`
	High     *float64 `json:"high,omitempty"`
}

// Set holds the kernels that were fitted; the others are nil.
type Set struct {
	A *Kernel  `json:"A,omitempty"`
	D *Kernel  `json:"D,omitempty"`
	B *Kernel  `json:"B,omitempty"`
	I *Profile `json:"I,omitempty"`
}

// Curve is a list of values with their pointwise 95% band, if one was asked for.
type Curve struct {
	Values []float64 `json:"values"`
	Low    []float64 `json:"low,omitempty"`
	High   []float64 `json:"high,omitempty"`
}

// Solution says how the solver arrived at a curve.
type Solution struct {
	Smoothing  float64 `json:"smoothing"` // λ
	Status     string  `json:"status"`    // "solved", or why the solver stopped short
	Iterations int     `json:"iterations"`
	Gap        float64 `json:"gap"` // the distance from the optimal objective, per count
}

// Kernel is A, D or B. Values[j] belongs to the lag FirstLag + j.
type Kernel struct {
	FirstLag int `json:"first_lag"`
	// LastInformedLag is set where the values go on past the series. The later ones were not
	// fitted: they are 0, or under changing transmission those of A's law.
	LastInformedLag int `json:"last_informed_lag,omitempty"`
	Curve
	Solution
	Dispersion  float64 `json:"dispersion"`  // Pearson's; 1 for Poisson counts
	Unexplained float64 `json:"unexplained"` // counts left out for want of an earlier case

	// Observed and Fitted are the response and its mean at each step since the
	// outbreaks' start, summed over them. Both are NaN at a step with no row in the fit.
	Observed []float64 `json:"-"`
	Fitted   []float64 `json:"-"`
}

// Profile is I, on equal cells of [0, 1].
type Profile struct {
	Curve
	Solution
}
