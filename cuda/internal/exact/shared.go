package exact

import (
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/cuda/internal/kernels"
)

// sharedLaunchWork bounds the contacts that one launch can draw, were every
// thread to spend its budget. Each costs about a hundred instructions.
const sharedLaunchWork = 1 << 31

// sharedMethod keeps each outbreak in a block's shared memory, if it fits.
func (x *simulator) sharedMethod() (m method, ok bool) {
	var kernel string
	switch {
	case x.job.Population <= 512:
		kernel = "exact_shared_512"
	case x.job.Population <= 4096:
		kernel = "exact_shared_4096"
	default:
		return m, false
	}
	// A person is followed again whenever an earlier contact reaches them, about twice in all.
	const followings, rounds = 16, 512
	threads := int64(kernels.All()[kernel].Threads)
	budget := followings*(x.job.Population/threads+1)*int64(2+x.job.Disease.R0) + rounds
	return method{
		limit: x.pool.Fit(8*int64(2+x.expectedLength()), int(min(sharedLaunchWork/(threads*budget), maxBatch))),
		run: func(s *gpu.Stream, streams []uint64) (batch, error) {
			return x.runShared(s, kernel, uint32(budget), streams)
		},
	}, true
}

// runShared guesses the room that the counts need, and launches again if that was too little.
func (x *simulator) runShared(s *gpu.Stream, kernel string, budget uint32, streams []uint64) (batch, error) {
	const spareOutbreaks = 8
	room := min((len(streams)+spareOutbreaks)*x.expectedLength(), maxRoom)
	tables, onDevice := x.tables.On(s), gpu.Upload(s, streams)
	results := gpu.Alloc[outbreak](s, len(streams))
	outbreaks := make([]outbreak, len(streams))
	for {
		counts := gpu.Alloc[uint32](s, 2*room)
		s.Launch(kernel, len(outbreaks), tables, x.job.Seed, onDevice, uint32(x.job.Population), uint32(x.job.Initial),
			budget, results, gpu.Upload(s, []uint32{0}), uint32(room), counts)
		results.Read(s, outbreaks)
		if err := s.Wait(); err != nil {
			return batch{}, err
		}
		fitting, steps := x.fitting(outbreaks)
		if len(fitting) == len(outbreaks) && steps <= room {
			b := batch{outbreaks, make([]uint32, 2*steps)}
			counts.Read(s, b.counts)
			return b, s.Wait()
		}
		outbreaks, room = fitting, steps
	}
}
