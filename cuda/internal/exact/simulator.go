// Package exact launches the kernels of exact simulation.
package exact

import (
	"cmp"
	"context"
	"math/bits"

	"github.com/epikernel/epikernel/cuda/internal/digest"
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/internal/simulation"
)

type simulator struct {
	*digest.Simulator
	job    simulation.Job
	plan   *simulation.ExactPlan
	tables *gpu.Constant[uint32] // of that plan alone
}

var _ interface {
	simulation.Sweeper
	simulation.Digester
} = (*simulator)(nil)

// New prepares a job.
func New(pool *gpu.Pool, job *simulation.Job) (simulation.Simulator, error) {
	plan, err := job.ExactPlan()
	if err != nil {
		return nil, err
	}
	words, _ := Tables(plan)
	x := &simulator{job: *job, plan: plan, tables: gpu.NewConstant(words)}
	own := &method{}
	own.addClock(job, plan)
	own.clocks[0].highestR0 = job.Disease.R0
	const durationsPerOutbreak = 10
	x.Simulator = digest.New(pool, &x.job, x.group, 1+durationsPerOutbreak*job.MeanInfected()/job.Dt, own.Limits(false))
	return x, nil
}

func (x *simulator) Close() error {
	x.tables.Close()
	return nil
}

func (x *simulator) Sweep(ctx context.Context, streams []uint64, variants []simulation.Variant, visit simulation.Visit) error {
	return x.Visit(ctx, streams, func(i int) simulation.Variant { return variants[i] }, visit)
}

// sizeClass is the same for populations that one kernel serves. Above those of
// shared memory they are within a factor of two, as each takes the largest's room.
func sizeClass(population int64) int {
	switch {
	case population <= smallPopulation:
		return 0
	case population <= segmentSize:
		return 1
	}
	return bits.Len64(uint64(population - 1))
}

// jobRows is what the rows of one job have in common.
type jobRows struct {
	job        *simulation.Job
	plan       *simulation.ExactPlan
	generation float64 // the mean generation time, before any time scale
	group      int
	clocks     map[float64]int // by tick, their places in the group's method
}

// group is a digest.Grouper. Rows share launches whatever their laws, ticks and schedules.
func (x *simulator) group(ctx context.Context, rows []simulation.Row) ([]digest.Group, error) {
	var jobs []*simulation.Job
	known := map[*simulation.Job]*jobRows{}
	for i := range rows {
		if job := cmp.Or(rows[i].Job, &x.job); known[job] == nil {
			known[job], jobs = &jobRows{job: job, clocks: map[float64]int{}}, append(jobs, job)
		}
	}
	plans, err := digest.Tabulate(ctx, jobs, func(job *simulation.Job) (*simulation.ExactPlan, error) {
		if job == &x.job {
			return x.plan, nil
		}
		return job.ExactPlan()
	})
	if err != nil {
		return nil, err
	}
	var groups []digest.Group
	byClass := map[int]int{}
	for i, job := range jobs {
		class := sizeClass(job.Population)
		if _, ok := byClass[class]; !ok {
			byClass[class], groups = len(groups), append(groups, digest.Group{Method: &method{owner: x}})
		}
		j := known[job]
		j.plan, j.group, j.generation = plans[i], byClass[class], job.MeanGenerationTime()/job.Stretch()
	}
	if len(groups) == 1 {
		groups[0].Rows, groups[0].Method.(*method).rows = make([]int, 0, len(rows)), make([]setting, 0, len(rows))
	}
	for i := range rows {
		j := known[cmp.Or(rows[i].Job, &x.job)]
		g := &groups[j.group]
		if err := j.addRow(g.Method.(*method), rows[i].Variant); err != nil {
			return nil, err
		}
		g.Rows = append(g.Rows, i)
	}
	return groups, nil
}

func (j *jobRows) addRow(m *method, v simulation.Variant) error {
	pace, err := j.plan.PaceOf(v)
	if err != nil {
		return err
	}
	place, ok := j.clocks[pace.Tick]
	if !ok {
		plan := j.plan
		if pace.Tick != plan.Tick {
			plan = plan.At(pace)
		}
		place = m.addClock(j.job, plan)
		j.clocks[pace.Tick] = place
	}
	m.clocks[place].highestR0 = max(m.clocks[place].highestR0, v.R0)
	var endless uint32
	if j.plan.Endless {
		endless = 1
	}
	m.rows = append(m.rows, setting{
		plan: uint32(place), population: uint32(j.job.Population), initial: uint32(j.job.Initial), endless: endless,
		scale: pace.Scale, rate: pace.Rate, generation: float32(min(j.generation*cmp.Or(v.TimeScale, 1)/pace.Tick, maxWindow)), r0: float32(v.R0),
	})
	return nil
}
