package compare

import (
	"context"
	"fmt"
	"math"
	"reflect"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
)

// Wanted is the outputs of a sweep, besides its summaries and paired differences.
type Wanted struct{ Counts, Outcomes, Bands bool }

// Results is all that a sweep gave.
type Results struct {
	Summary     engine.Summary
	Summaries   []engine.Summary
	Differences []*engine.Difference
	Outcomes    []engine.Outcome // with an EndTime of −1 for NaN
	Outbreaks   []ensemble.Outbreak
	Bands       [][]engine.BandStep
}

// Sweep returns an error unless the engine gives the same results on both back ends.
func Sweep(ctx context.Context, tested, trusted backend.Backend, o engine.SweepOptions, wanted Wanted) error {
	got, err := RunSweep(ctx, tested, o, wanted)
	if err != nil {
		return err
	}
	want, err := RunSweep(ctx, trusted, o, wanted)
	if err != nil {
		return err
	}
	return got.Match(want)
}

// Match returns an error that names the first part in which the results differ.
func (r *Results) Match(want *Results) error {
	a, b := reflect.ValueOf(*r), reflect.ValueOf(*want)
	for i := range a.NumField() {
		if !reflect.DeepEqual(a.Field(i).Interface(), b.Field(i).Interface()) {
			return fmt.Errorf("%w in their %s", errMismatch, a.Type().Field(i).Name)
		}
	}
	return nil
}

// RunSweep gathers a sweep's results.
func RunSweep(ctx context.Context, b backend.Backend, o engine.SweepOptions, wanted Wanted) (*Results, error) {
	sweep, err := engine.NewSweep(ctx, o)
	if err != nil {
		return nil, err
	}
	r := &Results{}
	outputs := engine.Outputs{Scenario: r.addScenario, Bands: wanted.Bands}
	if wanted.Counts {
		outputs.Outbreaks = r.addOutbreaks
	}
	if wanted.Outcomes {
		outputs.Outcomes = r.addOutcomes
	}
	r.Summary, err = sweep.Run(ctx, b, outputs)
	return r, err
}

func (r *Results) addScenario(s *engine.ScenarioResult) error {
	r.Summaries, r.Differences = append(r.Summaries, s.Summary()), append(r.Differences, s.Difference())
	if s.Bands() == nil {
		return nil
	}
	var steps []engine.BandStep
	for _, step := range s.Bands().All() {
		steps = append(steps, step)
	}
	r.Bands = append(r.Bands, steps)
	return nil
}

func (r *Results) addOutbreaks(chunk *ensemble.Ensemble) error {
	for i := range chunk.Len() {
		r.Outbreaks = append(r.Outbreaks, chunk.At(i))
	}
	return nil
}

func (r *Results) addOutcomes(chunk []engine.Outcome) error {
	for _, o := range chunk {
		if math.IsNaN(o.EndTime) {
			o.EndTime = -1
		}
		r.Outcomes = append(r.Outcomes, o)
	}
	return nil
}
