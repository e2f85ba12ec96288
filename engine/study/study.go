// Package study measures how well fits recover a known disease, over a grid of
// settings.
//
// A row's random numbers depend only on the seed, the disease, the population, the
// count and the replicate. Replicates are therefore independent, cells that
// differ in step, reporting or fit settings are compared on the same outbreaks,
// and a row is the same in whatever grid or shard it is run.
package study

import (
	"cmp"
	"context"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/parallel"
)

// format is the version of the JSON that a Result is stored as.
const format = 1

// Options says which study to run.
type Options struct {
	Grid
	// Shard picks every Of-th row, which spreads the costly cells evenly.
	Shard engine.Shard
	// Dir, if set, is the folder that Run writes the result to. Rows are saved there
	// as they finish, and a later run with the same Version and Build reuses those it needs.
	Dir              string
	Command, Version string
	// Build tells apart programs of one Version, as a checksum of the executable does.
	Build string
	// Warn, if set, is told before any work of the rows in Dir that will not be reused.
	Warn func(...ensemble.Warning)
	// Progress, if set, is called on the calling goroutine as the rows that were not reused finish.
	Progress func(done, total int)
}

// Result is a study, or a shard of one.
type Result struct {
	Format  int    `json:"format"`
	Kind    string `json:"kind"` // always "study"
	Command string `json:"command,omitempty"`
	Version string `json:"version,omitempty"`
	Build   string `json:"build,omitempty"` // empty if the merged shards differ in it
	// Shard and Shards are the I and N of a shard, and 0 in a whole study.
	Shard  int   `json:"shard,omitempty"`
	Shards int   `json:"shards,omitempty"`
	Grid   Grid  `json:"grid"` // with its defaults filled in
	Rows   []Row `json:"rows"`
	// Reused is how many rows came from an earlier run.
	Reused int `json:"-"`
}

// Row is one fit of one data set. A number that the fit did not give is nil.
type Row struct {
	Cell
	Replicate  int `json:"replicate"`
	FittedLags int `json:"fitted_lags,omitempty"`

	R0                 *Number `json:"r0,omitempty"`
	MeanGenerationTime *Number `json:"mean_generation_time,omitempty"`
	MeanDuration       *Number `json:"mean_duration,omitempty"`
	// NRMSD holds each kernel's error, by the kernel's name. There is no true A under
	// a schedule that changes, and no true I under a latent period.
	NRMSD map[string]float64 `json:"nrmsd,omitempty"`

	Warnings []string `json:"warnings,omitempty"` // their codes
	Failure  string   `json:"error,omitempty"`    // why there is no fit
}

// Number is an estimate beside the truth.
type Number struct {
	Estimate float64  `json:"estimate"`
	Low      *float64 `json:"low,omitempty"` // Low and High bound its 95% interval
	High     *float64 `json:"high,omitempty"`
	Truth    float64  `json:"truth,omitempty"` // 0 where there is none, as for a constant fit's R0 under a schedule that changes
}

// Run runs the study, many fits at once. A fit that its data do not allow is
// reported in its row and stops no other. The result does not depend on the
// number of threads. If every fit of a whole study fails, nothing is written.
func Run(ctx context.Context, b backend.Backend, o Options) (*Result, error) {
	p, err := newPlan(o.Grid)
	if err = cmp.Or(err, o.Shard.Validate()); err != nil {
		return nil, err
	}
	if err := checkFolder(o.Dir, o.Shard.Of > 0); err != nil {
		return nil, err
	}
	result := &Result{Format: format, Kind: "study", Command: o.Command, Version: o.Version, Build: o.Build,
		Shard: o.Shard.Index, Shards: o.Shard.Of, Grid: p.Grid, Rows: p.blankRows(o.Shard)}
	saved, err := openJournal(o.Dir, result)
	if err != nil {
		return nil, err
	}
	defer saved.close()
	pending := saved.restore(result.Rows)
	result.Reused = len(result.Rows) - len(pending)
	if o.Warn != nil {
		o.Warn(saved.warnings()...)
	}

	trials := &trials{plan: p, backend: b}
	err = parallel.Ordered(ctx, b.Workers(), len(pending), func(ctx context.Context, i int) (struct{}, error) {
		if err := trials.fill(ctx, pending[i]); err != nil {
			return struct{}{}, err
		}
		return struct{}{}, saved.add(pending[i])
	}, func(i int, _ struct{}) error {
		if o.Progress != nil {
			o.Progress(i+1, len(pending))
		}
		return nil
	})
	if err == nil && o.Dir != "" && !result.isFailure() {
		err = result.Write(o.Dir)
	}
	if err != nil {
		return nil, err
	}
	saved.finish()
	return result, nil
}

// blankRows returns a shard's rows, with only their settings filled in.
func (p *plan) blankRows(shard engine.Shard) []Row {
	rows := []Row{}
	for i := shard.Index; i < p.rows(); i += max(1, min(shard.Of, p.rows())) {
		rows = append(rows, Row{Cell: p.cells[i/p.Replicates], Replicate: i % p.Replicates})
	}
	return rows
}
