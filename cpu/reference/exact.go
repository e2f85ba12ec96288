package reference

import (
	"errors"

	"github.com/epikernel/epikernel/engine/backend"
)

func newExactSimulator(*backend.Simulation) (backend.Simulator, error) {
	return nil, errors.New("not built")
}
