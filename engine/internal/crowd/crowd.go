// Package crowd runs many small fits in step, so that a device gets their solves in batches.
//
// Each fit runs on a goroutine of its own until it needs a solve. When every one is waiting
// or done, the solves go to the device together, with one wait, and the fits run on.
package crowd

import (
	"cmp"
	"context"

	"slices"
	"sync"
	"sync/atomic"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/parallel"
	"github.com/epikernel/epikernel/internal/solving"
)

// size is the most fits in a crowd. It is a few blocks for each multiprocessor of a large GPU.
const size = 384

// Each is parallel.Ordered for the fits 0..n−1, each of which is given the back end to use.
func Each[T any](ctx context.Context, b backend.Backend, n int,
	fit func(ctx context.Context, b backend.Backend, i int) (T, error), emit func(i int, value T) error,
) error {
	device, err := solving.DeviceOf(ctx, b)
	if err != nil {
		return err
	}
	if device == nil {
		return parallel.Ordered(ctx, b.Workers(), n, func(ctx context.Context, i int) (T, error) { return fit(ctx, b, i) }, emit)
	}
	type outcome struct {
		value T
		err   error
	}
	crowds := (n + size - 1) / size
	return parallel.Ordered(ctx, device.Sessions(), crowds, func(ctx context.Context, c int) ([]outcome, error) {
		first := c * n / crowds
		outcomes := make([]outcome, (c+1)*n/crowds-first)
		run(ctx, device, len(outcomes), func(b backend.Backend, i int) { outcomes[i].value, outcomes[i].err = fit(ctx, b, first+i) })
		return outcomes, nil
	}, func(c int, outcomes []outcome) error {
		for i, o := range outcomes {
			if err := cmp.Or(ctx.Err(), o.err); err != nil {
				return err
			}
			if err := emit(c*n/crowds+i, o.value); err != nil {
				return err
			}
		}
		return nil
	})
}

type crowd struct {
	solving.Session
	fit     func(b backend.Backend, i int)
	workers int   // for each fit
	err     error // of the first batch that failed

	// In each round the ready members run in turn, as many at a time as the host has threads.
	ready   []*member
	next    atomic.Int64
	running sync.WaitGroup // those that are not yet waiting or done
}

// member is the back end of one fit: the host's, which also takes solves.
type member struct {
	backend.Backend
	crowd   *crowd
	index   int
	resume  chan struct{} // nil until it starts
	task    solving.Task  // that it is waiting for
	refused bool
}

func run(ctx context.Context, device solving.Device, n int, fit func(b backend.Backend, i int)) {
	threads := device.Host().Workers()
	c := &crowd{Session: device.Open(), fit: fit, workers: max(threads/n, 1)}
	defer c.Close()
	for i := range n {
		c.ready = append(c.ready, &member{Backend: device.Host(), crowd: c, index: i})
	}
	for tasks := make([]solving.Task, 0, n); len(c.ready) > 0; tasks = tasks[:0] {
		c.next.Store(0)
		c.running.Add(len(c.ready))
		for range min(threads, len(c.ready)) {
			c.runNext()
		}
		c.running.Wait()
		c.ready = slices.DeleteFunc(c.ready, func(m *member) bool { return m.task == nil })
		for _, m := range c.ready {
			tasks, m.task = append(tasks, m.task), nil
		}
		if len(tasks) > 0 && c.err == nil {
			c.err = c.Solve(ctx, tasks)
		}
	}
}

// runNext gives the next member its turn.
func (c *crowd) runNext() {
	i := int(c.next.Add(1)) - 1
	if i >= len(c.ready) {
		return
	}
	m := c.ready[i]
	if m.resume != nil {
		m.resume <- struct{}{}
		return
	}
	m.resume = make(chan struct{}, 1)
	go func() {
		c.fit(m, m.index)
		c.endTurn()
	}()
}

func (c *crowd) endTurn() {
	c.runNext()
	c.running.Done()
}

func (m *member) Workers() int { return m.crowd.workers }

// Takes refuses all that follows a task that was too large. Such a fit holds much memory, which a whole crowd of them must not do while they wait.
func (m *member) Takes(task solving.Task) bool {
	m.refused = m.refused || !m.crowd.Takes(task)
	return !m.refused
}

func (m *member) Solve(task solving.Task) error {
	m.task = task
	m.crowd.endTurn()
	<-m.resume
	return m.crowd.err
}
