package regress

import (
	"context"
	"runtime"
	"slices"
	"sync"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
)

// maxBatchBytes bounds the data and results of one batch, on the host too.
const maxBatchBytes = 32 << 20

// task is one part's share of an evaluation.
type task struct {
	ctx    context.Context
	part   *part
	kernel []float64
	flags  flags

	done   chan struct{}
	result []float64
	err    error
}

// sums is the number of values that a chunk adds to the result.
func (t *task) sums() int {
	switch width := t.part.problem.Width; {
	case t.flags&meansOnly != 0:
		return 0
	case t.flags&withHessian != 0:
		return 1 + width + triangle(width)
	default:
		return 1 + width
	}
}

func (t *task) resultLength() int {
	if t.flags&meansOnly != 0 {
		return t.part.spans * spanRows
	}
	return t.sums()
}

// tiles is the number of blocks that a chunk needs for the Hessian.
func (t *task) tiles() int {
	if t.flags&withHessian == 0 {
		return 0
	}
	return triangle(divideUp(t.part.problem.Width, tileLags))
}

// load is a chunk's work, in Hessian blocks. A wide gradient alone is worth several.
func (t *task) load() int { return max(t.tiles(), divideUp(t.part.problem.Width, tileLags*tileLags/2)) }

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

func (q *queue) submit(t *task) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting = append(q.waiting, t)
	if q.servers < gpu.StreamsPerDevice {
		q.servers++
		go q.serve()
	}
}

func (q *queue) serve() {
	var l launcher
	for {
		runtime.Gosched() // lets every fit that is ready to run add its task first
		tasks := q.take()
		if len(tasks) == 0 {
			return
		}
		for len(tasks) > 0 {
			taken, err := q.device.Batch(context.Background(), len(tasks), func(s *gpu.Stream, size int) error {
				return l.run(s, tasks[:size])
			})
			for _, t := range tasks[:taken] {
				t.finish(err)
			}
			tasks = tasks[taken:]
		}
	}
}

// take removes about a launch's worth of tasks. With none, it retires its caller.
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
	if len(tasks) == 0 {
		q.servers--
	}
	return tasks
}
