// Package simulation holds a job as the project's own simulators see it, and the
// tables that they all sample from. Unlike package backend, it is free to change.
package simulation

import (
	"cmp"
	"math"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/fault"
)

// MaxSteps is the most steps that one simulated outbreak may last.
const MaxSteps = 1_000_000

// ErrTooLong reports an outbreak that ran past MaxSteps.
var ErrTooLong = fault.Inputf("an outbreak lasted more than %d steps: use a longer step (dt), or set a horizon", MaxSteps)

// Job describes the outbreaks of one simulator. Its first fields are those of
// backend.Simulation, which documents them.
type Job struct {
	Disease    disease.Disease
	Population int64
	Initial    int64
	Dt         float64
	Steps      int
	Seed       uint64
	Leap       bool

	Additions
	// Tables, if set, saves tabulating laws that other jobs have. It changes no result.
	Tables *Tables
}

// Additions are the settings that a back end from outside knows nothing of. Each
// is absent at its zero value, and engine.SimulateOptions documents them.
type Additions struct {
	Latent         disease.Duration
	Superspreading float64
	Schedule       disease.Schedule
	TimeScale      float64
}

// Basic has the fields of backend.Simulation, and converts to and from it.
type Basic struct {
	Disease    disease.Disease
	Population int64
	Initial    int64
	Dt         float64
	Steps      int
	Seed       uint64
	Leap       bool
}

// A Disease reaches back ends from outside, which would ignore a new field.
var _ = disease.Disease(struct {
	R0       float64
	Duration disease.Duration
	Profile  disease.Profile
}{})

// Job returns the job without additions.
func (b *Basic) Job() *Job {
	return &Job{Disease: b.Disease, Population: b.Population, Initial: b.Initial, Dt: b.Dt, Steps: b.Steps, Seed: b.Seed, Leap: b.Leap}
}

// Basic returns the job as any back end can take it, or nil if it has additions.
func (j *Job) Basic() *Basic {
	if j.Additions != (Additions{}) {
		return nil
	}
	return &Basic{j.Disease, j.Population, j.Initial, j.Dt, j.Steps, j.Seed, j.Leap}
}

// HasLatent reports whether people wait before they are infectious.
func (a *Additions) HasLatent() bool { return a.Latent.String() != "" }

// Stretch returns the factor on durations and latent periods.
func (a *Additions) Stretch() float64 { return cmp.Or(a.TimeScale, 1) }

// MeanLatent returns the mean wait before a person is infectious.
func (j *Job) MeanLatent() float64 {
	if !j.HasLatent() {
		return 0
	}
	return j.Stretch() * j.Latent.Mean()
}

// MeanInfected returns the mean time from infection to recovery. Its last bits
// differ between machines, so it may size work but not shape a result.
func (j *Job) MeanInfected() float64 { return j.MeanLatent() + j.Stretch()*j.Disease.Duration.Mean() }

// MeanGenerationTime returns the mean age of an infector at a contact, with the
// same limit as MeanInfected.
func (j *Job) MeanGenerationTime() float64 {
	return j.MeanLatent() + j.Stretch()*j.Disease.MeanGenerationTime()
}

// HorizonSteps is 0 without a horizon. It forgives the rounding in a quotient such as 0.35/0.05.
func HorizonSteps(horizon, dt float64) float64 {
	if horizon == 0 {
		return 0
	}
	return max(1, math.Ceil(horizon/dt*(1-1e-12)))
}
