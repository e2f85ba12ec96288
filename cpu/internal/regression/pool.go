package regression

import (
	"sync"
	"sync/atomic"
)

// Pool is the threads and scratch memory that a back end's evaluators share.
type Pool struct {
	threads int
	busy    atomic.Int64 // goroutines inside an evaluation: callers and their helpers
	workers sync.Pool
}

// NewPool returns a pool whose evaluators start helpers only while fewer than
// threads goroutines are evaluating.
func NewPool(threads int) *Pool {
	return &Pool{threads: threads, workers: sync.Pool{New: func() any { return new(worker) }}}
}

func (p *Pool) hire() bool {
	for {
		busy := p.busy.Load()
		if busy >= int64(p.threads) {
			return false
		}
		if p.busy.CompareAndSwap(busy, busy+1) {
			return true
		}
	}
}

// share calls work for 0..n−1, starting them in that order, on the calling goroutine,
// which always takes 0, and on as many helpers as there are idle threads. A helper
// leaves when another caller needs its thread.
func (p *Pool) share(n int, work func(i int)) {
	var next atomic.Int64
	var helpers sync.WaitGroup
	take := func() int { return int(next.Add(1)) - 1 }
	help := func() {
		defer p.busy.Add(-1)
		for p.busy.Load() <= int64(p.threads) {
			i := take()
			if i >= n {
				return
			}
			work(i)
		}
	}
	for i := take(); i < n; i = take() {
		for spare := n - int(next.Load()); spare > 0 && p.hire(); spare-- {
			helpers.Go(help)
		}
		work(i)
	}
	helpers.Wait()
}
