package queue

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// The tests that speak of time run in a synctest bubble, whose clock moves only
// when every goroutine is blocked. Their figures are exact, on any machine.

// span is the items [from, to), each of which the host does in a millisecond.
type span struct {
	from, to     int
	done, helped bool
}

const (
	hostWorkers = 4
	spanSize    = 10
)

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// device is a helper that runs one claim at a time, on any of three streams.
type device struct {
	most int
	work func(ctx context.Context, items int) error

	claims, largest atomic.Int64
}

func steady(most int, latency, perItem time.Duration) *device {
	turn := make(chan struct{}, 1)
	return &device{most: most, work: func(_ context.Context, items int) error {
		time.Sleep(latency) // a launch cannot be cancelled
		turn <- struct{}{}
		time.Sleep(time.Duration(items) * perItem)
		<-turn
		return nil
	}}
}

func (*device) Streams() int             { return 3 }
func (d *device) Most(*span) int         { return d.most }
func (*device) Joins(_, next *span) bool { return next.from%100_000 != 0 }
func (*device) Merge(jobs []*span) *span {
	return &span{from: jobs[0].from, to: jobs[len(jobs)-1].to, helped: true}
}

func (d *device) Work(ctx context.Context, s *span) error {
	d.claims.Add(1)
	d.largest.Store(max(d.largest.Load(), int64(s.to-s.from)))
	err := d.work(ctx, s.to-s.from)
	s.done = err == nil
	return err
}

// trial is one run, and what came of it.
type trial struct {
	items     int
	itemBytes int64
	exclusive bool
	hostWork  func(context.Context, *span) error // by default a sleep
	alive     context.Context                    // of the helpers

	elapsed        time.Duration
	helped, widest int // items from helpers; the most that were submitted and not emitted
	onHost         []atomic.Bool
	helpers        sync.WaitGroup
}

func (r *trial) run(t *testing.T, devices ...*device) error {
	t.Helper()
	emitted, start := 0, time.Now()
	r.onHost = make([]atomic.Bool, r.items/spanSize)
	q := New(t.Context(), Config[*span]{
		Workers: hostWorkers, Exclusive: r.exclusive,
		Size:  func(s *span) int { return s.to - s.from },
		Bytes: func(s *span) int64 { return int64(s.to-s.from) * r.itemBytes },
		Work: func(ctx context.Context, s *span) (err error) {
			if r.onHost[s.from/spanSize].Swap(true) {
				t.Errorf("the host began item %d twice", s.from)
			}
			if r.hostWork != nil {
				err = r.hostWork(ctx, s)
			} else {
				err = sleep(ctx, spanSize*time.Millisecond)
			}
			s.done = err == nil
			return err
		},
		Emit: func(s *span) error {
			if s.from != emitted || !s.done {
				return fmt.Errorf("got %+v after %d items", s, emitted)
			}
			for from := s.from; from < s.to && s.helped; from += spanSize {
				if r.helped += spanSize; r.exclusive && r.onHost[from/spanSize].Load() {
					return fmt.Errorf("item %d took effect twice", from)
				}
			}
			emitted = s.to
			return nil
		},
	})
	if r.alive == nil {
		r.alive = context.Background()
	}
	for _, d := range devices {
		r.helpers.Go(func() { q.Help(r.alive, d) })
	}
	err := q.Run(func(submit func(*span) error) error {
		for from := 0; from < r.items; from += spanSize {
			if err := submit(&span{from: from, to: from + spanSize}); err != nil {
				return err
			}
			r.widest = max(r.widest, from+spanSize-emitted)
		}
		return nil
	})
	if r.elapsed = time.Since(start); err == nil && emitted != r.items {
		t.Errorf("%d of %d items were emitted", emitted, r.items)
	}
	return err
}

func (r *trial) mustRun(t *testing.T, devices ...*device) {
	t.Helper()
	if err := r.run(t, devices...); err != nil {
		t.Fatal(err)
	}
}

// alone is the time that the host takes without help.
func (r *trial) alone() time.Duration { return time.Duration(r.items) * time.Millisecond / hostWorkers }

func TestAloneTheWindowIsShortAndTheWorkersBusy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := &trial{items: 4000}
		if r.mustRun(t); r.elapsed != r.alone() || r.widest != lookahead*hostWorkers*spanSize {
			t.Errorf("it took %v, not %v, with up to %d items held", r.elapsed, r.alone(), r.widest)
		}
	})
}

func TestNoSlowHelperDelaysTheHost(t *testing.T) {
	for _, exclusive := range []bool{false, true} {
		for _, itemBytes := range []int64{1, 50 << 10} {
			for _, perItem := range []time.Duration{300 * time.Microsecond, 10 * time.Millisecond, time.Hour} {
				synctest.Test(t, func(t *testing.T) {
					r := &trial{items: 40_000, itemBytes: itemBytes, exclusive: exclusive}
					r.mustRun(t, steady(4000, 50*time.Millisecond, perItem))
					// Some workers stand idle while the last jobs of a lost claim end.
					if r.elapsed > r.alone()*101/100 || int64(r.widest)*itemBytes > helperBytes*11/10 {
						t.Errorf("exclusive %v, %d bytes and %v an item: it took %v against %v alone, and held %d items", exclusive, itemBytes, perItem, r.elapsed, r.alone(), r.widest)
					}
					r.helpers.Wait()
				})
			}
		}
	}
}

