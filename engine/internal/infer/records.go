package infer

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/solver"
	"github.com/epikernel/epikernel/engine/internal/survival"
	"github.com/epikernel/epikernel/engine/internal/uncertainty"
	"github.com/epikernel/epikernel/engine/kernels"
)

// takeRecords settles whether D and B come from the records of e. It returns the counts to fit, in which everyone can recover.
func (f *fitter) takeRecords(ctx context.Context, e *ensemble.Ensemble) (*ensemble.Ensemble, error) {
	r, err := survival.Gather(ctx, e)
	if r == nil {
		return e, err
	}
	if why := whyCounts(f.options, e); why != "" {
		f.out.DurationReason = "D and B are regressions on the counts, and not taken from the line list's records, " + why + "."
	} else {
		f.records, f.out.DurationReason = r, describeRecords(r)
	}
	if r.Unknown+r.Undated > 0 && f.records == nil {
		f.out.DurationReason += " The counts include the recoveries expected of people without a date of outcome."
	}
	return r.Complete(ctx, e)
}

// whyCounts returns the reason to leave the records aside, or "".
func whyCounts(o kernels.Options, e *ensemble.Ensemble) string {
	switch {
	case o.Model == "paper":
		return "as in the paper's model"
	case o.FalsePositive > 0:
		return "because false reports can be taken out of counts only"
	}
	var counted ensemble.Outbreak
	positive := func(count float64) bool { return count > 0 }
	for i := range e.Len() {
		if e.HasDelays(i) {
			continue
		}
		if e.Load(i, &counted); slices.ContainsFunc(counted.Recoveries, positive) || slices.ContainsFunc(counted.Prevalence, positive) {
			return fmt.Sprintf("because outbreak %q has only counts: fit the list alone to use its records", counted.Name)
		}
	}
	return ""
}

func describeRecords(r *survival.Records) string {
	text := fmt.Sprintf("The duration is the Kaplan-Meier estimate from the line list's records: %.0f with a dated outcome", r.Dated)
	if r.Censored >= 0.5 {
		text += fmt.Sprintf(", and %.0f with none so far", r.Censored)
	}
	if others := r.Unknown + r.Undated; others >= 0.5 {
		text += fmt.Sprintf("; it has no delay for %.0f more", others)
	}
	return text + "."
}

func (f *fitter) describeSource(out *kernels.Fit) {
	switch {
	case !f.want.d && !f.want.b && !f.want.i:
		out.DurationReason = ""
	case f.records != nil:
		out.DurationSource = "records"
	default:
		out.DurationSource = "counts"
	}
}

// settleRecordedLags lets the lags reach the longest delay where no regression has a say in them.
func (f *fitter) settleRecordedLags() {
	o := &f.options
	regressed := len(o.Kernels) == 0 || slices.ContainsFunc(o.Kernels, func(k string) bool { return strings.ContainsAny(k, "AaIi") })
	if f.records != nil && o.Lags == 0 && !regressed {
		o.Lags = min(max(f.records.Curve.Reach(1, f.dt), 1), kernels.MaxLags)
	}
}

// reachOfD returns the lags that D is known to need before any plain regression, or 0.
func (f *fitter) reachOfD() int {
	const held = 0.999 // so that a stray delay does not lengthen A
	if f.records != nil {
		return max(f.records.Curve.Reach(held, f.dt), 1)
	}
	return f.share.Reach()
}

// estimateFromRecords is the stage that gives D, B and the mean duration from records.
func (f *fitter) estimateFromRecords(ctx context.Context) (err error) {
	if err := f.prepareRegressions(ctx, !f.verdict.changing); err != nil {
		return err
	}
	d, b := f.records.Curve.Kernels(f.lags, f.dt, !f.options.NoIntervals)
	if f.d, err = f.beside(ctx, series.D, d); err != nil {
		return err
	}
	if f.want.d {
		f.out.Kernels.D = f.d
	}
	if f.derivesB() {
		f.out.Kernels.B, err = f.beside(ctx, series.B, b)
	}
	if f.review.Partial != nil {
		f.out.DurationReason += " D sums to the share who have this outcome, and the mean is theirs."
	}
	f.recordedMean = f.records.Mean(f.review.Partial != nil)
	f.review.TakeRecords(f.records, f.recordedMean, f.d.Values)
	return err
}

// beside returns a curve as a kernel, with the counts that it predicts beside those observed.
func (f *fitter) beside(ctx context.Context, kind series.Kind, curve kernels.Curve) (*kernels.Kernel, error) {
	p, err := f.design(kind).Open(ctx, f.data)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	r, err := p.Residuals(ctx, curve.Values[:p.Width])
	if err != nil {
		return nil, err
	}
	k := &kernels.Kernel{Curve: curve, Solution: kernels.Solution{Status: string(solver.Solved)}, Dispersion: r.Dispersion(0, r.Expected)}
	if f.records.Unknown+f.records.Undated == 0 { // otherwise part of the counts is itself a prediction
		k.Observed, k.Fitted = r.Observed, r.Fitted
	}
	return k, nil
}

func (f *fitter) summariseRecords(numbers *uncertainty.Numbers) {
	mean := f.recordedMean
	f.out.MeanDuration = &kernels.Estimate{Estimate: mean.Estimate}
	if !f.options.NoIntervals {
		f.out.MeanDuration.Low, f.out.MeanDuration.High = &mean.Low, &mean.High
	}
	if f.review.Partial == nil {
		numbers.TakeDurations(mean.Estimate, f.records.Curve.CV2(), f.records.Dated)
	}
}
