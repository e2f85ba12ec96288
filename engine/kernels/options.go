package kernels

import (
	"math"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/fault"
)

// MaxLags is the largest last lag that a fit may have.
const MaxLags = 2000

// maxSmoothing keeps the penalty far from overflow. A kernel is flat long before it.
const maxSmoothing = 1e30

// The kinds of transmission.
const (
	Constant = "constant" // only the loss of susceptibles slows an outbreak
	Changing = "changing" // R follows a course of its own
)

// Options says how to fit. The zero value asks for every default.
type Options struct {
	// Kernels lists the kernels to fit, from "A", "D", "B" and "I". Empty means
	// all that the data allow.
	Kernels []string
	// Lags is the last lag, in steps, up to MaxLags. 0 chooses it from the data.
	// A fit's time grows with at least its square, but lags past the end of the series cost nothing.
	Lags int
	// Model is "default" or "paper".
	Model string
	// Loss is "poisson" (the default) or "gaussian".
	Loss string
	// Penalty is "smooth" (the default) or "ridge".
	Penalty string
	// Smoothing is the penalty's weight λ ≥ 0. Nil chooses it from the data.
	Smoothing *float64
	// Transmission is "auto" (the default), Constant or Changing. Auto is constant under
	// the paper's model or a given Smoothing, and otherwise chooses from the data.
	Transmission string
	// GenerationTime is the known law of the generation time, in the data's unit, or nil. It implies Changing.
	GenerationTime *disease.Duration
	// NoIntervals skips the 95% intervals and bands.
	NoIntervals bool
	// TruePositive is the known chance that a real event is reported, in (0, 1].
	// 0 means 1.
	TruePositive float64
	// FalsePositive is the known rate of false reports, per person and unit of time.
	FalsePositive float64
	// Progress, if set, is told how far the work has come: in outbreaks by
	// FitEach, and in thousandths by Fit. It is called on the caller's goroutine.
	Progress func(done, total int)
}

// Validate reports why the options cannot apply to any data, if they cannot.
func (o Options) Validate() error {
	for _, name := range o.Kernels {
		if !slices.Contains([]string{"A", "D", "B", "I"}, strings.ToUpper(name)) {
			return fault.Inputf("unknown kernel %q: choose from A, D, B and I", name)
		}
	}
	for _, c := range []struct{ option, value, usual, other string }{
		{"model", o.Model, "default", "paper"},
		{"loss", o.Loss, "poisson", "gaussian"},
		{"penalty", o.Penalty, "smooth", "ridge"},
	} {
		if c.value != "" && c.value != c.usual && c.value != c.other {
			return fault.Inputf("unknown %s %q: choose %s or %s", c.option, c.value, c.usual, c.other)
		}
	}
	switch {
	case o.Lags < 0 || o.Lags > MaxLags:
		return fault.Inputf("lags is %d: the last lag must be from 1 to %d steps; for a longer kernel use a coarser step", o.Lags, MaxLags)
	case o.Smoothing != nil && !(*o.Smoothing >= 0 && *o.Smoothing <= maxSmoothing):
		return fault.Inputf("smoothing is %v: it must be auto, or a number from 0 to %g", *o.Smoothing, maxSmoothing)
	case !(o.TruePositive >= 0 && o.TruePositive <= 1):
		return fault.Inputf("true-positive is %v: it is a chance, above 0 and at most 1", o.TruePositive)
	case !(o.FalsePositive >= 0) || math.IsInf(o.FalsePositive, 0):
		return fault.Inputf("false-positive is %v: it is a rate, from 0 up", o.FalsePositive)
	}
	return o.validateTransmission()
}

func (o Options) validateTransmission() error {
	given := o.GenerationTime != nil
	switch {
	case !slices.Contains([]string{"", "auto", Constant, Changing}, o.Transmission):
		return fault.Inputf("unknown transmission %q: choose auto, constant or changing", o.Transmission)
	case given && *o.GenerationTime == disease.Duration{}:
		return fault.Inputf("the generation time is empty: make it with disease.ParseDuration")
	case given && o.Transmission == Constant:
		return fault.Inputf("a given generation time is for estimating R(t), so transmission cannot be constant: leave out one of the two")
	case o.Model == "paper" && (given || o.Transmission == Changing):
		return fault.Inputf("the paper's model has constant transmission: leave it out to fit R(t)")
	}
	return nil
}
