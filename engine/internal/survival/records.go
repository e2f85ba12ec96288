package survival

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Records are the delays of an ensemble.
type Records struct {
	Sample
	Curve   *Curve
	Unknown float64 // people who are in no delay

	delays [][]ensemble.Delay // of each outbreak that has some
	// silent also holds the unknown, as people without an outcome so far.
	silent Sample
}

// Gather returns the records of e, or nil if none has a dated outcome.
func Gather(ctx context.Context, e *ensemble.Ensemble) (*Records, error) {
	r := new(Records)
	for i := range e.Len() {
		if !e.HasDelays(i) {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		o := e.At(i)
		for _, d := range o.Delays {
			r.Add(d)
			r.silent.Add(d)
		}
		for k, people := range unknown(&o) {
			if r.Unknown += people; people > 0 {
				r.silent.Add(ensemble.Delay{People: people, Watched: float64(len(o.Infections)-1-k) * e.Dt, Length: math.Inf(1)})
			}
		}
		r.delays = append(r.delays, o.Delays)
	}
	if r.Curve = r.Sample.Curve(); r.Curve == nil {
		return nil, nil
	}
	return r, nil
}

// Outbreaks returns how many have records.
func (r *Records) Outbreaks() int { return len(r.delays) }

// unknown returns the cases of each step that are in no delay.
func unknown(o *ensemble.Outbreak) []float64 {
	const rounding = 1e-9
	people := make([]float64, len(o.Infections))
	for _, d := range o.Delays {
		people[d.Step] -= d.People
	}
	for k, cases := range o.Infections {
		if len(o.Imported) > 0 {
			cases += o.Imported[k]
		}
		if people[k] += cases; !(people[k] > rounding*cases) {
			people[k] = 0
		}
	}
	return people
}

// Complete returns e with the recoveries that are to be expected of people whose outcome is unknown
// or has no date. As they stand, the counts would keep those people infected for ever.
func (r *Records) Complete(ctx context.Context, e *ensemble.Ensemble) (*ensemble.Ensemble, error) {
	if r.Unknown+r.Undated == 0 {
		return e, nil
	}
	d := r.Curve.Shares(min(r.Curve.Reach(1, e.Dt), kernels.MaxLags), e.Dt)
	complete := &ensemble.Ensemble{Dt: e.Dt, Dated: e.Dated, DeathsOnly: e.DeathsOnly}
	for i := range e.Len() {
		if !e.HasDelays(i) {
			complete.Extend(e.Slice(i, i+1))
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		o := e.At(i)
		addExpected(&o, d)
		if err := complete.Append(&o); err != nil {
			return nil, err
		}
	}
	return complete, nil
}

func addExpected(o *ensemble.Outbreak, d []float64) {
	last, stillIll := len(o.Recoveries)-1, 0.0
	within := func(step int) []float64 { return d[:min(len(d), last+1-step)] }
	for k, people := range unknown(o) {
		if shares := within(k); people > 0 {
			floats.AddScaled(o.Recoveries[k:][:len(shares)], people, shares)
			stillIll += people * (1 - floats.Sum(shares))
		}
	}
	someCensored := false
	for _, delay := range o.Delays {
		if someCensored = someCensored || censored(delay); !math.IsNaN(delay.Length) {
			continue
		}
		if shares := within(delay.Step); floats.Sum(shares) > 0 { // they have had their outcome by the end
			floats.AddScaled(o.Recoveries[delay.Step:][:len(shares)], delay.People/floats.Sum(shares), shares)
		} else {
			o.Recoveries[last] += delay.People
		}
	}
	if !someCensored && stillIll > 0 && stillIll < 0.5 { // more likely than not, the outbreak has ended
		o.Recoveries[last] += stillIll
	}
	o.Delays = nil
}
