package digest

import (
	"cmp"
	"context"
	"sync/atomic"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/internal/packed"
	"github.com/epikernel/epikernel/internal/simulation"
)

// launchesPerBatch spreads a batch's fixed costs: its waits, its last, thin passes of redraws, and its histograms.
const launchesPerBatch = 4

// maxChunk bounds the numbers of a chunk's outbreaks.
const maxChunk = 1 << 20

// Simulator is a simulation.Digester and, but for Close, a simulation.Simulator.
type Simulator struct {
	pool  *gpu.Pool
	job   *simulation.Job
	group Grouper
	batch int

	meanSteps  atomic.Int64 // of the latest draws
	tableSteps atomic.Int64 // that histograms should reach
}

// New takes a guess at an outbreak's steps, and the limits of the job's own rows.
func New(pool *gpu.Pool, job *simulation.Job, group Grouper, steps float64, own Limits) *Simulator {
	x := &Simulator{pool: pool, job: job, group: group}
	const longestOverMean = 4
	horizon := float64(min(cmp.Or(job.Steps, simulation.MaxSteps), simulation.MaxSteps))
	x.meanSteps.Store(int64(min(steps, horizon)))
	x.tableSteps.Store(int64(min(longestOverMean*steps, horizon)))
	x.batch = launchesPerBatch * x.capacity(own)
	return x
}

// Shape is documented by backend.Simulator.
func (x *Simulator) Shape() (workers, batch int) { return x.pool.Streams(), x.batch }

// expectedSteps allows for draws that are longer than the latest.
func (x *Simulator) expectedSteps() int { return int(x.meanSteps.Load())*5/4 + 1 }

// capacity returns the most draws in a pass.
func (x *Simulator) capacity(l Limits) int {
	const records, stepBytes = 300, 8 + 2 // a draw's structs with its share of the batch's; a step's counts, and then packed
	steps := x.expectedSteps()
	return x.pool.Fit(l.Bytes+records+stepBytes*int64(steps)<<flag(l.Wide), min(l.Most, MaxRoom/steps))
}

// Digest is documented by simulation.Digester.
func (x *Simulator) Digest(ctx context.Context, order *simulation.Order) (*simulation.Digest, error) {
	groups, err := x.group(ctx, order.Rows)
	if err != nil {
		return nil, err
	}
	a := newAnswer(x.job, order)
	for _, g := range groups {
		if err := x.digestGroup(ctx, a, g); err != nil {
			return nil, err
		}
	}
	return &a.Digest, nil
}

// digestGroup takes a group's outbreaks a chunk at a time. Where memory runs out,
// a chunk's passes and histograms shrink as it does.
func (x *Simulator) digestGroup(ctx context.Context, a *answer, g Group) error {
	count := 0
	for _, r := range g.Rows {
		count += a.order.Rows[r].Count
	}
	const batchesPerChunk = 4 // so that an order of a batch or two is seldom cut
	most := min(maxChunk, batchesPerChunk*launchesPerBatch*x.capacity(g.Limits(false)))
	for from, share := 0, 1.0; from < count; {
		var c *chunk
		asked := min(count-from, most)
		size, err := x.pool.Batch(ctx, asked, func(s *gpu.Stream, size int) error {
			c = newChunk(x, s, a, g, from, from+size, share*float64(size)/float64(asked))
			return c.run()
		})
		if err != nil {
			return err
		}
		if err := a.add(c); err != nil {
			return err
		}
		x.tableSteps.Store(max(int64(c.longest)*3/2, x.tableSteps.Load()*3/4)) // a chunk of a few short outbreaks says little
		from, most, share = from+size, size, c.share
	}
	return nil
}

// Run is documented by backend.Simulator.
func (x *Simulator) Run(ctx context.Context, streams []uint64, visit simulation.Visit) error {
	own := simulation.Variant{R0: x.job.Disease.R0, TimeScale: x.job.TimeScale}
	return x.Visit(ctx, streams, func(int) simulation.Variant { return own }, visit)
}

// Visit is Run with a variant for each stream.
func (x *Simulator) Visit(ctx context.Context, streams []uint64, variant func(i int) simulation.Variant, visit simulation.Visit) error {
	var unpacker packed.Unpacker
	for done := 0; done < len(streams); {
		order := simulation.Order{Counts: true}
		for i := done; i < min(len(streams), done+x.batch/launchesPerBatch, done+MaxRoom/x.expectedSteps()); i++ {
			if last := len(order.Rows) - 1; last >= 0 && streams[i] == streams[i-1]+1 && variant(i) == order.Rows[last].Variant {
				order.Rows[last].Count++
			} else {
				order.Rows = append(order.Rows, simulation.Row{Variant: variant(i), Stream: streams[i], Count: 1})
			}
		}
		d, err := x.Digest(ctx, &order)
		if err != nil {
			return err
		}
		for _, counts := range d.Counts {
			infections, recoveries := unpacker.Unpack(counts)
			visit(done, infections, recoveries)
			if done++; ctx.Err() != nil {
				return ctx.Err()
			}
		}
	}
	return nil
}
