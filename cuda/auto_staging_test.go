package cuda_test

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/internal/hybrid"
	"github.com/epikernel/epikernel/internal/native"
	"github.com/epikernel/epikernel/internal/simulation"
)

const (
	// autoSeed marks the jobs of these tests, as against those of the check.
	autoSeed    = 77
	hostWorkers = 2
)

// stage orders one run under auto, so that no speed decides who does what. Each of the host's workers
// stops in its first batch, the GPUs then join, and the workers go on when until reports true.
type stage struct {
	until func(*stage) bool
	// digested, if set, is called on a GPU's stream when it has done an order, before the queue knows.
	digested func(ctx context.Context, gpu hybrid.GPU, err error)

	stopped atomic.Int32 // workers
	settled atomic.Bool  // the queue has taken or dropped some work of a GPU's
	over    atomic.Bool
}

func await(ctx context.Context, happened func() bool) {
	for ctx.Err() == nil && !happened() {
		time.Sleep(time.Millisecond)
	}
}

// wrapped is a back end whose simulators of these tests' jobs are wrapped.
type wrapped struct {
	backend.Backend
	wrap func(simulation.Simulator) simulation.Simulator
}

func (w *wrapped) Simulator(job *backend.Simulation) (backend.Simulator, error) {
	return simulation.Prepare(w.prepare).Open((*simulation.Basic)(job))
}

func (w *wrapped) prepare(job *simulation.Job) (simulation.Simulator, error) {
	prepare, err := native.Preparer(w.Backend)
	if err != nil {
		return nil, err
	}
	simulator, err := prepare(job)
	if err != nil || job.Seed != autoSeed {
		return simulator, err
	}
	return w.wrap(simulator), nil
}

// hostSimulator is the CPU's, in small batches.
type hostSimulator struct {
	simulation.Simulator
	stage *stage
}

func (hostSimulator) Shape() (workers, batch int) { return hostWorkers, 8 }

func (s hostSimulator) Run(ctx context.Context, streams []uint64, visit simulation.Visit) error {
	s.stage.stopped.Add(1)
	await(ctx, func() bool { return s.stage.until(s.stage) })
	return s.Simulator.Run(ctx, streams, visit)
}

// stagedGPUs join a run as its stage says, and at once if there is none.
type stagedGPUs struct {
	hybrid.GPUs
	stage *atomic.Pointer[stage]
}

func (g stagedGPUs) Each(use func(hybrid.GPU)) {
	s := g.stage.Load()
	g.GPUs.Each(func(gpu hybrid.GPU) {
		if s != nil {
			await(gpu.Alive(), func() bool { return s.stopped.Load() >= hostWorkers || s.over.Load() })
			gpu = stagedGPU{gpu, s}
		}
		use(gpu)
	})
}

type stagedGPU struct {
	hybrid.GPU
	stage *stage
}

func (g stagedGPU) Backend() backend.Backend {
	return &wrapped{g.GPU.Backend(), func(s simulation.Simulator) simulation.Simulator { return gpuSimulator{s, g} }}
}

type gpuSimulator struct {
	simulation.Simulator
	gpu stagedGPU
}

func (s gpuSimulator) Digest(ctx context.Context, order *simulation.Order) (*simulation.Digest, error) {
	stage := s.gpu.stage
	d, err := s.Simulator.(simulation.Digester).Digest(ctx, order)
	if stage.digested != nil {
		stage.digested(ctx, s.gpu.GPU, err)
	}
	context.AfterFunc(ctx, func() { stage.settled.Store(true) }) // the context is the claim's
	return d, err
}
