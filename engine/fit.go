package engine

import (
	"context"
	"errors"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/crowd"
	"github.com/epikernel/epikernel/engine/internal/infer"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/internal/hybrid"
)

// FitOptions says how to fit. The zero value asks for every default.
type FitOptions = kernels.Options

// Fit recovers one set of kernels from all the outbreaks together. Its result
// does not depend on the number of threads.
func Fit(ctx context.Context, b backend.Backend, e *ensemble.Ensemble, o FitOptions) (*kernels.Fit, error) {
	if err := infer.Validate(e, o); err != nil {
		return nil, err
	}
	if auto, ok := b.(*hybrid.Backend); ok {
		return fitAuto(ctx, auto, e, o)
	}
	return infer.Fit(ctx, b, e, o)
}

// FitEach fits each outbreak alone, many at once, and calls emit with the results
// in order, on the caller's goroutine. An outbreak that cannot be fitted gives emit
// a nil fit and the reason, and stops no other. An error from emit, from ctx or
// from the back end ends the work, and is returned.
func FitEach(ctx context.Context, b backend.Backend, e *ensemble.Ensemble, o FitOptions, emit func(i int, fit *kernels.Fit, failure error) error) error {
	if err := infer.Validate(e, o); err != nil {
		return err
	}
	if auto, ok := b.(*hybrid.Backend); ok {
		return fitEachAuto(ctx, auto, e, o, emit)
	}
	progress := o.Progress
	o.Progress = nil
	type row struct {
		fit     *kernels.Fit
		failure error
	}
	return crowd.Each(ctx, b, e.Len(), func(ctx context.Context, b backend.Backend, i int) (row, error) {
		fit, err := infer.Fit(ctx, b, e.Slice(i, i+1), o)
		if errors.Is(err, fault.ErrInput) {
			return row{failure: err}, nil
		}
		if err == nil {
			fit.Outbreak = e.Name(i)
		}
		return row{fit: fit}, err
	}, func(i int, r row) error {
		if progress != nil {
			progress(i+1, e.Len())
		}
		return emit(i, r.fit, r.failure)
	})
}
