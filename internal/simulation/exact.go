package simulation

import (
	"math"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/quantile"
)

// ExactPlan holds the tables from which every back end draws people. It is the
// same, bit for bit, on every machine.
//
// Time is a whole number of ticks. Each person's duration and contacts are a
// function of the plan, the seed, the stream and the person, which package
// cpu/internal/draw defines. People 0 to Initial−1 are infected at tick 0, and
// everyone else at the earliest contact that reaches them.
type ExactPlan struct {
	Shift    uint             // a step is 2^Shift ticks, with Shift from 11 to 30
	Duration quantile.Sampler // in ticks
	Phase    quantile.Sampler // the share of a duration at which a contact falls, from 0 to 1
	Rate     float32          // the mean number of contacts per tick of duration

	// Steps is the horizon, or MaxSteps in a job without one. Nothing from
	// tick Steps<<Shift on is counted.
	Steps int
	// Endless marks a job without a horizon, where a recovery from that tick
	// on is ErrTooLong.
	Endless bool
}

// A tick is at most 2^-18 of both the mean duration and the mean generation
// time, which leaves 31 bits room for thousands of generations.
const (
	scaleBits = 18
	minShift  = 11 // at which MaxSteps still fits 31 bits
	maxShift  = 30
)

// The steps in a mean duration stay in a range that float32 ticks can hold.
// Longer steps change nothing, as every outbreak already ends in its first.
const (
	minMeanSteps = 0x1p-40
	maxMeanSteps = 1e15
)

// ExactPlan tabulates the job's disease, in about a millisecond. It depends on
// neither the population nor the seed.
func (j *Job) ExactPlan() (*ExactPlan, error) {
	return j.exactPlan(j.tables())
}

func (j *Job) exactPlan(duration, phase quantile.Table) (*ExactPlan, error) {
	mean, meanSquare := duration.Moments()
	if mean/j.Dt > maxMeanSteps {
		return nil, fault.Inputf("dt is %g, which is too short for a mean duration of %.3g: use a longer step", j.Dt, mean)
	}
	dt := min(j.Dt, mean/minMeanSteps)
	meanPhase, _ := phase.Moments()
	_, exponent := math.Frexp(min(mean, meanPhase*meanSquare/mean) / dt)
	shift := min(max(scaleBits+1-exponent, minShift), maxShift)
	tick := math.Ldexp(dt, -shift)

	p := &ExactPlan{
		Shift:    uint(shift),
		Duration: duration.Sampler(tick),
		Phase:    phase.Sampler(1),
		Rate:     float32(j.Disease.R0 / (mean / tick)),
		Steps:    j.Steps,
	}
	if j.Steps == 0 || j.Steps > MaxSteps {
		p.Steps, p.Endless = MaxSteps, true
	}
	return p, nil
}

// Length returns the number of steps in an outbreak whose last recovery is at
// the given tick, or ErrTooLong.
func (p *ExactPlan) Length(lastRecovery uint64) (int, error) {
	switch step := lastRecovery >> p.Shift; {
	case step < uint64(p.Steps):
		return int(step) + 1, nil
	case p.Endless:
		return 0, ErrTooLong
	}
	return p.Steps, nil
}
