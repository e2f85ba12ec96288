package cuda

import (
	"context"
	"runtime"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cuda/internal/exact"
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/cuda/internal/leap"
	"github.com/epikernel/epikernel/cuda/internal/regress"
	"github.com/epikernel/epikernel/cuda/internal/solve"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/internal/simulation"
)

// Options configures the back end.
type Options struct {
	// Devices are the indices of the GPUs that share the work, each of which
	// must open. Empty means every GPU that does. The choice changes no result.
	Devices []int
}

// Backend does the engine's batch work on GPUs. If a GPU fails, the work that
// reaches it from then on returns the error; nothing moves to the CPU.
type Backend struct {
	pool        *gpu.Pool
	regressions *regress.Scheduler
}

var _ backend.Backend = (*Backend)(nil)

// New opens the GPUs. With no driver, an old driver or no usable GPU, the error
// says so and gives the cure.
func New(o Options) (*Backend, error) {
	pool, err := gpu.Open(o.Devices)
	if err != nil {
		return nil, err
	}
	return newBackend(pool), nil
}

func newBackend(pool *gpu.Pool) *Backend {
	host, _ := cpu.New(cpu.Options{}) // the defaults are valid
	return &Backend{pool, regress.NewScheduler(pool, solve.New(pool, host))}
}

// Name returns "cuda".
func (b *Backend) Name() string { return "cuda" }

// Devices returns the GPUs in use.
func (b *Backend) Devices() []Device {
	devices := make([]Device, len(b.pool.Devices))
	for i, d := range b.pool.Devices {
		devices[i] = describe(d.Info)
	}
	return devices
}

// Workers is several fits for each core, so that some share a launch while
// others take their solver's step. More would only hold more host memory.
func (b *Backend) Workers() int { return min(max(8*runtime.GOMAXPROCS(0), 32), 256) }

// Simulator prepares a job.
func (b *Backend) Simulator(job *backend.Simulation) (backend.Simulator, error) {
	return simulation.Prepare(b.prepare).Open((*simulation.Basic)(job))
}

func (b *Backend) prepare(job *simulation.Job) (simulation.Simulator, error) {
	if job.Leap {
		return leap.New(b.pool, job)
	}
	return exact.New(b.pool, job)
}

// Evaluator prepares a regression.
func (b *Backend) Evaluator(ctx context.Context, problem *backend.Regression) (backend.Evaluator, error) {
	return b.regressions.Evaluator(ctx, problem)
}

// Close waits for running batches and releases the GPUs.
func (b *Backend) Close() error { return b.pool.Close() }
