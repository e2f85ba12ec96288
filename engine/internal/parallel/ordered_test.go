package parallel

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
	"testing"
)

func TestResultsComeInOrderWithinAWindow(t *testing.T) {
	for _, workers := range []int{0, 1, 2, 7, 1000} {
		const n = 300
		var started atomic.Int64
		next := 0
		err := Ordered(t.Context(), workers, n, func(_ context.Context, i int) (int, error) {
			started.Add(1)
			for range i % 5 {
				runtime.Gosched()
			}
			return i * i, nil
		}, func(i, square int) error {
			if i != next || square != i*i || started.Load() > int64(i+1+lookahead*workers) {
				return fmt.Errorf("got %d → %d at place %d with %d started", i, square, next, started.Load())
			}
			next++
			return nil
		})
		if err != nil || next != n {
			t.Errorf("%d workers: %d results, error %v", workers, next, err)
		}
	}
}

func TestTheFirstErrorInOrderWinsAndNoWorkerIsLeft(t *testing.T) {
	var busy atomic.Int64
	laterFailed := make(chan struct{})
	err := Ordered(t.Context(), 4, 100, func(ctx context.Context, i int) (int, error) {
		busy.Add(1)
		defer busy.Add(-1)
		switch i {
		case 0:
			<-laterFailed
		case 1:
			close(laterFailed)
		default:
			<-ctx.Done()
		}
		return 0, fmt.Errorf("job %d", i)
	}, func(int, int) error { return nil })
	if err == nil || err.Error() != "job 0" || busy.Load() != 0 {
		t.Errorf("error %v with %d jobs running", err, busy.Load())
	}
}

func TestCancellationStopsEmitting(t *testing.T) {
	for _, workers := range []int{1, 3} {
		ctx, cancel := context.WithCancel(t.Context())
		emitted := 0
		err := Ordered(ctx, workers, 1000, func(context.Context, int) (int, error) { return 0, nil },
			func(int, int) error { emitted++; cancel(); return nil })
		if !errors.Is(err, context.Canceled) || emitted != 1 {
			t.Errorf("%d workers: error %v after %d results", workers, err, emitted)
		}
	}
}
