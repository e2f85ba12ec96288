package exact

import (
	"math"
	"slices"

	"github.com/epikernel/epikernel/cuda/internal/digest"
	"github.com/epikernel/epikernel/cuda/internal/gpu"
)

// The layout in exact_global.cu.
const (
	globalThreads = 128
	segmentSize   = 32 * globalThreads
)

type progress struct {
	_ uint64
	_ setting
	_ [4]uint64
}

type searchStatus struct{ busyRounds, hubs uint32 }

type staging struct {
	_ [3][2]uint64
	_ [4]uint32
}

type hub struct {
	_, _  uint64
	_, _  uint32
	parts uint32
	_     [3]uint32
}

type hubSlice struct{ hub, firstPart uint32 }

const (
	// globalLaunchWork bounds the contacts of a launch, were everyone followed
	// at once. Each is an atomic at a random place in global memory.
	globalLaunchWork = 1 << 27
	maxPassPeople    = 1 << 26
	maxHubs          = 1 << 14

	// A whole search follows each person about twice, so its rounds together do little
	// more than one could. The first wait comes sooner, as minor outbreaks end early.
	firstLaunchesPerWait, launchesPerWait = 8, 16
)

func (m *method) globalLimits() digest.Limits {
	const bytesPerPerson = 9
	return digest.Limits{
		Most: min(maxPassPeople/m.population, maxDraws), Full: fullBlocks / m.segments(), Bytes: bytesPerPerson * int64(m.population),
	}
}

func (m *method) segments() int { return (m.population + segmentSize - 1) / segmentSize }

func (m *method) blocksPerLaunch() int {
	blocks := math.MaxInt32
	for _, c := range m.clocks {
		blockWork := float64(min(c.job.Population, segmentSize)) * (1 + c.contacts(c.highestR0))
		blocks = min(blocks, int(float64(c.launchWork(globalLaunchWork))/blockWork))
	}
	return max(blocks, 1)
}

// search is a pass whose times of infection are being found. It serves every population and every law.
type search struct {
	*launcher
	stride uint32 // the people that each outbreak has room for
	blocks int

	status        gpu.Buffer[searchStatus]
	outbreaks     gpu.Buffer[progress]
	arrivals      gpu.Buffer[uint64]
	waiting, next gpu.Buffer[uint32]
	hubs          gpu.Buffer[hub]
	rounds        uint32 // that have been launched

	// These are null without additions.
	held     gpu.Buffer[uint32]
	stagings gpu.Buffer[staging]
}

func (x *launcher) runGlobal(p *digest.Pass) error {
	s, q := x.s, x.startSearch(p)
	if err := q.spread(); err != nil {
		return err
	}
	s.Launch("exact_last_step", q.blocks, q.tables, q.seed, q.stride, q.arrivals, q.outbreaks)
	s.Launch("exact_claim", (p.Draws.Len()+globalThreads-1)/globalThreads, q.tables, q.outbreaks, uint32(p.Draws.Len()), p.Status)
	// A search is too dear to repeat for want of room, so the room is not guessed.
	var status [1]digest.Status
	p.Status.Read(s, status[:])
	if err := s.Wait(); err != nil {
		return err
	}
	room := int(min(status[0].Steps, digest.MaxRoom))
	s.Launch("exact_count", q.blocks, q.tables, q.seed, q.stride, q.arrivals, q.outbreaks, p.Series, uint32(room), digest.Zeros[uint32](s, 2*room))
	return nil
}

func (x *launcher) startSearch(p *digest.Pass) *search {
	s, count := x.s, p.Draws.Len()
	people, words := count*x.population, count*((x.population+31)/32)
	q := &search{
		launcher: x, stride: uint32(x.population), blocks: count * x.segments(),
		status: gpu.Alloc[searchStatus](s, 1), outbreaks: gpu.Alloc[progress](s, count),
		arrivals: gpu.Alloc[uint64](s, people), waiting: gpu.Alloc[uint32](s, words), next: gpu.Alloc[uint32](s, words),
		hubs: gpu.Alloc[hub](s, min(people/64+1, maxHubs)),
	}
	if x.additions {
		q.held, q.stagings = gpu.Alloc[uint32](s, words), gpu.Alloc[staging](s, count)
	}
	s.Launch("exact_start", q.blocks, q.tables, q.settings, p.Draws, q.stride, q.arrivals, q.waiting, q.next, q.held, q.outbreaks, q.stagings, q.status)
	return q
}

// spread runs rounds until one finds that nobody waits.
func (q *search) spread() error {
	blocksPerLaunch := q.blocksPerLaunch()
	for launches := firstLaunchesPerWait; ; launches = launchesPerWait {
		for launched := 0; launched < launches; launched += (q.blocks + blocksPerLaunch - 1) / blocksPerLaunch {
			if err := q.launchRound(blocksPerLaunch); err != nil {
				return err
			}
		}
		var status [1]searchStatus
		q.status.Read(q.s, status[:])
		if err := q.s.Wait(); err != nil {
			return err
		}
		if hubs := int(status[0].hubs); hubs > 0 {
			if err := q.followHubs(min(hubs, q.hubs.Len())); err != nil {
				return err
			}
		} else if status[0].busyRounds != q.rounds {
			return nil
		}
	}
}

func (q *search) launchRound(blocksPerLaunch int) error {
	for first, launched := 0, 0; first < q.blocks; first, launched = first+blocksPerLaunch, launched+1 {
		if launched > 0 && launched%launchesPerWait == 0 {
			if err := q.s.Wait(); err != nil {
				return err
			}
		}
		q.s.Launch(q.kernel("exact_round"), min(blocksPerLaunch, q.blocks-first), q.tables, q.seed, q.stride, q.arrivals, q.waiting, q.next,
			q.held, q.outbreaks, q.stagings, q.rounds, uint32(first), q.hubs, uint32(q.hubs.Len()), q.status)
	}
	q.waiting, q.next, q.rounds = q.next, q.waiting, q.rounds+1
	return nil
}

// followHubs adds the contacts of people who have very many to the last round.
func (q *search) followHubs(count int) error {
	hubs := make([]hub, count)
	q.hubs.Read(q.s, hubs)
	q.status.Write(q.s, []searchStatus{{}})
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
			q.s.Launch("exact_hubs", len(some), q.tables, q.seed, q.stride, q.arrivals, q.waiting,
				q.held, q.outbreaks, q.stagings, q.rounds-1, q.hubs, gpu.Upload(q.s, some))
		})
		if err != nil {
			return err
		}
	}
	return nil
}
