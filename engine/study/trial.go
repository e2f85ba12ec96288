package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/curves"
	"github.com/epikernel/epikernel/engine/kernels"
)

// trials simulates, fits and scores rows, from any number of goroutines.
type trials struct {
	*plan
	backend backend.Backend
	truths  sync.Map // of *curves.Truth, by truthKey
}

type truthKey struct {
	name   string
	r0, dt float64
	lags   int
}

func (t *trials) fill(ctx context.Context, row *Row) error {
	fit, err := t.fit(ctx, row)
	if errors.Is(err, fault.ErrInput) {
		row.Failure = err.Error()
		return nil
	}
	if err == nil {
		t.score(row, fit)
	}
	return err
}

func (t *trials) fit(ctx context.Context, row *Row) (*kernels.Fit, error) {
	d := t.disease(row.Cell)
	digest := sha256.Sum256(fmt.Append(nil, t.Seed, []any{d.R0, d.Duration, d.Profile, row.Population, row.Count, row.Replicate}))
	seed := binary.LittleEndian.Uint64(digest[:])
	outbreaks, err := engine.Simulate(ctx, t.backend, t.simulateOptions(row.Cell, seed))
	if err == nil && (row.TruePositive != 1 || row.FalsePositive != 0) {
		outbreaks, err = engine.Observe(outbreaks, engine.ObserveOptions{TruePositive: row.TruePositive, FalsePositive: row.FalsePositive, Seed: seed,
			Warn: func(w ensemble.Warning) { row.Warnings = append(row.Warnings, w.Code) }})
	}
	o, optionsErr := t.fitOptions(row.Cell)
	if err = cmp.Or(err, optionsErr); err != nil {
		return nil, err
	}
	return engine.Fit(ctx, t.backend, outbreaks, o)
}

func (t *trials) score(row *Row, fit *kernels.Fit) {
	d := t.disease(row.Cell)
	row.FittedLags = fit.Lags
	row.R0 = beside(fit.R0, d.R0)
	row.MeanGenerationTime = beside(fit.MeanGenerationTime, d.MeanGenerationTime())
	row.MeanDuration = beside(fit.MeanDuration, d.Duration.Mean())

	key := truthKey{row.Case, row.TrueR0, row.Dt, fit.Lags}
	truth, ok := t.truths.Load(key)
	if !ok {
		truth, _ = t.truths.LoadOrStore(key, curves.NewTruth(d, row.Dt, fit.Lags))
	}
	row.NRMSD = map[string]float64{}
	for _, c := range curves.Of(fit, truth.(*curves.Truth)) {
		if e := c.NRMSD(); !math.IsNaN(e) {
			row.NRMSD[c.Name] = e
		}
	}
	for _, w := range fit.Warnings {
		if !slices.Contains(row.Warnings, w.Code) {
			row.Warnings = append(row.Warnings, w.Code)
		}
	}
}

func beside(e *kernels.Estimate, truth float64) *Number {
	if e == nil {
		return nil
	}
	return &Number{e.Estimate, e.Low, e.High, truth}
}
