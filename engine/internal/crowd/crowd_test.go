package crowd_test

import (
	"context"
	"errors"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/internal/crowd"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/internal/solving"
)

// device takes the solver's tasks, and converges on none.
type device struct {
	backend.Backend
	failure error

	mu      sync.Mutex
	batches []int
	open    int
}

type source struct {
	backend.Evaluator
	device *device
}

func (d *device) Evaluator(ctx context.Context, r *backend.Regression) (backend.Evaluator, error) {
	e, err := d.Backend.Evaluator(ctx, r)
	return source{e, d}, err
}

func (s source) Device() solving.Device { return s.device }
func (d *device) Host() backend.Backend { return d.Backend }
func (*device) Sessions() int           { return 2 }

func (d *device) Open() solving.Session {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.open++
	return session{d}
}

type session struct{ *device }

func (session) Takes(task solving.Task) bool {
	return task.Data() == nil || task.Data().Lags < 1000
}

func (s session) Solve(_ context.Context, tasks []solving.Task) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.batches = append(s.batches, len(tasks))
	return s.failure
}

func (s session) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.open--
}

// solves makes fit i ask for i mod 3 solves.
func solves(_ context.Context, b backend.Backend, i int) (_ int, err error) {
	for k := 0; k < i%3 && err == nil; k++ {
		err = b.(solving.Solver).Solve(new(solving.Minimum))
	}
	return i, err
}

func TestEveryWaitingFitIsInTheBatch(t *testing.T) {
	d, next := &device{Backend: reference.New()}, 0
	err := crowd.Each(t.Context(), d, 900, solves, func(i, value int) error {
		if next++; i != next-1 || value != i {
			t.Errorf("got %d at %d, want %d", value, i, next-1)
		}
		return nil
	})
	slices.Sort(d.batches)
	if want := []int{100, 100, 100, 200, 200, 200}; err != nil || next != 900 || d.open != 0 || !slices.Equal(d.batches, want) {
		t.Errorf("got %v after %d fits, with %d sessions open and the batches %v", err, next, d.open, d.batches)
	}
}

func TestLargeFitsRunOneToAThread(t *testing.T) {
	d, running := &device{Backend: reference.New()}, 0
	err := crowd.Each(t.Context(), d, 20, func(_ context.Context, b backend.Backend, _ int) (int, error) {
		running++
		runtime.Gosched()
		s := b.(solving.Solver)
		if s.Takes(&solving.Minimum{Regression: &solving.Regression{Lags: 1000}}) || s.Takes(new(solving.Minimum)) {
			t.Error("a large fit may wait")
		}
		running--
		return running, nil
	}, func(_, others int) error {
		if others != 0 {
			t.Errorf("%d others ran on the host's one thread", others)
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
}

func TestAFailedBatchEndsTheWork(t *testing.T) {
	d, emitted := &device{Backend: reference.New(), failure: errors.New("broken")}, 0
	err := crowd.Each(t.Context(), d, 9, solves, func(int, int) error { emitted++; return nil })
	if !errors.Is(err, d.failure) || emitted != 1 || len(d.batches) != 1 || d.open != 0 {
		t.Errorf("got %v after %d fits and the batches %v", err, emitted, d.batches)
	}
}

func TestTheHostSolvesWhatTheDeviceGivesBack(t *testing.T) {
	dis, err := disease.Case("N1B")
	if err != nil {
		t.Fatal(err)
	}
	e, err := engine.Simulate(t.Context(), reference.New(), engine.SimulateOptions{Disease: dis, Count: 3, Dt: 0.1, MajorOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	d, smoothing := &device{Backend: reference.New()}, 50.0
	var fits [2][]kernels.Curve
	for i, b := range []backend.Backend{d, d.Backend} {
		if err := engine.FitEach(t.Context(), b, e, engine.FitOptions{Smoothing: &smoothing}, func(_ int, fit *kernels.Fit, failure error) error {
			k := fit.Kernels
			fits[i] = append(fits[i], k.A.Curve, k.D.Curve, k.B.Curve, k.I.Curve, kernels.Curve{Values: []float64{*fit.R0.Low, *fit.R0.High}})
			return failure
		}); err != nil {
			t.Fatal(err)
		}
	}
	if len(d.batches) == 0 || !reflect.DeepEqual(fits[0], fits[1]) {
		t.Errorf("the fits differ, after %d batches", len(d.batches))
	}
}
