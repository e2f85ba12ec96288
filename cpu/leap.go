package cpu

import (
	"errors"

	"github.com/epikernel/epikernel/engine/backend"
)

func (*Backend) newLeapSimulator(*backend.Simulation) (backend.Simulator, error) {
	return nil, errors.New("not built")
}
