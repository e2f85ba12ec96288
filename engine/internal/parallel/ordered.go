// Package parallel runs numbered jobs at once and hands over their results in order.
package parallel

import (
	"context"
	"sync"
)

// lookahead is how many finished results per worker may wait for a slower, earlier one.
const lookahead = 4

type outcome[T any] struct {
	value T
	err   error
}

// Ordered calls work for 0..n−1 on up to workers goroutines, and emit with each
// result in that order, on the calling goroutine. It returns the first error in
// that order, so the error too is the same for any number of workers. No
// goroutine outlives the call.
func Ordered[T any](ctx context.Context, workers, n int, work func(ctx context.Context, i int) (T, error), emit func(i int, value T) error) error {
	workers = min(workers, n)
	if workers <= 1 {
		return drain(ctx, n, func(i int) (T, error) { return work(ctx, i) }, emit)
	}

	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()

	window := min(n, lookahead*workers)
	jobs := make(chan int, window)
	defer close(jobs)
	slots := make([]chan outcome[T], window)
	for i := range slots {
		slots[i] = make(chan outcome[T], 1)
		jobs <- i
	}
	for range workers {
		running.Go(func() {
			for i := range jobs {
				result := outcome[T]{err: ctx.Err()}
				if result.err == nil {
					result.value, result.err = work(ctx, i)
				}
				slots[i%window] <- result
			}
		})
	}
	return drain(ctx, n, func(i int) (T, error) {
		result := <-slots[i%window]
		if result.err == nil && i+window < n {
			jobs <- i + window
		}
		return result.value, result.err
	}, emit)
}

func drain[T any](ctx context.Context, n int, next func(i int) (T, error), emit func(i int, value T) error) error {
	for i := range n {
		if err := ctx.Err(); err != nil {
			return err
		}
		value, err := next(i)
		if err != nil {
			return err
		}
		if err := emit(i, value); err != nil {
			return err
		}
	}
	return nil
}
