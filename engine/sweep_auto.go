package engine

import (
	"context"
	"runtime"
	"sync"
	"time"

	"github.com/epikernel/epikernel/engine/internal/queue"
	"github.com/epikernel/epikernel/internal/hybrid"
)

const (
	// openingSeconds is what a GPU is taken to need before it can work: for its driver to start,
	// for a context, and for the check. It is an assumption, as no GPU has been timed.
	openingSeconds = 0.5
	// leapOpeningSeconds adds the driver's compiling of the leaping kernels, which takes ptxas 4 s.
	// A shorter run would end first, so the driver would never cache them and every run would compile.
	leapOpeningSeconds = 5
	// paceSeconds is the stretch of each worker's time from which the rest of a run is foreseen.
	paceSeconds = 0.05
)

// simulateAuto runs the batches on the host, and calls in the GPUs once it sees that the run is long.
func (r *run) simulateAuto(ctx context.Context, b *hybrid.Backend) error {
	var q *queue.Queue[*batch]
	workers := min(r.workers, r.to-r.from)
	pace := newPace(workers, r.to-r.from, r.largest.job().Leap)
	call := sync.OnceFunc(func() { b.GPUs.Each(func(gpu hybrid.GPU) { r.enlist(q, gpu) }) })
	q = queue.New(ctx, queue.Config[*batch]{
		Workers: workers,
		Work: func(ctx context.Context, some *batch) error {
			start := time.Now()
			_, err := r.work(ctx, some)
			if err == nil && pace.isLong(some.size, time.Since(start)) {
				call()
				runtime.Gosched() // or a goroutine that is back from the driver would wait for this one to be preempted
			}
			return err
		},
		Emit: func(some *batch) error {
			if some.originals != nil {
				b.Simulated.Add(int64(some.size))
				if err := some.adopt(); err != nil {
					return err
				}
			}
			return r.gather(some)
		},
		Size:      func(some *batch) int { return some.size },
		Bytes:     r.newScales(),
		Exclusive: r.gathersBands(), // the host adds to bands as it goes
	})
	if b.Eager {
		pace.long = true
		call()
	}
	return q.Run(func(submit func(*batch) error) error { return r.produce(ctx, submit) })
}

func (r *run) gathersBands() bool { return r.outputs.Bands && r.outputs.Scenario != nil }

// pace foresees the time that the host would need for the rest of a run. It counts only
// the time spent simulating, as a GPU cannot help with reading scenarios or writing files.
type pace struct {
	workers int
	opening float64 // seconds

	mutex sync.Mutex
	left  int // outbreaks
	long  bool
	// These start again after each forecast, since later scenarios may be slower.
	outbreaks int
	seconds   float64
}

func newPace(workers, outbreaks int, leaps bool) *pace {
	p := &pace{workers: workers, opening: openingSeconds, left: outbreaks}
	if leaps {
		p.opening = leapOpeningSeconds
	}
	return p
}

// isLong records a batch, and reports whether the rest has ever been seen to outlast the opening of a GPU.
func (p *pace) isLong(outbreaks int, took time.Duration) bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.left, p.outbreaks, p.seconds = p.left-outbreaks, p.outbreaks+outbreaks, p.seconds+took.Seconds()/float64(p.workers)
	if !p.long && p.seconds >= paceSeconds {
		unstarted := p.left - (p.workers-1)*outbreaks
		p.long = p.seconds*float64(unstarted) >= p.opening*float64(p.outbreaks)
		p.outbreaks, p.seconds = 0, 0
	}
	return p.long
}

// newScales returns a function that estimates the memory of each batch in turn, from when it is run until it is gathered.
func (r *run) newScales() func(*batch) int64 {
	const (
		perOutbreak, perOutcome, perKept = 56, 96, 144
		perScenario, perFamily           = 1 << 10, 128 << 10
		perStep, mostForBands            = 2, 4 << 20
	)
	var latest *family
	return func(b *batch) (bytes int64) {
		each := int64(perOutbreak)
		if r.outputs.Outcomes != nil {
			each += perOutcome
		}
		if b.family != latest {
			bytes, latest = perFamily, b.family
		}
		for i := range b.parts {
			p, counts := &b.parts[i], int64(0)
			if b.kept != nil || r.gathersBands() {
				o := r.first
				o.setScenario(&p.scenario.Scenario)
				counts = perKept + perStep*int64(o.likelySteps())
			}
			if a := p.scenario.accumulator; a != nil && p.last {
				bytes += min(int64(r.first.Count)*counts, mostForBands)
			}
			if a := p.scenario.accumulator; a != nil && b.kept == nil && a.Bins(r.first.Count).Count > 0 {
				counts = 0 // a GPU sends histograms instead
			}
			bytes += perScenario + int64(p.count)*(each+counts)
		}
		return bytes
	}
}
