package engine

import (
	"cmp"
	"math"
	"math/bits"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/simulation"
)

// The defaults of SimulateOptions.
const (
	DefaultPopulation = 256
	DefaultDt         = 0.05
	DefaultCount      = 100
)

const (
	maxExactPopulation = 10_000_000
	maxLeapPopulation  = 10_000_000_000
	maxAutoExact       = 100_000
	maxCount           = 1_000_000_000_000 // below 2^simulation.DrawShift
	minDt, maxDt       = 1e-9, 1e9

	minSuperspreading, maxSuperspreading = 0.01, 1e6
	minTimeScale, maxTimeScale           = 1e-6, 1e6
)

// SimulateOptions says which outbreaks to simulate. Only Disease is required.
type SimulateOptions struct {
	Disease disease.Disease
	// Latent is the law of a wait before the duration begins. People count as
	// infected while they wait. The zero value is no wait.
	Latent disease.Duration
	// Superspreading is the shape k of a gamma law with mean 1, from which each
	// person draws a factor on their contact rate. It is from 0.01 to a million,
	// where less is more uneven, or 0 for none.
	Superspreading float64
	// Schedule multiplies the contact rate as time passes.
	Schedule disease.Schedule
	// TimeScale multiplies every duration and latent period, and leaves R0 and
	// the schedule's times as they are. It is from 1e-6 to a million; 0 means 1.
	TimeScale float64
	// Population is at most 10 million for exact simulation, and 10 billion for leaping.
	Population int64
	// Initial is the number infected at time 0; by default 1.
	Initial int64
	// Dt is the step that events are counted in.
	Dt float64
	// Count is the number of outbreaks in all shards together.
	Count int
	// Horizon cuts each outbreak off after the last step that starts before
	// this time. 0 runs it to its end.
	Horizon float64
	// MajorOnly redraws each outbreak until it is major by its last step.
	MajorOnly bool
	// Method is "exact", "leap", or "auto" (the default), which is exact up to a
	// population of 100,000.
	Method string
	Seed   uint64
	// Shard picks a share of the outbreaks; the zero value picks all.
	Shard Shard
	// Progress, if set, is called on the calling goroutine as outbreaks finish.
	Progress func(done, total int)
}

// Shard is part Index, from 0, of a job split into Of parts.
type Shard struct{ Index, Of int }

// Validate reports why s is no shard, if it is none.
func (s Shard) Validate() error {
	if s != (Shard{}) && (s.Index < 0 || s.Index >= s.Of) {
		return fault.Inputf("shard %d/%d: in I/N, N must be at least 1 and I from 0 to N−1", s.Index, s.Of)
	}
	return nil
}

// Range returns the items [from, to) that a valid shard takes out of count.
func (s Shard) Range(count int) (from, to int) {
	if s.Of == 0 {
		return 0, count
	}
	edge := func(i int) int {
		high, low := bits.Mul64(uint64(count), uint64(i))
		quotient, _ := bits.Div64(high, low, uint64(s.Of))
		return int(quotient)
	}
	return edge(s.Index), edge(s.Index + 1)
}

// Resolve returns the options with their defaults filled in and the method
// chosen, or the reason why they cannot be simulated.
func (o SimulateOptions) Resolve() (SimulateOptions, error) {
	err := o.resolve()
	return o, err
}

func (o *SimulateOptions) resolve() error {
	o.fillDefaults()
	if err := cmp.Or(o.Disease.Validate(), o.checkAdditions()); err != nil {
		return err
	}
	return cmp.Or(o.checkSizes(), o.checkGrid(), o.checkLength(), o.Shard.Validate())
}

func (o *SimulateOptions) fillDefaults() {
	o.Population = cmp.Or(o.Population, DefaultPopulation)
	o.Initial = cmp.Or(o.Initial, 1)
	o.Dt = cmp.Or(o.Dt, DefaultDt)
	o.Count = cmp.Or(o.Count, DefaultCount)
	if o.Method == "" || o.Method == "auto" {
		o.Method = "exact"
		if o.Population > maxAutoExact {
			o.Method = "leap"
		}
	}
	if o.TimeScale == 1 {
		o.TimeScale = 0
	}
}

