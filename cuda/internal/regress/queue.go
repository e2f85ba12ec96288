package regress

import (
	"context"
	"slices"
	"sync"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
)

// maxBatchBytes bounds the data and results of one batch, on the host too.
const maxBatchBytes = 32 << 20

// task is one part's share of an evaluation.
type task struct {
	ctx           context.Context
	part          *part
	kernel        []float64
	flags         flags
	pearsonOffset float64

	done   chan struct{}
	result *[]float64 // from results
	err    error
}

// results recycles the memory of those that have been used.
var results = sync.Pool{New: func() any { return new([]float64) }}

// sums is the number of values that a chunk adds to the result.
func (t *task) sums() int {
	switch width := t.part.Width; {
	case t.perChunk() > 0:
		return 0
	case t.flags&withHessian != 0:
		return 1 + width + triangle(width)
	default:
		return 1 + width
	}
}

// perChunk is the number of values that a full chunk writes to the result, where they are not sums.
func (t *task) perChunk() int {
	switch {
	case t.flags&(meansOnly|weightsOnly) != 0:
		return chunkRows
	case t.flags&peaksOnly != 0:
		return chunkSpans
	}
	return 0
}

// chunks is the number that go to regression_gradient.
func (t *task) chunks() int {
	if t.flags&(residualsOnly|tallying) != 0 {
		return 0
	}
	return t.part.chunks()
}

func (t *task) resultLength() int {
	switch {
	case t.flags&tallying != 0:
		return len(t.part.pieces) * tallyWords
	case t.flags&residualsOnly != 0:
		_, bands := t.part.bands()
		return bands * bandWords
	case t.perChunk() > 0:
		return t.part.spans * t.perChunk() / chunkSpans
	}
	return t.sums()
}

// tiles is the number of blocks that a chunk needs for the Hessian.
func (t *task) tiles() int {
	if t.flags&withHessian == 0 {
		return 0
	}
	return triangle(divideUp(t.part.Width, tileLags))
}

// load is a chunk's work, in Hessian blocks. A wide gradient alone is worth several.
func (t *task) load() int { return max(t.tiles(), divideUp(t.part.Width, tileLags*tileLags/2)) }

func (t *task) finish(err error) {
	t.err = err
	close(t.done)
}

// queue gathers the tasks of all evaluators for one device. Those that arrive
// while the device is busy share its next launches.
type queue struct {
	device *gpu.Device

	mu      sync.Mutex
	waiting []*task
	servers int
}

// launchers recycles their tables.
var launchers = sync.Pool{New: func() any { return new(launcher) }}

func (q *queue) submit(t *task) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting = append(q.waiting, t)
}

// hire reports whether there is work for one more server, and counts that in.
func (q *queue) hire() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) == 0 || q.servers == gpu.StreamsPerDevice {
		return false
	}
	q.servers++
	return true
}

// start sees to it that the waiting tasks are served.
func (q *queue) start() {
	if q.hire() {
		go q.serve()
	}
}

// serve runs a launch's worth of tasks, and leaves the rest to other servers. It must have been hired.
func (q *queue) serve() {
	l := launchers.Get().(*launcher)
	defer launchers.Put(l)
	tasks := q.take()
	q.start()
	for len(tasks) > 0 {
		taken, err := q.device.Batch(context.Background(), len(tasks), func(s *gpu.Stream, size int) error {
			return l.run(s, tasks[:size])
		})
		for _, t := range tasks[:taken] {
			t.finish(err)
		}
		tasks = tasks[taken:]
	}
	q.mu.Lock()
	q.servers--
	q.mu.Unlock()
	q.start()
}

// take removes about a launch's worth of tasks.
func (q *queue) take() (tasks []*task) {
	q.mu.Lock()
	defer q.mu.Unlock()
	blocks, bytes, seen := 0, 0, 0
	for _, t := range q.waiting {
		if err := t.ctx.Err(); err != nil {
			t.finish(err)
			seen++
			continue
		}
		blocks += t.part.chunks() * t.load()
		bytes += 8 * t.resultLength()
		if t.part.release == nil {
			bytes += 8 * t.part.maxWords()
		}
		if len(tasks) > 0 && (blocks > maxBlocks || bytes > q.device.Fit(2, maxBatchBytes)) {
			break
		}
		tasks = append(tasks, t)
		seen++
	}
	q.waiting = slices.Delete(q.waiting, 0, seen)
	return tasks
}
