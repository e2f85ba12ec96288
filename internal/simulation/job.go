// Package simulation holds a job as the project's own simulators see it, and the
// tables that they all sample from. Unlike package backend, it is free to change.
package simulation

import (
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/law"
	"github.com/epikernel/epikernel/internal/quantile"
)

// MaxSteps is the most steps that one simulated outbreak may last.
const MaxSteps = 1_000_000

// ErrTooLong reports an outbreak that ran past MaxSteps.
var ErrTooLong = fault.Inputf("an outbreak lasted more than %d steps: use a longer step (dt), or set a horizon", MaxSteps)

// Job has the fields of backend.Simulation, which documents them.
//
// A new setting goes here and never there, where a back end from outside would
// ignore it. The two types meet only in conversions, so with a new field every
// place that would drop the setting stops compiling.
type Job struct {
	Disease    disease.Disease
	Population int64
	Initial    int64
	Dt         float64
	Steps      int
	Seed       uint64
	Leap       bool
}

// A Disease reaches back ends from outside too, so the same holds for its fields.
var _ = disease.Disease(struct {
	R0       float64
	Duration disease.Duration
	Profile  disease.Profile
}{})

func (j *Job) tables() (duration, profile quantile.Table) {
	return law.Named[law.Duration](j.Disease.Duration).Law().Table(), law.Named[law.Profile](j.Disease.Profile).Law().Table()
}
