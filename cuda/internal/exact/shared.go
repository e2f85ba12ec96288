package exact

import (
	"github.com/epikernel/epikernel/cuda/internal/digest"
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/cuda/internal/kernels"
)

// sharedLaunchWork bounds the contacts that one launch can draw, were every
// thread to spend its budget. Each costs about a hundred instructions.
const sharedLaunchWork = 1 << 31

// sharedTries minor draws together follow about as many people as one major one.
const sharedTries = 20

// sharedKernel returns the kernel that keeps each outbreak in a block's shared memory, or "" if they do not fit.
func (m *method) sharedKernel() string {
	switch {
	case m.population <= smallPopulation:
		return m.kernel("exact_shared_512")
	case m.population <= segmentSize:
		return m.kernel("exact_shared_4096")
	}
	return ""
}

// sharedLimits also returns each thread's budget, which is that of the most demanding row.
func (m *method) sharedLimits() (_ digest.Limits, budget int64) {
	threads, work := int64(kernels.All()[m.sharedKernel()].Threads), int64(sharedLaunchWork)
	for _, c := range m.clocks {
		budget, work = max(budget, c.budget(c.highestR0, threads)), min(work, c.launchWork(sharedLaunchWork))
	}
	const threadsOfFullBlocks = 64
	return digest.Limits{
		Most: int(min(work/(threads*budget), maxDraws)), Full: int(fullBlocks * threadsOfFullBlocks / threads), Tries: sharedTries, Queues: true,
	}, budget
}

func (x *launcher) runShared(p *digest.Pass) {
	_, budget := x.sharedLimits()
	if p.Arena.Len() == 0 {
		p.Arena = gpu.Alloc[uint32](x.s, 2*p.Room)
	}
	x.s.Launch(x.sharedKernel(), p.Draws.Len(), x.tables, x.seed, x.settings, p.Draws, uint32(budget), uint32(p.Tries),
		p.Series, p.Status, uint32(p.Room), p.Arena)
}
