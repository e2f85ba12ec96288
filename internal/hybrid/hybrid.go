// Package hybrid is the back end behind --backend auto: the CPU, with GPUs that the
// engine calls on when a job is large enough.
package hybrid

import (
	"context"
	"sync/atomic"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/internal/simulation"
)

// Backend is its host to whoever does not know the type.
type Backend struct {
	backend.Backend
	GPUs GPUs
	// Eager, which tests set, calls on the GPUs for a job of any size.
	Eager bool
	// Simulated counts the outbreaks whose results came from a GPU.
	Simulated atomic.Int64
}

// Close closes the host. It waits for no GPU, as one may hang.
func (b *Backend) Close() error {
	b.GPUs.Close()
	return b.Backend.Close()
}

// GPUs are a machine's, which need not be open yet. They warn of their own failures.
type GPUs interface {
	// Each returns at once, and calls use on a new goroutine as each GPU opens.
	Each(use func(GPU))
	// ForFits returns as one GPU all those that open and pass the check of fitting, or nil for none.
	ForFits(context.Context) GPU
	// Close returns at once. Its channel gives the result when the GPUs are released.
	Close() <-chan error
}

// GPU is an open device.
type GPU interface {
	Backend() backend.Backend
	// Alive is done once the GPU has failed or is closed.
	Alive() context.Context
	// Check compares with the host every kernel that a job may launch, unless that was done before.
	// A GPU that does not pass has failed.
	Check(*simulation.Job) error
	// Fail takes the GPU out of use, with a warning if this is its first failure.
	Fail(error)
}
