package bench

import (
	"context"
	"math"

	"github.com/epikernel/epikernel/internal/workload"
)

// work is a job that every back end gets.
type work struct {
	name   string
	count  int
	run    workload.Run
	native bool // only our own back ends can do it
}

func (o Options) jobs() []workload.Job {
	if o.Full {
		return workload.Ledger()
	}
	return workload.All()
}

func newWork(ctx context.Context, job workload.Job, o Options) (w work, err error) {
	outbreaks := job.Quick
	if o.Full {
		outbreaks = job.Full
	}
	w = work{name: job.Name, native: job.HasTimeScales(), count: int(math.Ceil(float64(outbreaks) * o.Scale))}
	w.run, err = job.Prepare(ctx, w.count, o.Seed)
	return w, err
}
