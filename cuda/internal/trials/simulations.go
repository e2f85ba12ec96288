package trials

import (
	"context"
	"errors"

	"github.com/epikernel/epikernel/cuda/internal/compare"
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/internal/simulation"
)

// seed has both of its words set.
const seed = 1<<32 + 1

func isLeaped(job *simulation.Job) bool { return job.Leap }
func isExact(job *simulation.Job) bool  { return !job.Leap }

func isMedium(job *simulation.Job) bool {
	return !job.Leap && job.Population > 512 && job.Population <= 4096
}

func isLarge(job *simulation.Job) bool { return !job.Leap && job.Population > 4096 }

func withAdditions(serves func(*simulation.Job) bool) func(*simulation.Job) bool {
	return func(job *simulation.Job) bool { return serves(job) && job.Basic() == nil }
}

// outbreaks is a run to compare. The engine gives each of a GPU's three streams a third of it.
type outbreaks struct {
	r0                float64
	duration, profile string
	engine.SimulateOptions
}

const gammaDuration, betaProfile = "gamma:4,0.5", "beta:2,3"

var (
	// These two are numerous enough for the device to gather their bands.
	small  = outbreaks{2, gammaDuration, betaProfile, engine.SimulateOptions{Count: 810, Population: 40, Dt: 0.1, Horizon: 6.4, MajorOnly: true}}
	leaped = outbreaks{2, gammaDuration, betaProfile, engine.SimulateOptions{Count: 810, Population: 500, Initial: 200, Dt: 0.05, Horizon: 0.5, Method: "leap"}}

	few    = outbreaks{2, gammaDuration, betaProfile, engine.SimulateOptions{Count: 192, Population: 100, Initial: 10}}
	medium = outbreaks{2, gammaDuration, betaProfile, engine.SimulateOptions{Count: 96, Population: 520, Initial: 30, Horizon: 3}}
	large  = outbreaks{0.9, gammaDuration, betaProfile, engine.SimulateOptions{Count: 48, Population: 4200, Initial: 100}}
	// One person in fifty has so many contacts that they are split between threads.
	hubs = outbreaks{90, "table:0.001=49,1=1", "constant", engine.SimulateOptions{Count: 24, Population: 4200, Initial: 200, Dt: 0.0001, Horizon: 0.0002}}

	// These outgrow their first room.
	longLeaped   = outbreaks{1, "fixed:1", "constant", engine.SimulateOptions{Count: 12, Population: 1e9, Initial: 10_000, Dt: 0.25, Horizon: 300, Method: "leap"}}
	leapedFinely = outbreaks{2, gammaDuration, betaProfile, engine.SimulateOptions{Count: 96, Population: 1e6, Initial: 100, Dt: 0.03, Horizon: 2.4, Method: "leap"}}

	// Leaping passes over no minor draw by itself, so each goes through the device's stack.
	redrawn = outbreaks{2, gammaDuration, betaProfile, engine.SimulateOptions{Count: 96, Population: 100, Dt: 0.25, MajorOnly: true, Method: "leap"}}
	// So high an R0 keeps each launch small, and a stream needs several.
	queued = outbreaks{1000, "fixed:1", "constant", engine.SimulateOptions{Count: 3300, Population: 128, Dt: 0.0002, Horizon: 0.0008}}
)

// crowd is outbreaks that give each stream a launch of 512 blocks, and end too soon to cost the CPU much.
func crowd(method string, population int64, blocksEach int) outbreaks {
	count := gpu.StreamsPerDevice * 512 / blocksEach
	return outbreaks{2, gammaDuration, betaProfile, engine.SimulateOptions{Count: count, Population: population, Initial: 4, Dt: 0.25, Horizon: 0.5, Method: method}}
}

var (
	smallCrowd  = crowd("exact", 40, 1)
	mediumCrowd = crowd("exact", 520, 1)
	largeCrowd  = crowd("exact", 4200, 2)
	leapedCrowd = crowd("leap", 500, 1)
)

func (o outbreaks) run(ctx context.Context, tested, trusted backend.Backend) error {
	return o.match(ctx, tested, trusted, compare.Wanted{Counts: true, Outcomes: true, Bands: true})
}

// withoutCounts lets a stream queue several launches before it waits.
func (o outbreaks) withoutCounts(ctx context.Context, tested, trusted backend.Backend) error {
	return o.match(ctx, tested, trusted, compare.Wanted{Bands: true})
}

func (o outbreaks) match(ctx context.Context, tested, trusted backend.Backend, wanted compare.Wanted) (err error) {
	if o.Disease, err = disease.Parse(o.r0, o.duration, o.profile); err != nil {
		return err
	}
	o.Seed = seed
	return compare.Sweep(ctx, tested, trusted, engine.SweepOptions{SimulateOptions: o.SimulateOptions}, wanted)
}

// withAdditions is run with a schedule that falls, and rises both below and above 1.
// The latent period varies, and is of no leap, a few, or more than a batch.
func (o outbreaks) withAdditions(ctx context.Context, tested, trusted backend.Backend) error {
	latent, latentErr := disease.ParseDuration("table:0=2,0.1=5,1.5=1")
	schedule, scheduleErr := disease.ParseSchedule("0.2=0.1,0.5=0.8,0.8=2")
	if err := errors.Join(latentErr, scheduleErr); err != nil {
		return err
	}
	o.Latent, o.Schedule, o.Superspreading, o.TimeScale = latent, schedule, 0.5, 0.7
	return o.run(ctx, tested, trusted)
}
