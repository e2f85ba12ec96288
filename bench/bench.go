// Package bench runs the same simulations and fits on several back ends, checks
// that their answers agree, and measures them against the reference back end.
package bench

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/fault"
)

// Target is a back end to compare with the reference.
type Target struct {
	Backend backend.Backend
	Detail  string // what sets it apart from others of its name, such as its device
	// Untimed checks only the answers, for a stand-in whose speed would mislead.
	Untimed bool
}

// Options sizes a run. The zero value takes several seconds.
type Options struct {
	// Scale multiplies the number of outbreaks in each piece of work, from 0.001
	// to 1000. 0 means 1.
	Scale float64
	// Seed keys the simulations.
	Seed uint64
	// Progress, if set, is called after each measurement.
	Progress func(done, total int)
}

// Result is one piece of work on one back end. Its measurements are 0 where the
// target is untimed or the work failed.
type Result struct {
	Work    string `json:"work"` // "exact", "exact-large", "leap", "fit" or "fit-each"
	Count   int    `json:"outbreaks"`
	Backend string `json:"backend"`
	Detail  string `json:"detail,omitempty"`

	// Agrees reports whether simulations gave the reference's counts exactly, and
	// fits its kernels to within 1e-5 of their peaks. Problem says why not.
	Agrees  bool   `json:"agrees"`
	Problem string `json:"problem,omitempty"`

	Seconds    float64 `json:"seconds,omitempty"` // elapsed, in the fastest round
	Throughput float64 `json:"outbreaks_per_second,omitempty"`
	Ratio      float64 `json:"ratio_to_reference,omitempty"`
	// PeakBytes is the most that the Go heap grew. It leaves out a GPU's memory.
	PeakBytes uint64 `json:"peak_heap_bytes,omitempty"`
}

// Run returns the results by work: the reference's first, then the targets' in
// order. A target that fails or disagrees says so in its results, and stops no other.
// Other goroutines' work and memory disturb the measurements.
func Run(ctx context.Context, targets []Target, o Options) ([]Result, error) {
	if o.Scale == 0 {
		o.Scale = 1
	}
	if !(o.Scale >= 0.001 && o.Scale <= 1000) {
		return nil, fault.Inputf("scale is %v: it must be from 0.001 to 1000", o.Scale)
	}
	targets = append([]Target{{Backend: reference.New()}}, targets...)
	works, err := newWorks(ctx, o)
	if err != nil {
		return nil, err
	}
	var results []Result
	for _, w := range works {
		var standard trial
		for i, target := range targets {
			t, err := attempt(ctx, w, target, time.Duration(min(o.Scale, 1)*float64(enoughTime)))
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			if i == 0 {
				if standard = t; err != nil {
					return nil, fmt.Errorf("%s on the reference back end: %w", w.name, err)
				}
			}
			if err == nil {
				err = t.answer.compare(standard.answer)
			}
			results = append(results, newResult(w, target, t, standard, err))
			if o.Progress != nil {
				o.Progress(len(results), len(works)*len(targets))
			}
		}
	}
	return results, nil
}

func newResult(w work, target Target, t, standard trial, problem error) Result {
	r := Result{Work: w.name, Count: w.count, Backend: target.Backend.Name(), Detail: target.Detail, Agrees: problem == nil}
	if problem != nil {
		r.Problem = problem.Error()
	} else if !target.Untimed {
		r.Seconds, r.PeakBytes = t.seconds, t.peakBytes
		r.Throughput, r.Ratio = float64(w.count)/t.seconds, standard.seconds/t.seconds
	}
	return r
}

// enoughTime is how long the timed rounds of one measurement go on.
const enoughTime = 150 * time.Millisecond

type trial struct {
	answer    answer
	seconds   float64
	peakBytes uint64
}

// attempt does the work once for its answer and its memory, which also warms the
// back end up, and then times it with nothing watching.
func attempt(ctx context.Context, w work, target Target, budget time.Duration) (t trial, err error) {
	t.peakBytes = peakHeap(func() { err = w.run(ctx, target.Backend, &t.answer) })
	if err != nil || target.Untimed {
		return t, err
	}
	runtime.GC()
	// A coarse clock can read 0 for a short round, which then does not count.
	for began := time.Now(); t.seconds == 0 || time.Since(began) < budget; {
		start := time.Now()
		if err := w.run(ctx, target.Backend, nil); err != nil {
			return t, err
		}
		if took := time.Since(start).Seconds(); took > 0 && (t.seconds == 0 || took < t.seconds) {
			t.seconds = took
		}
	}
	return t, nil
}
