package cpu

import (
	"context"

	"github.com/epikernel/epikernel/cpu/internal/regression"
	"github.com/epikernel/epikernel/cpu/internal/window"
	"github.com/epikernel/epikernel/engine/backend"
)

// Evaluator prepares a regression for repeated evaluation.
func (b *Backend) Evaluator(ctx context.Context, problem *backend.Regression) (backend.Evaluator, error) {
	e, err := regression.New(ctx, problem, window.For(b.set), b.evaluators)
	if err != nil {
		return nil, err
	}
	return e, nil
}
