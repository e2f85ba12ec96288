// Package workload defines the jobs that `epikernel bench` times and that
// `make cuda-ledger` counts. Each calls package engine as its command does.
package workload

import (
	"cmp"
	"context"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Job is a kind of work, of any size.
type Job struct {
	Name, About string
	// Quick is a number of outbreaks that the reference back end does in under a second, and Full one that keeps a GPU busy.
	Quick, Full int

	disease  string // a standard case, if not EC
	simulate engine.SimulateOptions
	wants    output
	rows     bool // each outbreak is a scenario, with its own R0 and time scale

	fit  *engine.FitOptions // if set, the simulation only supplies the data
	each bool
}

type output int

const (
	summary output = iota
	series
	outcomes
	bands
)

// Receiver is given a job's results.
type Receiver interface {
	Outbreaks(*ensemble.Ensemble)
	Outcomes([]engine.Outcome)
	Bands(*engine.Bands)
	Summary(engine.Summary)
	Fit(*kernels.Fit)
}

// Discard is a Receiver that does nothing.
type Discard struct{}

func (Discard) Outbreaks(*ensemble.Ensemble) {} //nolint:revive // see Receiver
func (Discard) Outcomes([]engine.Outcome)    {} //nolint:revive // see Receiver
func (Discard) Bands(*engine.Bands)          {} //nolint:revive // see Receiver
func (Discard) Summary(engine.Summary)       {} //nolint:revive // see Receiver
func (Discard) Fit(*kernels.Fit)             {} //nolint:revive // see Receiver

// Run does a prepared job on a back end.
type Run func(context.Context, backend.Backend, Receiver) error

// Fits returns the number of fits that the job makes of so many outbreaks.
func (j Job) Fits(outbreaks int) int {
	switch {
	case j.fit == nil:
		return 0
	case j.each:
		return outbreaks
	}
	return 1
}

// HasTimeScales reports whether the job needs more than engine/backend can ask of a back end.
func (j Job) HasTimeScales() bool { return j.rows }

// Prepare sizes the job, and simulates any data that it fits.
func (j Job) Prepare(ctx context.Context, outbreaks int, seed uint64) (run Run, err error) {
	o := j.simulate
	o.Count, o.Seed = outbreaks, seed
	if o.Disease, err = disease.Case(cmp.Or(j.disease, "EC")); err != nil {
		return nil, err
	}
	if j.fit == nil {
		return j.simulation(o), nil
	}
	source, err := cpu.New(cpu.Options{})
	if err != nil {
		return nil, err
	}
	defer source.Close()
	o.MajorOnly = true
	data, err := engine.Simulate(ctx, source, o)
	return j.fitting(data), err
}

func (j Job) simulation(base engine.SimulateOptions) Run {
	o := engine.SweepOptions{SimulateOptions: base}
	if j.rows {
		o.Count, o.Rows = 1, spreadRows(base.Scenario(), base.Count)
	}
	return func(ctx context.Context, b backend.Backend, r Receiver) error {
		sweep, err := engine.NewSweep(ctx, o)
		if err != nil {
			return err
		}
		result, err := sweep.Run(ctx, b, j.outputs(r))
		r.Summary(result)
		return err
	}
}

// spreadRows lists scenarios with R0 from 1.5 to 3.5 and time scales from 0.5 to 2,
// in no order, as draws from a prior would be.
func spreadRows(base engine.Scenario, count int) engine.Rows {
	return func(visit func(*engine.Scenario) error) error {
		var row engine.Scenario
		for i := range count {
			row = base
			row.Disease.R0 = 1.5 + 2*float64(i*389%1009)/1009
			row.TimeScale = 0.5 + 1.5*float64(i*577%1013)/1013
			if err := visit(&row); err != nil {
				return err
			}
		}
		return nil
	}
}

func (j Job) outputs(r Receiver) (o engine.Outputs) {
	switch j.wants {
	case series:
		o.Outbreaks = func(chunk *ensemble.Ensemble) error { r.Outbreaks(chunk); return nil }
	case outcomes:
		o.Outcomes = func(chunk []engine.Outcome) error { r.Outcomes(chunk); return nil }
	case bands:
		o.Bands, o.Scenario = true, func(s *engine.ScenarioResult) error { r.Bands(s.Bands()); return nil }
	}
	return o
}

func (j Job) fitting(data *ensemble.Ensemble) Run {
	return func(ctx context.Context, b backend.Backend, r Receiver) error {
		receive := func(_ int, fit *kernels.Fit, failure error) error {
			if failure == nil {
				r.Fit(fit)
			}
			return failure
		}
		if j.each {
			return engine.FitEach(ctx, b, data, *j.fit, receive)
		}
		fit, err := engine.Fit(ctx, b, data, *j.fit)
		return receive(0, fit, err)
	}
}
