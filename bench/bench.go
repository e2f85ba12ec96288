// Package bench runs the same simulations and fits on several back ends, checks
// that their answers agree, and measures them against the reference back end.
package bench

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/hybrid"
	"github.com/epikernel/epikernel/internal/workload"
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
	// Full runs the jobs of the CUDA ledger, at sizes that keep a GPU busy. The reference
	// back end is too slow for them, so the first target takes its place as the standard.
	Full bool
	// Seed keys the simulations.
	Seed uint64
	// Progress, if set, is called after each measurement.
	Progress func(done, total int)
}

// Result is one piece of work on one back end. Its measurements are 0 where the
// target is untimed or the work failed.
type Result struct {
	Work    string `json:"work"` // such as "exact", "leap" or "fit-each"; `epikernel bench --help` lists them
	Count   int    `json:"outbreaks"`
	Backend string `json:"backend"`
	Detail  string `json:"detail,omitempty"`

	// Agrees reports whether simulations gave the standard's results exactly, and
	// fits its kernels to within 1e-5 of their peaks. Problem says why not.
	Agrees  bool   `json:"agrees"`
	Problem string `json:"problem,omitempty"`

	Seconds    float64 `json:"seconds,omitempty"` // elapsed, in the fastest round
	Throughput float64 `json:"outbreaks_per_second,omitempty"`
	Ratio      float64 `json:"ratio_to_reference,omitempty"`
	RatioToCPU float64 `json:"ratio_to_cpu,omitempty"` // to the first target named "cpu"
	// PeakBytes is the most that the Go heap grew. It leaves out a GPU's memory.
	PeakBytes uint64 `json:"peak_heap_bytes,omitempty"`
}

// Run returns the results by work: the reference's first, unless the run is Full,
// then the targets' in order. A target that fails or disagrees says so in its results,
// and stops no other. A back end from outside has no result for "scenarios", which
// the engine refuses it. Other goroutines' work and memory disturb the measurements.
func Run(ctx context.Context, targets []Target, o Options) ([]Result, error) {
	if o.Scale == 0 {
		o.Scale = 1
	}
	if !(o.Scale >= 0.001 && o.Scale <= 1000) {
		return nil, fault.Inputf("scale is %v: it must be from 0.001 to 1000", o.Scale)
	}
	if !o.Full {
		targets = append([]Target{{Backend: reference.New()}}, targets...)
	} else if len(targets) == 0 {
		return nil, fault.Inputf("a full run needs a target, as it leaves out the reference back end")
	}
	var results []Result
	jobs, done := o.jobs(), 0
	for _, job := range jobs {
		w, err := newWork(ctx, job, o)
		if err != nil {
			return nil, err
		}
		measured, err := measure(ctx, w, targets, time.Duration(min(o.Scale, 1)*float64(enoughTime)), func() {
			if done++; o.Progress != nil {
				o.Progress(done, len(jobs)*len(targets))
			}
		})
		if err != nil {
			return nil, err
		}
		results = append(results, measured...)
	}
	return results, nil
}

// measure gives one piece of work to each target, of which the first is the standard.
func measure(ctx context.Context, w work, targets []Target, budget time.Duration, progress func()) (results []Result, _ error) {
	var standard answer
	standardName := targets[0].Backend.Name()
	for i, target := range targets {
		t, err := attempt(ctx, w, target, budget)
		progress()
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case i == 0 && err != nil:
			return nil, fmt.Errorf("%s on the %s back end: %w", w.name, standardName, err)
		case i == 0:
			standard = t.answer
		case w.native && errors.Is(err, fault.ErrInput):
			continue
		case err == nil:
			err = t.answer.compare(standard, standardName)
		}
		results = append(results, newResult(w, target, t, err))
	}
	setRatios(results)
	return results, nil
}

func newResult(w work, target Target, t trial, problem error) Result {
	r := Result{Work: w.name, Count: w.count, Backend: target.Backend.Name(), Detail: target.Detail, Agrees: problem == nil}
	if _, ok := target.Backend.(*hybrid.Backend); ok {
		r.Backend = "auto" // which otherwise goes by its host's name
	}
	if problem != nil {
		r.Problem = problem.Error()
	} else if !target.Untimed {
		r.Seconds, r.PeakBytes, r.Throughput = t.seconds, t.peakBytes, float64(w.count)/t.seconds
	}
	return r
}

// setRatios compares the results of one piece of work.
func setRatios(results []Result) {
	secondsOn := func(name string) float64 {
		if i := slices.IndexFunc(results, func(r Result) bool { return r.Backend == name }); i >= 0 {
			return results[i].Seconds
		}
		return 0
	}
	for i := range results {
		if r := &results[i]; r.Seconds > 0 {
			r.Ratio, r.RatioToCPU = secondsOn("reference")/r.Seconds, secondsOn("cpu")/r.Seconds
		}
	}
}

// enoughTime is how long the timed rounds of one measurement go on.
const enoughTime = 75 * time.Millisecond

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
		if err := w.run(ctx, target.Backend, workload.Discard{}); err != nil {
			return t, err
		}
		if took := time.Since(start).Seconds(); took > 0 && (t.seconds == 0 || took < t.seconds) {
			t.seconds = took
		}
	}
	return t, nil
}
