// Package leap launches the kernels of leaping.
package leap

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
	job   simulation.Job
	own   *scenario
	image *image                // of that scenario alone
	words *gpu.Constant[uint64] // the image's
}

var _ simulation.Digester = (*simulator)(nil)

// scenario is a job under a variant, with its plan.
type scenario struct {
	job          simulation.Job
	plan         *simulation.LeapPlan
	scratchWords int
	shape
}

// shape is what scenarios must have in common to share launches.
type shape struct {
	kernel      string
	batches     int // in a launch
	scratchBits int // each draw takes the largest's scratch, so they should be alike
}

func newScenario(job *simulation.Job) (*scenario, error) {
	plan, err := job.LeapPlan()
	if err != nil {
		return nil, err
	}
	t := flatten(job, plan)
	const smallScratch = 1 << 12 // in words
	s := &scenario{job: *job, plan: plan, scratchWords: int(t.scratchWords), shape: shape{
		kernel: "leap", batches: max(1, maxBatches/(1+len(t.exits)/exitsPerBatch)), scratchBits: bits.Len32(t.scratchWords / smallScratch),
	}}
	if job.Basic() == nil {
		s.kernel = "leap_additions"
	}
	return s, nil
}

// New prepares a job.
func New(pool *gpu.Pool, job *simulation.Job) (simulation.Simulator, error) {
	own, err := newScenario(job)
	if err != nil {
		return nil, err
	}
	x := &simulator{job: *job, own: own, image: newImage(own)}
	x.words = gpu.NewConstant(x.image.words)
	const durationsPerOutbreak = 50
	alone := method{shape: own.shape, scratchWords: own.scratchWords}
	x.Simulator = digest.New(pool, &x.job, x.group, 1+durationsPerOutbreak*job.MeanInfected()/job.Dt, alone.Limits(false))
	return x, nil
}

func (x *simulator) Close() error {
	x.words.Close()
	return nil
}

// group is a digest.Grouper. Each row has its own plan, and those of one shape share launches.
func (x *simulator) group(ctx context.Context, rows []simulation.Row) ([]digest.Group, error) {
	type key struct {
		job *simulation.Job
		simulation.Variant
	}
	var keys []key
	places, known := make([]int, len(rows)), map[key]int{}
	for i, row := range rows {
		k := key{cmp.Or(row.Job, &x.job), row.Variant}
		if _, ok := known[k]; !ok {
			known[k], keys = len(keys), append(keys, k)
		}
		places[i] = known[k]
	}
	scenarios, err := digest.Tabulate(ctx, keys, func(k key) (*scenario, error) {
		if k == (key{&x.job, simulation.Variant{R0: x.job.Disease.R0, TimeScale: x.job.TimeScale}}) {
			return x.own, nil
		}
		job := *k.job
		job.Disease.R0, job.TimeScale = k.R0, k.TimeScale
		return newScenario(&job)
	})
	if err != nil {
		return nil, err
	}
	var groups []digest.Group
	byShape := map[shape]int{}
	for i, place := range places {
		s := scenarios[place]
		if _, ok := byShape[s.shape]; !ok {
			byShape[s.shape], groups = len(groups), append(groups, digest.Group{Method: &method{owner: x, shape: s.shape}})
		}
		g := &groups[byShape[s.shape]]
		m := g.Method.(*method)
		g.Rows, m.rows, m.scratchWords = append(g.Rows, i), append(m.rows, s), max(m.scratchWords, s.scratchWords)
	}
	return groups, nil
}
