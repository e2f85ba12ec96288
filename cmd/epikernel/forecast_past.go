package main

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/table"
)

// rereader gives a backtest the input as it stood at each origin. Cutting the
// counts off would not do, as the reader lets later rows repair earlier ones.
type rereader struct {
	input *table.Held

	lock    sync.Mutex
	refused int
	latest  forecasts.Time // of the origins that were refused
	reason  error
}

func (r *rereader) asOf(ctx context.Context, last forecasts.Time) (*ensemble.Ensemble, error) {
	data, err := r.input.ReadThrough(ctx, last.Value, last.Step, last.Dated)
	if err == nil {
		return data.Ensemble, nil
	}
	if errors.Is(err, fault.ErrInput) {
		r.lock.Lock()
		defer r.lock.Unlock()
		if r.refused++; r.refused == 1 || last.Value > r.latest.Value {
			r.latest, r.reason = last, err
		}
	}
	return nil, err
}

func (r *rereader) warnings() []ensemble.Warning {
	if r.refused == 0 {
		return nil
	}
	return []ensemble.Warning{{Code: "unread_origins", Message: fmt.Sprintf(
		"The backtest leaves out %s at which the input, as it stood then, cannot be read. At the latest, %s: %v", counted(r.refused, "origin"), r.latest, r.reason)}}
}

func (r *rereader) close() {
	if r.input != nil {
		r.input.Close()
	}
}

// canJustCut reports whether the input is undated counts of several outbreaks that the reader took as they
// were. Simulated tables are, and have so many different ends that reading up to each would take too long.
func canJustCut(data *table.Data) bool {
	const usualNotes = 2 // the columns, and the totals
	e := data.Ensemble
	if e.Dated || e.Len() == 1 || len(data.Warnings) > 0 || len(data.Notes) > usualNotes {
		return false
	}
	for i := range e.Len() {
		if o := e.At(i); len(o.Delays) > 0 || len(o.Prevalence) > 0 {
			return false
		}
	}
	return true
}
