package regression

import (
	"context"
	"sync"

	"gonum.org/v1/gonum/floats"
)

const (
	maxChunks = 256
	// waitingBytes bounds the chunks' sums that exist at once, unless two pass it.
	waitingBytes = 256 << 20
)

// chunkSize depends on the problem alone, so that the threads change no sum's order.
// Adding a chunk's Hessian to the total must cost little beside computing it.
func chunkSize(count, width int) int {
	return max(8, width/16, (count+maxChunks-1)/maxChunks)
}

// sumChunks calls add for each series, summing a chunk at a time on the pool's
// threads, and then the chunks in order. The caller releases the worker that it returns.
func (e *Evaluator) sumChunks(ctx context.Context, tiles int, add func(w *worker, series int) error) (*worker, error) {
	e.pool.busy.Add(1)
	defer e.pool.busy.Add(-1)
	sumChunk := func(chunk int) (*worker, error) {
		w := e.pool.workers.Get().(*worker)
		w.loss, w.gradient, w.tiles = 0, zeroed(w.gradient, e.paddedWidth()), zeroed(w.tiles, tiles)
		err := ctx.Err()
		for i := chunk * e.chunkSize; err == nil && i < min((chunk+1)*e.chunkSize, e.problem.Count); i++ {
			if err = add(w, i); err == nil {
				err = ctx.Err()
			}
		}
		return w, err
	}
	chunks := (e.problem.Count + e.chunkSize - 1) / e.chunkSize
	if chunks <= 1 {
		return sumChunk(0)
	}
	m := merger{pool: e.pool, waiting: make([]*worker, max(2, min(4*e.pool.threads, waitingBytes/(8*tiles+1))))}
	m.advanced.L = &m.lock
	e.pool.share(chunks, func(chunk int) {
		if m.admit(chunk) {
			w, err := sumChunk(chunk)
			m.finish(chunk, w, err)
		}
	})
	return m.total, m.err
}

// merger adds up chunks in order, whatever order they finish in.
type merger struct {
	pool     *Pool
	lock     sync.Mutex
	advanced sync.Cond
	waiting  []*worker // a ring of the finished chunks from next on
	next     int
	merging  bool
	total    *worker
	err      error
}

// admit waits until the ring has room for a chunk, and reports whether to go on.
func (m *merger) admit(chunk int) bool {
	m.lock.Lock()
	defer m.lock.Unlock()
	for m.err == nil && chunk >= m.next+len(m.waiting) {
		m.advanced.Wait()
	}
	return m.err == nil
}

func (m *merger) finish(chunk int, w *worker, err error) {
	m.lock.Lock()
	defer m.lock.Unlock()
	defer m.advanced.Broadcast()
	if err != nil {
		m.err = err
		return
	}
	m.waiting[chunk%len(m.waiting)] = w
	if m.merging {
		return
	}
	m.merging = true
	for slot := m.next % len(m.waiting); m.waiting[slot] != nil; slot = m.next % len(m.waiting) {
		w, m.waiting[slot] = m.waiting[slot], nil
		m.lock.Unlock()
		m.add(w)
		m.lock.Lock()
		m.next++
	}
	m.merging = false
}

func (m *merger) add(w *worker) {
	if m.total == nil {
		m.total = w
		return
	}
	m.total.loss += w.loss
	floats.Add(m.total.gradient, w.gradient)
	floats.Add(m.total.tiles, w.tiles)
	m.pool.workers.Put(w)
}
