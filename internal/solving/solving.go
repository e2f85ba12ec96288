// Package solving hands whole solves to a back end, past the public contract, which asks
// it only for a loss and its derivatives. What to solve, and what to make of it, stays with the engine.
package solving

import (
	"context"

	"github.com/epikernel/epikernel/engine/backend"
)

// MostWeights bounds the weights of a solve that a device takes. It has a thread for each, and one for a cap.
const MostWeights = 256

// Source is an evaluator whose back end also takes whole solves.
type Source interface {
	Device() Device
}

// Probe returns a back end's evaluator as one of this package's interfaces, or nil. The public
// interface of a back end can gain no method, so its evaluators lead to what else it offers.
func Probe[Offer any](ctx context.Context, b backend.Backend) (offer Offer, err error) {
	probe, err := b.Evaluator(ctx, &backend.Regression{Width: 1, Count: 1, Series: func(_ int, s *backend.Series) {
		*s = backend.Series{X: append(s.X[:0], 1), Y: append(s.Y[:0], 1)}
	}})
	if err == nil {
		err = probe.Close()
	}
	if err == nil {
		offer, _ = probe.(Offer)
	}
	return offer, err
}

// DeviceOf returns the back end's way to take whole solves, or nil.
func DeviceOf(ctx context.Context, b backend.Backend) (Device, error) {
	source, err := Probe[Source](ctx, b)
	if source == nil {
		return nil, err
	}
	return source.Device(), nil
}

// Device solves many small regressions at once.
type Device interface {
	// Host does the evaluations that are not worth a round trip.
	Host() backend.Backend
	// Sessions is how many are worth keeping open at once.
	Sessions() int
	Open() Session
}

// Session solves batches of tasks, for one goroutine at a time.
type Session interface {
	// Takes reports whether a task is small enough, by its sizes alone. Any goroutine may ask.
	Takes(task Task) bool
	// Solve fills each task's result, which depends on that task alone.
	Solve(ctx context.Context, tasks []Task) error
	Close()
}

// Solver is the back end of one fit among many, whose tasks it gathers for a Session.
type Solver interface {
	Takes(task Task) bool
	Solve(task Task) error
}

// Regression is a backend.Regression of one series. A session may keep a copy until it is closed.
type Regression struct {
	backend.Series
	FirstLag, Lags int // the kernel has a value for each of Lags lags, from FirstLag on
	Gaussian       bool
	// Mixing, if set, has a row for each lag, and turns the weights into the kernel.
	Mixing []float64
	// Closed says that no later task will use it.
	Closed bool
}

// Terms returns the number of weights, free or fixed.
func (r *Regression) Terms() int {
	if r.Mixing != nil {
		return len(r.Mixing) / r.Lags
	}
	return r.Lags
}

// Task is a *Minimum, a *Gamma, a *Spread, a *LawFit or a *LawPass.
type Task interface {
	Data() *Regression
}

// Data implements Task for those that embed a regression.
func (r *Regression) Data() *Regression { return r }
