package engine

import (
	"context"
	"errors"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/infer"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/internal/hybrid"
	"github.com/epikernel/epikernel/internal/solving"
)

// A fit's last digits depend on its back end. So the choice rests on the data and
// the options alone: not on a clock, nor on the number of threads.
const (
	// gpuFitSeconds is the least time on one core for which fits go to GPUs. The host may
	// keep half of the work, and the other half must outlast their opening on 16 cores.
	gpuFitSeconds = 2 * 16 * openingSeconds
	// gpuFits is the fewest single fits that fill a GPU, at a block each.
	gpuFits = 256
	// sampledOutbreaks stand for the rest in an outlook.
	sampledOutbreaks = 64
)

// fitSeconds estimates one core's time for each kernel of a fit, or of all the single fits.
// BenchmarkFitSeconds compares it with measurements.
func fitSeconds(e *ensemble.Ensemble, o FitOptions, each bool) float64 {
	const (
		perPooledRow, perPooledEntry = 100e-9, 1e-9 // an entry is a row's lag
		perFit, perEntry             = 150e-6, 15e-9
		toChooseSmoothing            = 2 // a factor, for single fits
		mostLagsGuessed              = 200
	)
	var rows, entries float64
	for i := range e.Len() {
		steps := e.Steps(i)
		lags := min(o.Lags, steps)
		if o.Lags == 0 {
			lags = min(steps/2, mostLagsGuessed)
		}
		rows, entries = rows+float64(steps), entries+float64(steps)*float64(lags)
	}
	switch {
	case !each:
		return perPooledRow*rows + perPooledEntry*entries
	case o.Smoothing == nil:
		return toChooseSmoothing * (perFit*float64(e.Len()) + perEntry*entries)
	}
	return perFit*float64(e.Len()) + perEntry*entries
}

// kernelsOnBackend is the mean number of kernels that a fit asks of its back end, in
// an even sample of the outbreaks. A fit of changing transmission counts as none.
func kernelsOnBackend(ctx context.Context, e *ensemble.Ensemble, o FitOptions, each bool) float64 {
	indices := make([]int, min(e.Len(), sampledOutbreaks))
	for i := range indices {
		indices[i] = i * e.Len() / len(indices)
	}
	sample, fits := e.Pick(indices), 1
	if each {
		fits = sample.Len()
	}
	var total, changing int
	for i := range fits {
		outlook, err := infer.Foresee(ctx, sample.Slice(i*sample.Len()/fits, (i+1)*sample.Len()/fits), o)
		if outlook.Changing {
			changing++
		} else if err == nil {
			total += outlook.Kernels
		}
	}
	if 2*changing > fits {
		return 0 // the host's part would dwarf the rest
	}
	return float64(total) / float64(fits)
}

// gpuForFits returns the GPUs if the job is one for them, and otherwise nil.
func gpuForFits(ctx context.Context, b *hybrid.Backend, e *ensemble.Ensemble, o FitOptions, each bool) hybrid.GPU {
	const mostKernels = 4
	seconds := fitSeconds(e, o, each)
	if b.Eager {
		seconds = sampledOutbreaks * gpuFitSeconds
	} else if mostKernels*seconds < gpuFitSeconds || each && (e.Len() < gpuFits || o.Lags >= solving.MostWeights) {
		return nil
	}
	if seconds*kernelsOnBackend(ctx, e, o, each) < gpuFitSeconds {
		return nil
	}
	return b.GPUs.ForFits(ctx)
}

// isBackendFailure tells a back end's own error from bad input and from cancellation.
func isBackendFailure(ctx context.Context, err error) bool {
	return err != nil && ctx.Err() == nil && !errors.Is(err, fault.ErrInput)
}

// fitAuto is Fit on one side of a hybrid. If that is a GPU and it fails, the host starts again.
func fitAuto(ctx context.Context, b *hybrid.Backend, e *ensemble.Ensemble, o FitOptions) (*kernels.Fit, error) {
	if gpu := gpuForFits(ctx, b, e, o, false); gpu != nil {
		fit, err := Fit(ctx, gpu.Backend(), e, o)
		if !isBackendFailure(ctx, err) {
			return fit, err
		}
		gpu.Fail(err)
	}
	return Fit(ctx, b.Backend, e, o)
}

// fitEachAuto is FitEach on one side of a hybrid. If that is a GPU and it fails, the
// host goes on from the first fit that was not emitted.
func fitEachAuto(ctx context.Context, b *hybrid.Backend, e *ensemble.Ensemble, o FitOptions, emit func(int, *kernels.Fit, error) error) error {
	gpu := gpuForFits(ctx, b, e, o, true)
	if gpu == nil {
		return FitEach(ctx, b.Backend, e, o, emit)
	}
	var emitErr error
	emitted, progress := 0, o.Progress
	o.Progress = nil
	next := func(_ int, fit *kernels.Fit, failure error) error {
		if emitted++; progress != nil {
			progress(emitted, e.Len())
		}
		emitErr = emit(emitted-1, fit, failure)
		return emitErr
	}
	err := FitEach(ctx, gpu.Backend(), e, o, next)
	if emitErr != nil || !isBackendFailure(ctx, err) {
		return err
	}
	if gpu.Fail(err); emitted == e.Len() {
		return nil
	}
	return FitEach(ctx, b.Backend, e.Slice(emitted, e.Len()), o, next)
}
