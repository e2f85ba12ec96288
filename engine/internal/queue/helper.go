package queue

import (
	"context"
	"slices"
	"sync"
)

const (
	// helperBytes is what each helper adds to the window.
	helperBytes = 128 << 20
	// A helper's streams hold at most this fraction of that at once, so that they
	// can go on for several claims while an earlier job is unfinished.
	claimsInWindow = 4

	// A helper's claims are its most, halved a number of times. That falls with each
	// claim that it wins and rises with each that it loses. Past the limit it leaves.
	firstHalvings, mostHalvings = 4, 8

	// A helper also leaves if it adds less than this share to the workers' speed, and
	// doubling its claims has raised that by less than this factor.
	leastShare, leastGain = 0.1, 1.25
)

// Helper does many jobs as one.
type Helper[J any] interface {
	// Streams is how many claims it works on at once.
	Streams() int
	// Most is the size of the largest claim that it wants, beginning with a job.
	// It and Joins must be quick, as the queue waits for them.
	Most(first J) int
	// Joins reports whether next may be in a claim that begins with first.
	Joins(first, next J) bool
	// Merge returns a job that stands for several, and shares no memory that they change.
	Merge(jobs []J) J
	// Work does a merged job, with no effect beyond it. After an error the workers do its jobs.
	Work(context.Context, J) error
}

// member is a helper in a queue.
type member[J any] struct {
	Helper[J]
	ctx      context.Context
	leave    context.CancelFunc
	streams  int
	halvings int
	target   int     // the size of its next claim, as last reckoned
	latency  int     // the items that the workers did during its last won claim
	share    float64 // its speed over theirs, in the last claim that was judged
}

type claimState int

const (
	merging claimState = iota // the helper is reading its jobs
	open
	won  // by the helper
	lost // the workers supply its results
)

// claim is consecutive jobs that a helper has taken.
type claim[J any] struct {
	member   *member[J]
	halvings int
	start    int // the queue's worked
	state    claimState
	jobs     int
	size     int
	full     bool // nothing but the member's target limited it
	merged   J

	unstarted    []*entry[J] // by workers
	racing, done int         // the same

	helper, workers         context.Context
	stopHelper, stopWorkers context.CancelFunc
}

// Help gives a helper work until the queue or ctx ends, or the helper proves too
// slow. Its claims then go back to the workers at once, though Help returns only
// when its calls of Work have.
func (q *Queue[J]) Help(ctx context.Context, helper Helper[J]) {
	m := &member[J]{Helper: helper, streams: helper.Streams(), halvings: firstHalvings, target: 1}
	m.ctx, m.leave = context.WithCancel(q.ctx)
	defer m.leave()
	defer context.AfterFunc(ctx, m.leave)()
	q.mutex.Lock()
	q.members = append(q.members, m)
	q.forCaller.Signal()
	q.mutex.Unlock()
	context.AfterFunc(m.ctx, func() { q.dismiss(m) })

	var streams sync.WaitGroup
	for range m.streams {
		streams.Go(func() {
			for c, jobs := q.claim(m); c != nil; c, jobs = q.claim(m) {
				merged := m.Merge(jobs)
				q.begin(c)
				err := m.Work(c.helper, merged)
				q.end(c, merged, err == nil && ctx.Err() == nil)
			}
		})
	}
	streams.Wait()
}

func (q *Queue[J]) dismiss(m *member[J]) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.members = slices.DeleteFunc(q.members, func(other *member[J]) bool { return other == m })
	for _, c := range q.claims {
		if c.member == m {
			q.lose(c)
		}
	}
	q.wakeAll()
}

func (m *member[J]) claimBytes() int64 { return helperBytes / claimsInWindow / int64(m.streams) }

func (q *Queue[J]) hasEnoughFor(m *member[J]) bool {
	return q.freshSize >= m.target || q.freshBytes >= m.claimBytes()
}

