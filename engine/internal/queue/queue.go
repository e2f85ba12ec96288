// Package queue runs jobs on the host's workers and on helpers that join later,
// such as GPUs, and hands over the results in order.
//
// A helper claims a run of consecutive jobs and does them as one. The workers
// never wait for it: when nothing else is left for them, they do its jobs too,
// and whichever side ends first supplies the result. So a helper may be slow,
// fail or hang, and nothing here is timed.
package queue

import (
	"cmp"
	"context"
	"slices"
	"sync"
)

// lookahead is how many jobs per worker the window holds without any helper.
const lookahead = 4

// Config describes the host's side of a queue. A job, of type J, holds its own result.
type Config[J any] struct {
	Workers int
	Work    func(context.Context, J) error
	Emit    func(J) error
	// Size is a job's number of items, which helpers count their claims in.
	Size func(J) int
	// Bytes is about the most memory that a job holds until it is emitted.
	Bytes func(J) int64
	// Exclusive is for work with effects beyond its job. A helper then loses its
	// claim as soon as a worker starts on any of it.
	Exclusive bool
}

// Queue is one run of jobs.
type Queue[J any] struct {
	config Config[J]
	ctx    context.Context
	stop   context.CancelFunc

	mutex                             sync.Mutex
	forCaller, forWorkers, forHelpers sync.Cond

	window      []*entry[J] // submitted and not yet emitted
	windowBytes int64
	fresh       []*entry[J] // the end of the window, which nobody has taken
	freshSize   int
	freshBytes  int64
	claims      []*claim[J] // those with jobs that a worker may yet have to start, oldest first
	members     []*member[J]
	worked      int  // the items that the workers have done
	closed      bool // no more jobs will come
}

type entry[J any] struct {
	job   J
	size  int
	bytes int64
	claim *claim[J] // nil unless a helper took it
	done  bool      // by a worker
	err   error
}

// New returns a queue, which ends with ctx or with Run.
func New[J any](ctx context.Context, config Config[J]) *Queue[J] {
	q := &Queue[J]{config: config}
	q.ctx, q.stop = context.WithCancel(ctx)
	q.forCaller.L, q.forWorkers.L, q.forHelpers.L = &q.mutex, &q.mutex, &q.mutex
	context.AfterFunc(q.ctx, func() {
		q.mutex.Lock()
		defer q.mutex.Unlock()
		q.wakeAll()
	})
	return q
}

// Context is done when the queue has ended.
func (q *Queue[J]) Context() context.Context { return q.ctx }

func (q *Queue[J]) wakeAll() {
	q.forCaller.Signal()
	q.forWorkers.Broadcast()
	q.forHelpers.Broadcast()
}

// Run works on each job that produce submits, and emits it, or a helper's job in
// place of several, in that order. Both produce and Emit run on the calling
// goroutine, and produce must stop when submit fails. Run returns the first error
// in that order, which is never a helper's. It waits for no helper.
func (q *Queue[J]) Run(produce func(submit func(J) error) error) error {
	var workers sync.WaitGroup
	defer workers.Wait()
	defer q.stop()
	for range max(q.config.Workers, 1) {
		workers.Go(q.work)
	}
	var failed error // kept here, as produce may add to it what does not apply
	err := produce(func(job J) error {
		failed = q.submit(job)
		return failed
	})
	if failed == nil {
		failed = q.finish()
	}
	return cmp.Or(failed, err)
}

func (q *Queue[J]) submit(job J) error {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if err := q.emitUntil(q.hasRoom); err != nil {
		return err
	}
	e := &entry[J]{job: job, size: q.config.Size(job)}
	if len(q.members) > 0 {
		e.bytes = q.config.Bytes(job)
	}
	q.window, q.windowBytes = append(q.window, e), q.windowBytes+e.bytes
	q.fresh, q.freshSize, q.freshBytes = append(q.fresh, e), q.freshSize+e.size, q.freshBytes+e.bytes
	q.forWorkers.Signal()
	if slices.ContainsFunc(q.members, q.hasEnoughFor) {
		q.forHelpers.Broadcast()
	}
	return nil
}

