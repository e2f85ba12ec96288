// Package regress launches the kernels that evaluate regressions.
//
// A regression is cut into parts, which are dealt to the devices. Evaluating it
// queues a task for each part, and adds their results in order.
package regress

import (
	"context"
	"errors"
	"runtime"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/cuda/internal/driver"
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/internal/solving"
)

// Scheduler shares a pool's devices between evaluators.
type Scheduler struct {
	pool       *gpu.Pool
	queues     []*queue
	solver     solving.Device
	turn       atomic.Uint64
	evaluating atomic.Int64 // goroutines
}

// NewScheduler returns a scheduler, which holds nothing that needs closing. Its evaluators lead to the solver.
func NewScheduler(pool *gpu.Pool, solver solving.Device) *Scheduler {
	s := &Scheduler{pool: pool, solver: solver}
	for _, device := range pool.Devices {
		s.queues = append(s.queues, &queue{device: device})
	}
	return s
}

type evaluator struct {
	*Scheduler
	*source
	parts    []*part
	steps    int          // of the longest X
	always   flags        // in each evaluation
	children []*evaluator // of some of its rows
}

// Evaluator prepares a regression. Its data reaches the devices with its first evaluation.
func (s *Scheduler) Evaluator(ctx context.Context, problem *backend.Regression) (backend.Evaluator, error) {
	e := &evaluator{Scheduler: s, source: &source{Regression: *problem}}
	var series backend.Series
	for i := 0; i < problem.Count && ctx.Err() == nil; i++ {
		problem.Series(i, &series)
		e.addSeries(i, len(series.X), len(series.Y))
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	e.deal()
	return e, nil
}

// deal gives the parts to the devices in turn.
func (e *evaluator) deal() {
	first := e.turn.Add(uint64(len(e.parts)))
	for i, p := range e.parts {
		p.queue = e.queues[(first+uint64(i))%uint64(len(e.queues))]
	}
}

// Device implements solving.Source.
func (e *evaluator) Device() solving.Device { return e.solver }

func (e *evaluator) Evaluate(ctx context.Context, kernel []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	f := e.always
	if e.Gaussian {
		f |= gaussian
	}
	if curvature == backend.Expected {
		f |= expected
	}
	if curvature != backend.NoCurvature {
		f |= withHessian
		clear(out.Hessian)
	}
	out.Loss = 0
	clear(out.Gradient)
	width := e.Width
	err := e.each(ctx, task{kernel: kernel[:width], flags: f}, func(p *part, sums []float64) {
		if p.spans == 0 {
			return
		}
		out.Loss += sums[0]
		floats.Add(out.Gradient[:width], sums[1:1+width])
		for i := 0; i < width && f&withHessian != 0; i++ {
			floats.Add(out.Hessian[i*width:][:i+1], sums[1+width+triangle(i):][:i+1])
		}
	})
	for i := 0; i < width && f&withHessian != 0; i++ {
		for j := range i {
			out.Hessian[j*width+i] = out.Hessian[i*width+j]
		}
	}
	return err
}

func (e *evaluator) Means(ctx context.Context, kernel []float64, visit func(series int, means []float64)) error {
	var series []float64
	return e.each(ctx, task{kernel: kernel[:e.Width], flags: meansOnly}, func(p *part, means []float64) {
		for _, piece := range p.pieces {
			rows := piece.to - piece.from
			series = append(series[:piece.from], means[:rows]...)
			means = means[divideUp(rows, spanRows)*spanRows:]
			if piece.last {
				visit(piece.series, series)
			}
		}
	})
}

// each does a task like this on every part, and hands their results to use in order. If memory
// runs out, the parts stop staying on the devices.
func (e *evaluator) each(ctx context.Context, like task, use func(*part, []float64)) error {
	done, err := e.pipeline(ctx, e.parts, like, use)
	if errors.Is(err, driver.ErrOutOfMemory) {
		e.evict()
		_, err = e.pipeline(ctx, e.parts[done:], like, use)
	}
	return err
}

// pipeline keeps enough tasks queued to fill the devices, and few enough for
// their results to fit the host. It leaves none running.
func (e *evaluator) pipeline(ctx context.Context, parts []*part, like task, use func(*part, []float64)) (done int, _ error) {
	var running []*task
	e.evaluating.Add(1)
	defer e.evaluating.Add(-1)
	defer func() {
		for _, t := range running {
			<-t.done
		}
	}()
	for bytes := 0; done < len(parts); done++ {
		queued := len(running)
		for done+len(running) < len(parts) && bytes < 2*maxBatchBytes*len(e.pool.Devices) {
			t := new(like)
			t.ctx, t.part, t.done = ctx, parts[done+len(running)], make(chan struct{})
			bytes += 8 * t.resultLength()
			running = append(running, t)
			t.part.queue.submit(t)
		}
		t := running[0]
		if len(running) > queued {
			e.serve(t.part.queue)
		}
		if <-t.done; t.err != nil {
			return done, t.err
		}
		use(t.part, *t.result)
		results.Put(t.result)
		bytes -= 8 * t.resultLength()
		running[0], running = nil, running[1:]
	}
	return done, ctx.Err()
}

// serve has the queues run what was submitted. The caller is about to wait for one of them, so it
// serves that itself: waking another thread and being woken costs more than a small evaluation's own work.
func (s *Scheduler) serve(own *queue) {
	for _, q := range s.queues {
		if q != own {
			q.start()
		}
	}
	if !own.hire() {
		return
	}
	if s.evaluating.Load() > 1 {
		runtime.Gosched() // lets every fit that is ready to run add its task first
	}
	own.serve()
}

func (e *evaluator) Rows(ctx context.Context, series int, dst []float64) error {
	const maxEntries = 1 << 20
	var loaded backend.Series
	e.Series(series, &loaded)
	width := e.Width
	return e.pool.Batches(ctx, len(loaded.Y), maxEntries/width+1, func(s *gpu.Stream, from, to int) error {
		x, newest := regressors(&e.Regression, &loaded, from, to)
		var scale gpu.Buffer[float64]
		if len(loaded.Scale) > 0 {
			scale = gpu.Upload(s, loaded.Scale[from:to])
		}
		out := gpu.Alloc[float64](s, (to-from)*width)
		s.Launch("regression_design", divideUp(out.Len(), flatThreads),
			gpu.Upload(s, x), uint32(len(x)), int32(newest), scale, uint32(width), uint32(out.Len()), out)
		out.Read(s, dst[from*width:to*width])
		return s.Wait()
	})
}

func (e *evaluator) evict() {
	for _, p := range e.parts {
		p.evict()
	}
	for _, child := range e.children {
		child.evict()
	}
}

func (e *evaluator) Close() error {
	e.evict()
	return nil
}
