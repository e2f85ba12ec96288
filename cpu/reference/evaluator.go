package reference

import (
	"context"
	"errors"

	"github.com/epikernel/epikernel/engine/backend"
)

// Evaluator prepares a regression for repeated evaluation.
func (*Backend) Evaluator(context.Context, *backend.Regression) (backend.Evaluator, error) {
	return nil, errors.New("not built")
}
