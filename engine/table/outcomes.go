package table

import (
	"slices"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/table/internal/output"
)

// OutcomeWriter writes a row for each outbreak, in the way of a Writer:
//
//	outbreak,final_size,peak_infected,peak_time,end_time
type OutcomeWriter struct{ out *output.Records }

// CreateOutcomes starts a table of outcomes, as Create starts one of counts. dt
// is the run's step, and scenarios adds the last column, scenario.
func CreateOutcomes(path string, dt float64, scenarios bool, p Provenance, o WriteOptions) (*OutcomeWriter, error) {
	record, err := p.record()
	if err != nil {
		return nil, err
	}
	record.Dt = dt
	w := &OutcomeWriter{}
	if w.out, err = output.CreateRecords(path, output.OutcomeColumns(scenarios), record, o.Stdout, o.Threads); err != nil {
		return nil, err
	}
	return w, nil
}

// Write adds a copy of the outcomes.
func (w *OutcomeWriter) Write(outcomes []engine.Outcome) error { return w.Keep(slices.Clone(outcomes)) }

// Keep is a faster Write, for a slice that the caller will not change. It suits engine.Outputs.Outcomes.
func (w *OutcomeWriter) Keep(outcomes []engine.Outcome) error {
	return w.out.AddRows(len(outcomes), func(i int, numbers []float64, names []string) {
		o := &outcomes[i]
		copy(numbers, []float64{float64(o.Outbreak), float64(o.FinalSize), float64(o.PeakInfected), o.PeakTime, o.EndTime})
		copy(names, []string{o.Scenario})
	})
}

// Commit finishes the table and puts it in place, unless a Write has failed.
func (w *OutcomeWriter) Commit() error { return w.out.Commit() }

// Abort discards the table. It does nothing after Commit.
func (w *OutcomeWriter) Abort() { w.out.Abort() }