func (q *Queue[J]) finish() error {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.closed = true
	q.wakeAll()
	return q.emitUntil(func() bool { return len(q.window) == 0 })
}

// full reports whether the window must lose a job before it gains one.
func (q *Queue[J]) full() bool {
	return len(q.window) >= lookahead*max(q.config.Workers, 1) && q.windowBytes >= int64(len(q.members))*helperBytes
}

// hasRoom reports whether a new job is both allowed and wanted.
func (q *Queue[J]) hasRoom() bool {
	if q.full() {
		return false
	}
	wanted := 0
	for _, m := range q.members {
		wanted += m.streams*m.target + q.reserve(m)
	}
	return len(q.fresh) < lookahead*max(q.config.Workers, 1) || q.freshSize < wanted && q.freshBytes < int64(len(q.members))*helperBytes/claimsInWindow
}

// emitUntil emits results as they come, until enough is true.
func (q *Queue[J]) emitUntil(enough func() bool) error {
	for {
		if err := q.ctx.Err(); err != nil || enough() {
			return err
		}
		job, count, err := q.oldestResult()
		if err != nil {
			return err
		}
		if count == 0 {
			q.forCaller.Wait()
			continue
		}
		for _, e := range q.window[:count] {
			q.windowBytes -= e.bytes
		}
		clear(q.window[:count])
		q.window = q.window[count:]
		q.mutex.Unlock()
		err = q.config.Emit(job)
		if q.mutex.Lock(); err != nil {
			return err
		}
	}
}

// oldestResult returns the job to emit next and how many of the window it stands for, or 0 if it is not ready.
func (q *Queue[J]) oldestResult() (job J, count int, err error) {
	switch e := q.window[0]; {
	case e.claim == nil || e.claim.state == lost:
		if e.done {
			return e.job, 1, e.err
		}
	case e.claim.state == won:
		if e.claim.racing == 0 {
			return e.claim.merged, e.claim.jobs, nil
		}
	case q.heldUp():
		q.forWorkers.Broadcast()
	}
	return job, 0, nil
}

// heldUp reports whether no fresh job can come until a helper ends its claim.
func (q *Queue[J]) heldUp() bool {
	return q.closed || q.full() && q.window[0].claim != nil && q.window[0].claim.state == open
}

func (q *Queue[J]) work() {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for q.ctx.Err() == nil {
		e := q.next()
		if e == nil {
			q.forWorkers.Wait()
			continue
		}
		ctx := q.ctx
		if e.claim != nil {
			ctx = e.claim.workers
		}
		q.mutex.Unlock()
		err := q.config.Work(ctx, e.job)
		q.mutex.Lock()
		q.worked += e.size
		if e.done, e.err = true, err; e.claim != nil {
			q.raced(e.claim, err)
		}
		if e == q.window[0] || e.claim != nil || len(q.members) > 0 {
			q.forCaller.Signal()
		}
	}
}

// next takes a job for a worker: one that a helper has lost, a fresh one, or else one that a helper is late with.
func (q *Queue[J]) next() *entry[J] {
	if i := slices.IndexFunc(q.claims, func(c *claim[J]) bool { return c.state == lost }); i >= 0 {
		return q.race(q.claims[i])
	}
	if len(q.fresh) > 0 {
		e := q.fresh[0]
		q.takeFresh(1)
		return e
	}
	if len(q.claims) > 0 && q.claims[0].state == open && q.heldUp() {
		return q.race(q.claims[0])
	}
	return nil
}

func (q *Queue[J]) takeFresh(count int) {
	for _, e := range q.fresh[:count] {
		q.freshSize, q.freshBytes = q.freshSize-e.size, q.freshBytes-e.bytes
	}
	clear(q.fresh[:count])
	q.fresh = q.fresh[count:]
}
