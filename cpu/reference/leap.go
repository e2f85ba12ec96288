package reference

import (
	"errors"

	"github.com/epikernel/epikernel/engine/backend"
)

func newLeapSimulator(*backend.Simulation) (backend.Simulator, error) {
	return nil, errors.New("not built")
}
