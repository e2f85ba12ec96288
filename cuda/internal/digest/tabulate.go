package digest

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Tabulate makes each job's plan, on all cores, as one can take milliseconds. Its error is the first job's.
func Tabulate[Job, Plan any](ctx context.Context, jobs []Job, plan func(Job) (Plan, error)) ([]Plan, error) {
	plans, failures := make([]Plan, len(jobs)), make([]error, len(jobs))
	var next atomic.Int64
	work := func() {
		for i := next.Add(1) - 1; i < int64(len(jobs)) && ctx.Err() == nil; i = next.Add(1) - 1 {
			plans[i], failures[i] = plan(jobs[i])
		}
	}
	var helpers sync.WaitGroup
	for range min(len(jobs), runtime.GOMAXPROCS(0)) - 1 {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
	return plans, cmp.Or(append(failures, ctx.Err())...)
}
