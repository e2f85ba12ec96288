package frontier

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/epikernel/epikernel/cpu/internal/dijkstra"
	"github.com/epikernel/epikernel/cpu/internal/draw"
	"github.com/epikernel/epikernel/cpu/internal/isa"
	"github.com/epikernel/epikernel/internal/simulation"
)

const (
	groupNodes = 1 << 15 // small outbreaks are grouped up to this many people
	maxGroup   = 256
	batchNodes = 1 << 17 // about a millisecond of work

	// Fewer threads run where together they could take more than memoryBudget.
	memoryBudget     = 4 << 30
	bytesPerNode     = 24
	heldBytesPerNode = 12 // under a schedule that rises
)

// settings is what all of a job's outbreaks share.
type settings struct {
	keys roundKeys
	seed uint64

	population, personBits, personMask uint32
	initial                            int
	group, nodes                       int // the most outbreaks searched at once, and their nodes

	durations, phases sampler
	latents, weights  sampler // either may be empty
	steps             uint32

	maxQueued int // a longer queue is cleared of stale entries
	kernels   *kernels
}

type simulator struct {
	settings
	plan          *simulation.ExactPlan
	r0            float64
	deferralPerR0 float64
	threads       int
	pool          *Pool
	closed        sync.Once
}

// New prepares a job of exact outbreaks.
func (p *Pool) New(job *simulation.Job, set isa.Set, threads int) (simulation.Simulator, error) {
	plan, err := job.ExactPlan()
	if err != nil {
		return nil, err
	}
	personBits := bits.Len(uint(roundUp(int(job.Population)) - 1))
	group := min(max(groupNodes>>personBits, 1), maxGroup)
	nodes := (group-1)<<personBits + roundUp(int(job.Population))
	p.open()
	return &simulator{
		settings: settings{
			keys: newRoundKeys(job.Seed), seed: job.Seed,
			population: uint32(job.Population), personBits: uint32(personBits), personMask: 1<<personBits - 1,
			initial: int(job.Initial), group: group, nodes: nodes,
			durations: newSampler(&plan.Duration), phases: newSampler(&plan.Phase),
			latents: newSampler(plan.Latent), weights: newSampler(plan.Weight),
			steps: uint32(plan.Steps), maxQueued: nodes + nodes/4, kernels: kernelsFor(set),
		},
		plan: plan, r0: job.Disease.R0, deferralPerR0: deferralPerR0(job), threads: threads, pool: p,
	}, nil
}

// deferralPerR0 follows the chance that a queued time is yet to be beaten, which
// grows with the contact rate. A latent period lowers it, as nobody who is drawn
// can beat a time until their wait is over.
func deferralPerR0(job *simulation.Job) float64 {
	return job.Schedule.Max() * (1 - job.MeanLatent()/job.MeanGenerationTime())
}

func (m *simulator) Shape() (workers, batch int) {
	bytes := bytesPerNode
	if periods := m.plan.Periods; periods != nil && periods[0].NextRise != simulation.Never {
		bytes += heldBytesPerNode
	}
	workers = min(m.threads, max(1, int(memoryBudget/int64(bytes))/m.nodes))
	return workers, m.group * max(1, batchNodes/max(m.nodes, groupNodes))
}

func (m *simulator) Close() error {
	m.closed.Do(m.pool.close)
	return nil
}

func (m *simulator) Run(ctx context.Context, streams []uint64, visit simulation.Visit) error {
	s := m.pool.take(&m.settings)
	s.setClock(m.plan)
	s.setPaces([]simulation.Pace{m.plan.Pace})
	for first := 0; first < len(streams); first += m.group {
		err := m.runGroup(ctx, s, streams[first:min(first+m.group, len(streams))], m.r0, func(i int, infections, recoveries []int64) {
			visit(first+i, infections, recoveries)
		})
		if err != nil {
			return err
		}
	}
	m.pool.release(s) // only now, as a failure leaves it dirty
	return nil
}

// Sweep takes the outbreaks one length of tick at a time.
func (m *simulator) Sweep(ctx context.Context, streams []uint64, variants []simulation.Variant, visit simulation.Visit) (err error) {
	paces, left := make([]simulation.Pace, len(streams)), make([]int, len(streams))
	for i, v := range variants {
		if paces[i], err = m.plan.PaceOf(v); err != nil {
			return err
		}
		left[i] = i
	}
	s := m.pool.take(&m.settings)
	var alike []int
	groupStreams, groupPaces := make([]uint64, 0, m.group), make([]simulation.Pace, 0, m.group)
	for len(left) > 0 {
		first := paces[left[0]]
		s.setClock(m.plan.At(first))
		others := left[:0]
		alike = alike[:0]
		for _, i := range left {
			if paces[i].Tick == first.Tick {
				alike = append(alike, i)
			} else {
				others = append(others, i)
			}
		}
		left = others
		for group := range slices.Chunk(alike, m.group) {
			groupStreams, groupPaces = groupStreams[:0], groupPaces[:0]
			r0 := 0.0
			for _, i := range group {
				groupStreams, groupPaces = append(groupStreams, streams[i]), append(groupPaces, paces[i])
				r0 += variants[i].R0 / float64(len(group))
			}
			s.setPaces(groupPaces)
			if err := m.runGroup(ctx, s, groupStreams, r0, func(i int, infections, recoveries []int64) {
				visit(group[i], infections, recoveries)
			}); err != nil {
				return err
			}
		}
	}
	m.pool.release(s)
	return nil
}

func (m *simulator) runGroup(ctx context.Context, s *state, streams []uint64, r0 float64, visit simulation.Visit) error {
	s.setStreams(streams)
	s.deferral = max(1, int(r0*m.deferralPerR0))
	if s.lead = 0; s.latents.Sampler != nil {
		s.lead = ticks(s.latents.At(math.MaxInt32) * s.pace.Scale)
	}
	if err := s.search(ctx); err != nil {
		return err
	}
	for outbreak := range streams {
		if err := s.report(ctx, outbreak, visit); err != nil {
			return err
		}
	}
	return nil
}

// report bins one outbreak of the group, and visits it.
func (s *state) report(ctx context.Context, outbreak int, visit simulation.Visit) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	s.bin(outbreak)
	defer s.clearBins()
	if s.lastRecovery >= s.limit && s.limit>>s.shift < s.steps {
		return s.reportWide(ctx, outbreak, visit)
	}
	length, err := s.plan.Length(uint64(s.lastRecovery))
	if err == nil {
		visit(outbreak, s.infections[:length], s.recoveries[:length])
	}
	return err
}

// reportWide leaves the rare outbreak that outlasts 31-bit time to the reference.
func (s *state) reportWide(ctx context.Context, outbreak int, visit simulation.Visit) error {
	pace := s.pace
	if s.paces != nil {
		pace = s.paces[outbreak]
	}
	people := draw.Outbreak{Plan: s.plan.At(pace), Seed: s.seed, Stream: s.streams[outbreak]}
	infections, recoveries, err := dijkstra.Simulate(ctx, people, s.population, uint32(s.initial))
	if err == nil {
		visit(outbreak, infections, recoveries)
	}
	return err
}