// claim waits until there are jobs enough for a helper, and takes them. It returns nil once the helper has left.
func (q *Queue[J]) claim(m *member[J]) (*claim[J], []J) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	defer q.forCaller.Signal()
	for ; m.ctx.Err() == nil; q.forHelpers.Wait() {
		if len(q.fresh) == 0 {
			continue
		}
		m.target = max(1, m.Most(q.fresh[0].job)>>m.halvings)
		if spare := q.freshSize - q.reserve(m); q.closed && spare >= q.fresh[0].size {
			return q.takeClaim(m, min(m.target, spare))
		} else if !q.closed && q.hasEnoughFor(m) {
			return q.takeClaim(m, m.target)
		}
		q.forCaller.Signal() // for the new target
	}
	return nil, nil
}

// reserve is the last items, which a helper leaves to the workers. These are then
// busy until its last claim ends, and do not turn to that.
func (q *Queue[J]) reserve(m *member[J]) int {
	if q.config.Exclusive && len(q.fresh) > 0 { // where one idle worker would void the claim
		return m.latency*9/8 + q.config.Workers*q.fresh[0].size
	}
	return m.latency
}

func (q *Queue[J]) takeClaim(m *member[J], most int) (*claim[J], []J) {
	c := &claim[J]{member: m, halvings: m.halvings, start: q.worked}
	var jobs []J
	size, bytes := 0, int64(0)
	for _, e := range q.fresh {
		size, bytes = size+e.size, bytes+e.bytes
		if len(jobs) > 0 && (size > most || bytes > m.claimBytes() || !m.Joins(jobs[0], e.job)) {
			break
		}
		e.claim, jobs, c.unstarted, c.size = c, append(jobs, e.job), append(c.unstarted, e), size
	}
	c.jobs, c.full = len(jobs), len(jobs) > 1 && size >= m.target
	c.helper, c.stopHelper = context.WithCancel(m.ctx)
	c.workers, c.stopWorkers = context.WithCancel(q.ctx)
	q.takeFresh(c.jobs)
	q.claims = append(q.claims, c)
	return c, jobs
}

// begin lets the workers at a claim's jobs, now that the helper has its own copy.
func (q *Queue[J]) begin(c *claim[J]) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if c.state = open; c.member.ctx.Err() != nil {
		q.lose(c)
	}
	if q.heldUp() {
		q.forWorkers.Broadcast()
	}
}

// end takes a helper's result, unless the workers were first.
func (q *Queue[J]) end(c *claim[J], merged J, succeeded bool) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if !succeeded || c.state != open {
		q.lose(c)
		return
	}
	c.state, c.merged, c.unstarted = won, merged, nil
	c.stopHelper()
	c.stopWorkers()
	q.forget(c)
	c.member.judge(c, q.worked-c.start)
	q.wakeAll()
}

// judge learns from a claim that a helper has won, during which the workers did so many items.
func (m *member[J]) judge(c *claim[J], worked int) {
	if m.latency = worked; c.halvings != m.halvings {
		return // the size has changed since
	}
	m.halvings = max(m.halvings-1, 0)
	if !c.full {
		return
	}
	share := float64(m.streams*c.size) / float64(max(worked, 1))
	if share < leastShare && share < leastGain*m.share {
		m.leave()
	}
	m.share = share
}

// lose leaves an open claim to the workers.
func (q *Queue[J]) lose(c *claim[J]) {
	if c.state != open {
		return
	}
	c.state = lost
	c.stopHelper()
	if m := c.member; c.halvings == m.halvings {
		if m.halvings++; m.halvings > mostHalvings {
			m.leave()
		}
	}
	q.wakeAll()
}

// race gives a worker the next job of a claim.
func (q *Queue[J]) race(c *claim[J]) *entry[J] {
	if q.config.Exclusive {
		q.lose(c)
	}
	e := c.unstarted[0]
	c.unstarted[0], c.unstarted = nil, c.unstarted[1:]
	if c.racing++; len(c.unstarted) == 0 {
		q.forget(c)
	}
	return e
}

// raced records that a worker has ended a job of a claim.
func (q *Queue[J]) raced(c *claim[J], err error) {
	c.racing, c.done = c.racing-1, c.done+1
	if err != nil || c.done == c.jobs {
		q.lose(c)
	}
	if c.done == c.jobs {
		c.stopWorkers()
	}
}

func (q *Queue[J]) forget(c *claim[J]) {
	if i := slices.Index(q.claims, c); i >= 0 {
		q.claims = slices.Delete(q.claims, i, i+1)
		q.forWorkers.Broadcast() // the next claim may be theirs now
	}
}
