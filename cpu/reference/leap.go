package reference

import (
	"github.com/epikernel/epikernel/cpu/internal/leap"
	"github.com/epikernel/epikernel/engine/backend"
)

func newLeapSimulator(job *backend.Simulation) (backend.Simulator, error) {
	return leap.New(job, leap.Scalar(), 1)
}
