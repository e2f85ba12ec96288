package cpu

import (
	"errors"

	"github.com/epikernel/epikernel/engine/backend"
)

func (*Backend) newExactSimulator(*backend.Simulation) (backend.Simulator, error) {
	return nil, errors.New("not built")
}
