package cpu

import (
	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine/backend"
)

func (*Backend) newExactSimulator(job *backend.Simulation) (backend.Simulator, error) {
	return reference.New().Simulator(job)
}