func (o *SimulateOptions) checkAdditions() error {
	switch k, scale, factor := o.Superspreading, o.TimeScale, o.Schedule.Max(); {
	case k != 0 && !(k >= minSuperspreading && k <= maxSuperspreading):
		return fault.Inputf("superspreading is %v: it must be from %g to %g", k, minSuperspreading, maxSuperspreading)
	case scale != 0 && !(scale >= minTimeScale && scale <= maxTimeScale):
		return fault.Inputf("time_scale is %v: it must be from %g to %g", scale, minTimeScale, maxTimeScale)
	case o.Disease.R0*factor > disease.MaxR0:
		return fault.Inputf("schedule: its factor of %v raises r0 from %v to %.6g, and the limit is %d", factor, o.Disease.R0, o.Disease.R0*factor, disease.MaxR0)
	}
	return nil
}

func (o *SimulateOptions) checkSizes() error {
	switch {
	case o.Method != "exact" && o.Method != "leap":
		return fault.Inputf("method is %q: it must be auto, exact or leap", o.Method)
	case o.Population < 1 || o.Population > maxLeapPopulation:
		return fault.Inputf("population is %d: it must be from 1 to 10 billion", o.Population)
	case o.Method == "exact" && o.Population > maxExactPopulation:
		return fault.Inputf("population is %d: the exact method stops at 10 million, so use the method leap", o.Population)
	case o.Initial < 1 || o.Initial > o.Population:
		return fault.Inputf("initial is %d: it must be from 1 to the population, %d", o.Initial, o.Population)
	case o.Count < 1 || o.Count > maxCount:
		return fault.Inputf("count is %d: it must be from 1 to a trillion", o.Count)
	}
	return nil
}

func (o *SimulateOptions) checkGrid() error {
	switch {
	case !(o.Dt >= minDt && o.Dt <= maxDt):
		return fault.Inputf("dt is %v: it must be from %g to %g", o.Dt, minDt, maxDt)
	case !(o.Horizon >= 0) || math.IsInf(o.Horizon, 0):
		return fault.Inputf("horizon is %v: it must be a positive number", o.Horizon)
	case o.horizonSteps() > backend.MaxSteps:
		return fault.Inputf("horizon is %v, which is %.3g steps of %v: the limit is %d steps", o.Horizon, o.Horizon/o.Dt, o.Dt, backend.MaxSteps)
	}
	return nil
}

func (o *SimulateOptions) checkLength() error {
	if mean := o.job().MeanInfected(); o.Horizon == 0 && mean/o.Dt >= backend.MaxSteps {
		return fault.Inputf("dt is %v, so an average infection lasts %.3g steps: the limit for a whole outbreak is %d", o.Dt, mean/o.Dt, backend.MaxSteps)
	}
	return nil
}

func (o *SimulateOptions) horizonSteps() float64 { return simulation.HorizonSteps(o.Horizon, o.Dt) }

// chunkLimit keeps the workers' chunks to a few million steps in all, however
// short the step is and however many workers there are.
func (o *SimulateOptions) chunkLimit(workers int) int {
	const chunkSteps = 4 << 20
	const mostShares = 16 // smaller chunks would keep the one goroutine that gathers them too busy
	return max(1, int(chunkSteps/o.likelySteps())/min(workers, mostShares))
}

// likelySteps is a generous guess at an outbreak's length.
func (o *SimulateOptions) likelySteps() float64 {
	const durationsPerOutbreak = 20
	steps := durationsPerOutbreak * o.job().MeanInfected() / o.Dt
	if o.Horizon > 0 {
		steps = min(steps, o.horizonSteps())
	}
	return max(steps, 1)
}

func (o *SimulateOptions) job() *simulation.Job {
	return &simulation.Job{
		Disease: o.Disease, Population: o.Population, Initial: o.Initial,
		Dt: o.Dt, Steps: int(o.horizonSteps()), Seed: o.Seed, Leap: o.Method == "leap",
		Additions: simulation.Additions{Latent: o.Latent, Superspreading: o.Superspreading, Schedule: o.Schedule, TimeScale: o.TimeScale},
	}
}
