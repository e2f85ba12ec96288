package cpu

import (
	"github.com/epikernel/epikernel/cpu/internal/leap"
	"github.com/epikernel/epikernel/engine/backend"
)

func (b *Backend) newLeapSimulator(job *backend.Simulation) (backend.Simulator, error) {
	return leap.New(job, leap.Vector(b.set), b.threads)
}