func TestAHelperThatHangsDelaysNothing(t *testing.T) {
	for _, itemBytes := range []int64{1, 50 << 10} {
		synctest.Test(t, func(t *testing.T) {
			release := make(chan struct{})
			defer close(release)
			d := &device{most: 4000, work: func(context.Context, int) error { <-release; return nil }}
			r := &trial{items: 40_000, itemBytes: itemBytes}
			if r.mustRun(t, d); r.elapsed > r.alone()+spanSize*time.Millisecond || r.helped > 0 || d.claims.Load() != 3 {
				t.Errorf("it took %v against %v alone, with %d claims and %d items from the helper", r.elapsed, r.alone(), d.claims.Load(), r.helped)
			}
		})
	}
}

func TestAFastHelperGetsItsFullClaimsAndAddsItsSpeed(t *testing.T) {
	const perItem, most = 2500 * time.Nanosecond, 8000 // a hundred times the whole host's speed
	for i := range 4 {
		devices, exclusive := 1+i%2, i >= 2
		synctest.Test(t, func(t *testing.T) {
			r, all := &trial{items: 1_000_000, itemBytes: 64, exclusive: exclusive}, make([]*device, devices)
			for i := range all {
				all[i] = steady(most, 5*time.Millisecond, perItem)
			}
			r.mustRun(t, all...)
			ideal := r.alone() / time.Duration(1+100*devices)
			if r.elapsed > ideal*21/20 || all[0].largest.Load() != most || all[0].claims.Load() > int64(r.items/most/devices*3/2) {
				t.Errorf("%d helpers, exclusive %v: it took %v, against %v at best, in %d claims of up to %d", devices, exclusive, r.elapsed, ideal, all[0].claims.Load(), all[0].largest.Load())
			}
			r.helpers.Wait()
		})
	}
}

func TestAHelperAsFastAsTheHostHalvesTheTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// Its preferred claims would overflow the window.
		r := &trial{items: 100_000, itemBytes: 50 << 10}
		if r.mustRun(t, steady(100_000, time.Millisecond, time.Millisecond/hostWorkers)); r.elapsed > r.alone()*52/100 {
			t.Errorf("it took %v, against %v alone", r.elapsed, r.alone())
		}
		r.helpers.Wait()
	})
}

func TestAHelperThatAlwaysLosesLeaves(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := &device{most: 4000, work: func(ctx context.Context, _ int) error { return sleep(ctx, time.Hour) }}
		r := &trial{items: 200_000, itemBytes: 50 << 10}
		if r.mustRun(t, d); d.claims.Load() > 3*(mostHalvings-firstHalvings+2) {
			t.Errorf("it made %d claims", d.claims.Load())
		}
	})
}

func TestAHelperThatAddsLittleLeavesUnlessLargerClaimsWouldMendThat(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		weak, distant := steady(1600, 0, 10*time.Millisecond), steady(1600, 3*time.Second, 0)
		r := &trial{items: 400_000}
		if r.mustRun(t, weak, distant); weak.claims.Load() > 12 || distant.largest.Load() != 1600 || distant.claims.Load() < 50 {
			t.Errorf("the weak one made %d claims, and the distant one %d of up to %d", weak.claims.Load(), distant.claims.Load(), distant.largest.Load())
		}
		r.helpers.Wait()
	})
}

func TestAFailedHelpersClaimsGoBackAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alive, fail := context.WithCancel(t.Context())
		defer fail()
		d := &device{most: 4000}
		d.work = func(context.Context, int) error {
			if d.claims.Load() == 3 {
				fail()
			}
			time.Sleep(time.Millisecond)
			return nil // which cannot be trusted
		}
		r := &trial{items: 40_000, alive: alive}
		if r.mustRun(t, d); r.helped > 0 || r.widest > 2000 {
			t.Errorf("%d items came from the helper, and %d were held", r.helped, r.widest)
		}
	})
}

func TestTheErrorIsTheHostsFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := &trial{items: 4000, hostWork: func(ctx context.Context, s *span) error {
			if s.from >= 1230 {
				return errors.Join(fmt.Errorf("item %d", s.from), sleep(ctx, time.Second/time.Duration(s.from)))
			}
			return sleep(ctx, time.Millisecond)
		}}
		err := r.run(t, &device{most: 4000, work: func(context.Context, int) error { return errors.New("the helper's") }})
		if err == nil || err.Error() != "item 1230" {
			t.Errorf("got %v", err)
		}
	})
}

func TestCancellationWaitsForNoHelper(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		q := New(ctx, Config[*span]{
			Workers: 2, Size: func(*span) int { return 1 }, Bytes: func(*span) int64 { return 1 },
			Work: func(ctx context.Context, _ *span) error { return sleep(ctx, time.Hour) },
			Emit: func(*span) error { return errors.New("a result") },
		})
		release := make(chan struct{})
		defer close(release)
		go q.Help(ctx, &device{most: 1, work: func(context.Context, int) error { <-release; return nil }})
		err := q.Run(func(submit func(*span) error) (err error) {
			for err == nil {
				err = submit(&span{})
			}
			return err
		})
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
	})
}

func TestAnyInterleavingEmitsEachItemOnce(t *testing.T) {
	for seed := range uint64(60) {
		var mutex sync.Mutex
		random := rand.New(rand.NewPCG(seed, 0))
		dawdle := func(most int) (turns int) {
			mutex.Lock()
			turns = random.IntN(most)
			mutex.Unlock()
			for range turns {
				runtime.Gosched()
			}
			return turns
		}
		work := func(context.Context, int) error {
			if dawdle(1<<(seed%9))%16 == 15 {
				return errors.New("refused")
			}
			return nil
		}
		r := &trial{items: 5000, itemBytes: 1 << (10 + seed%12), exclusive: seed%2 == 0, hostWork: func(ctx context.Context, _ *span) error {
			dawdle(8)
			return ctx.Err()
		}}
		r.mustRun(t, &device{most: 500, work: work}, &device{most: 40, work: work})
		r.helpers.Wait()
	}
}
