// Package phrase holds wording that the command and the reports share.
package phrase

import (
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Moment returns a date, or "time 12".
func Moment(t forecasts.Time) string {
	if t.Dated {
		return t.String()
	}
	return "time " + t.String()
}

// Measure calls the recoveries deaths where they all are.
func Measure(name string, deathsOnly bool) string {
	if name == forecasts.Recoveries && deathsOnly {
		return "deaths"
	}
	return name
}

// Assumption says what a forecast takes R to do.
func Assumption(transmission string) string {
	if transmission == kernels.Constant {
		return "Transmission is held at its present level."
	}
	return "R is taken to change much as it has, and growth to draw control; --transmission constant holds it."
}
