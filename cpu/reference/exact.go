package reference

import (
	"container/heap"
	"context"

	"github.com/epikernel/epikernel/cpu/internal/draw"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/internal/simulation"
)

// exactSimulator finds infection times as shortest paths from the first cases
// through the graph of contacts, by Dijkstra's algorithm.
type exactSimulator struct {
	job  simulation.Job
	plan *simulation.ExactPlan
}

func newExactSimulator(job *simulation.Job) (backend.Simulator, error) {
	plan, err := job.ExactPlan()
	if err != nil {
		return nil, err
	}
	return &exactSimulator{*job, plan}, nil
}

func (s *exactSimulator) Shape() (workers, batch int) {
	return 1, int(max(1, min(256, 65536/s.job.Population)))
}

func (*exactSimulator) Close() error { return nil }

func (s *exactSimulator) Run(ctx context.Context, streams []uint64, visit func(i int, infections, recoveries []int64)) error {
	for i, stream := range streams {
		o := exactOutbreak{
			Outbreak:   draw.Outbreak{Plan: s.plan, Seed: s.job.Seed, Stream: stream},
			population: uint32(s.job.Population),
			earliest:   map[uint32]uint64{},
		}
		if err := o.run(ctx, uint32(s.job.Initial)); err != nil {
			return err
		}
		visit(i, o.infections, o.recoveries)
	}
	return nil
}

type exactOutbreak struct {
	draw.Outbreak
	population             uint32
	earliest               map[uint32]uint64 // the first known contact with each person
	queue                  contactQueue
	infections, recoveries []int64
}

func (o *exactOutbreak) run(ctx context.Context, initial uint32) error {
	for person := range initial {
		if err := ctx.Err(); err != nil {
			return err
		}
		o.reach(contact{0, person})
	}
	for len(o.queue) > 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
		if c := heap.Pop(&o.queue).(contact); c.tick == o.earliest[c.target] {
			if err := o.infect(c.target, c.tick); err != nil {
				return err
			}
		}
	}
	return nil
}

// reach queues a contact, unless it is past the horizon or its target has an earlier one.
func (o *exactOutbreak) reach(c contact) {
	known, reached := o.earliest[c.target]
	if c.tick>>o.Plan.Shift < uint64(o.Plan.Steps) && (!reached || c.tick < known) {
		o.earliest[c.target] = c.tick
		heap.Push(&o.queue, c)
	}
}

func (o *exactOutbreak) infect(id uint32, tick uint64) error {
	person := o.Person(id)
	recovery := tick + draw.Ticks(person.Duration)
	length, err := o.Plan.Length(recovery)
	if err != nil {
		return err
	}
	for len(o.infections) < length {
		o.infections, o.recoveries = append(o.infections, 0), append(o.recoveries, 0)
	}
	o.infections[tick>>o.Plan.Shift]++
	if step := recovery >> o.Plan.Shift; step < uint64(length) {
		o.recoveries[step]++
	}
	for j := uint32(1); j <= person.Contacts; j++ {
		word, age := o.Contact(person, j)
		o.reach(contact{tick + age, draw.Target(word, o.population)})
	}
	return nil
}

type contact struct {
	tick   uint64
	target uint32
}

// contactQueue is a heap with the earliest contact on top.
type contactQueue []contact

func (q contactQueue) Len() int           { return len(q) }
func (q contactQueue) Less(i, j int) bool { return q[i].tick < q[j].tick }
func (q contactQueue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *contactQueue) Push(c any)        { *q = append(*q, c.(contact)) }

func (q *contactQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
