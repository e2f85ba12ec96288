// Package crowd runs many small fits in step, so that a device gets their solves in batches.
//
// Each fit runs on a goroutine of its own until it needs a solve. When every one is waiting
// or done, the solves go to the device together, with one wait, and the fits run on.
package crowd

import (
	"cmp"
	"context"

	"sync"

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
	workers int

	running sync.WaitGroup // the fits that are neither waiting nor done
	solved  chan struct{}  // closed when the tasks now being gathered are
	err     error          // of the first batch that failed
}

// member is the back end of one fit: the host's, which also takes solves.
type member struct {
	backend.Backend
	crowd *crowd
	task  solving.Task // that it is waiting for
}

func run(ctx context.Context, device solving.Device, n int, fit func(b backend.Backend, i int)) {
	c := &crowd{Session: device.Open(), workers: max(device.Host().Workers()/n, 1), solved: make(chan struct{})}
	defer c.Close()
	members := make([]member, n)
	for i := range members {
		members[i] = member{Backend: device.Host(), crowd: c}
		c.running.Go(func() { fit(&members[i], i) })
	}
	for tasks := make([]solving.Task, 0, n); ; tasks = tasks[:0] {
		c.running.Wait()
		for i := range members {
			if m := &members[i]; m.task != nil {
				tasks, m.task = append(tasks, m.task), nil
			}
		}
		if len(tasks) == 0 {
			return
		}
		if c.err == nil {
			c.err = c.Solve(ctx, tasks)
		}
		solved := c.solved
		c.solved = make(chan struct{})
		c.running.Add(len(tasks))
		close(solved)
	}
}

func (m *member) Workers() int { return m.crowd.workers }

func (m *member) Takes(task solving.Task) bool { return m.crowd.Takes(task) }

func (m *member) Solve(task solving.Task) error {
	c := m.crowd
	solved := c.solved
	m.task = task
	c.running.Done()
	<-solved
	return c.err
}
