package exact

import (
	"math"
	"slices"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
)

// The layout in exact_global.cu.
const (
	globalThreads = 128
	segmentSize   = 32 * globalThreads
	nobody        = math.MaxUint64
)

type progress struct {
	stream   uint64
	earliest [3]uint64
	outbreak
}

type hub struct {
	_     uint64
	_, _  uint32
	parts uint32
	_     uint32
}

type hubSlice struct{ hub, firstPart uint32 }

const (
	// globalLaunchWork bounds the contacts between two waits, were everyone
	// followed at once. Each is an atomic at a random place in global memory.
	globalLaunchWork = 1 << 27
	maxBatchPeople   = 1 << 26
	maxRoundsPerWait = 8
	maxHubs          = 1 << 14
)

// globalMethod serves every population and every law.
func (x *simulator) globalMethod() method {
	const bytesPerPerson = 9
	limit := int(min(maxBatchPeople/x.job.Population, maxBatch))
	return method{x.pool.Fit(bytesPerPerson*x.job.Population+8*int64(x.expectedLength()), limit), x.runGlobal}
}

// window is how far past the earliest waiting person a round reaches, in ticks.
// It changes no count: a wide one repeats work, and a narrow one adds rounds.
func (x *simulator) window() uint64 {
	d := x.job.Disease
	ticks := math.Ldexp(d.MeanGenerationTime()/max(d.R0, 2)/x.job.Dt, int(x.plan.Shift))
	if !(ticks < 0x1p52) {
		return 1 << 52
	}
	return uint64(ticks)
}

// search is a batch of outbreaks whose times are being found.
type search struct {
	s          *gpu.Stream
	tables     gpu.Buffer[uint32]
	seed       uint64
	population uint32
	segments   int // in each outbreak
	window     uint64

	progress      []progress
	outbreaks     gpu.Buffer[progress]
	arrivals      gpu.Buffer[uint64]
	waiting, next gpu.Buffer[uint32]
	hubs          gpu.Buffer[hub]
	hubCount      gpu.Buffer[uint32]
	round         uint32 // modulo 3
}

func (x *simulator) runGlobal(s *gpu.Stream, streams []uint64) (batch, error) {
	q := x.startSearch(s, streams)
	blockWork := float64(min(x.job.Population, segmentSize)) * (1 + x.job.Disease.R0)
	if err := q.spread(int(globalLaunchWork / blockWork)); err != nil {
		return batch{}, err
	}
	s.Launch("exact_last_step", q.blocks(), q.tables, q.seed, q.population, q.arrivals, q.outbreaks)
	q.outbreaks.Read(s, q.progress)
	if err := s.Wait(); err != nil {
		return batch{}, err
	}

	outbreaks, start := make([]outbreak, len(streams)), uint32(0)
	for i := range q.progress {
		q.progress[i].start = start
		outbreaks[i] = q.progress[i].outbreak
		start += uint32(x.length(outbreaks[i]))
	}
	outbreaks, steps := x.fitting(outbreaks)
	b := batch{outbreaks, make([]uint32, 2*steps)}
	counts := gpu.Upload(s, b.counts)
	q.outbreaks.Write(s, q.progress)
	s.Launch("exact_count", len(outbreaks)*q.segments, q.tables, q.seed, q.population, q.arrivals, q.outbreaks, counts)
	counts.Read(s, b.counts)
	return b, s.Wait()
}

func (x *simulator) startSearch(s *gpu.Stream, streams []uint64) *search {
	population := int(x.job.Population)
	people, words := len(streams)*population, len(streams)*((population+31)/32)
	q := &search{
		s: s, tables: x.tables.On(s), seed: x.job.Seed, window: x.window(),
		population: uint32(population), segments: (population + segmentSize - 1) / segmentSize,
		arrivals: gpu.Alloc[uint64](s, people), waiting: gpu.Alloc[uint32](s, words), next: gpu.Alloc[uint32](s, words),
		hubs: gpu.Alloc[hub](s, min(people/64+1, maxHubs)), hubCount: gpu.Upload(s, []uint32{0}),
	}
	for _, stream := range streams {
		q.progress = append(q.progress, progress{stream: stream, earliest: [3]uint64{0, nobody, nobody}})
	}
	q.outbreaks = gpu.Upload(s, q.progress)
	horizon := uint64(x.plan.Steps) << x.plan.Shift
	s.Launch("exact_start", q.blocks(), q.population, uint32(x.job.Initial), horizon, q.arrivals, q.waiting, q.next)
	return q
}

func (q *search) blocks() int { return len(q.progress) * q.segments }

// spread runs rounds until nobody waits, with about blocksPerWait blocks queued at most.
func (q *search) spread(blocksPerWait int) error {
	for {
		for range min(max(blocksPerWait/q.blocks(), 1), maxRoundsPerWait) {
			if err := q.launchRound(blocksPerWait); err != nil {
				return err
			}
		}
		var hubCount [1]uint32
		q.hubCount.Read(q.s, hubCount[:])
		q.outbreaks.Read(q.s, q.progress)
		if err := q.s.Wait(); err != nil {
			return err
		}
		if hubCount[0] > 0 {
			if err := q.followHubs(min(int(hubCount[0]), q.hubs.Len())); err != nil {
				return err
			}
		} else if !slices.ContainsFunc(q.progress, func(p progress) bool { return p.earliest[q.round] != nobody }) {
			return nil
		}
	}
}

func (q *search) launchRound(blocksPerWait int) error {
	for first := 0; first < q.blocks(); first += blocksPerWait {
		if first > 0 {
			if err := q.s.Wait(); err != nil {
				return err
			}
		}
		q.s.Launch("exact_round", min(blocksPerWait, q.blocks()-first), q.tables, q.seed, q.population, q.arrivals, q.waiting, q.next,
			q.outbreaks, q.round, uint32(first), q.window, q.hubs, q.hubCount, uint32(q.hubs.Len()))
	}
	q.waiting, q.next, q.round = q.next, q.waiting, (q.round+1)%3
	return nil
}

// followHubs adds the contacts of people who have very many to the last round.
func (q *search) followHubs(count int) error {
	hubs := make([]hub, count)
	q.hubs.Read(q.s, hubs)
	q.hubCount.Write(q.s, []uint32{0})
	if err := q.s.Wait(); err != nil {
		return err
	}
	var all []hubSlice
	for i, h := range hubs {
		for part := 0; part < int(h.parts); part += globalThreads {
			all = append(all, hubSlice{uint32(i), uint32(part)})
		}
	}
	const contactsPerPart = 32
	for some := range slices.Chunk(all, globalLaunchWork/(globalThreads*contactsPerPart)) {
		err := q.s.Scope(func() {
			q.s.Launch("exact_hubs", len(some), q.tables, q.seed, q.population, q.arrivals, q.waiting,
				q.outbreaks, (q.round+2)%3, q.hubs, gpu.Upload(q.s, some))
		})
		if err != nil {
			return err
		}
	}
	return nil
}
