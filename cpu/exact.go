package cpu

import (
	"github.com/epikernel/epikernel/cpu/internal/frontier"
	"github.com/epikernel/epikernel/engine/backend"
)

func (b *Backend) newExactSimulator(job *backend.Simulation) (backend.Simulator, error) {
	return frontier.New(*job, b.set, b.threads)
}
