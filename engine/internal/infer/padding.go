package infer

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// padKernels gives every kernel a value at each lag that was asked for, and marks those that the counts do not reach.
func (f *fitter) padKernels() {
	set := f.out.Kernels
	for i, k := range []*kernels.Kernel{set.A, set.D, set.B} {
		if k == nil || f.records != nil && (k == set.D || k == set.B && f.derivesB()) { // records give every lag, with its band
			continue
		}
		kind := []series.Kind{series.A, series.D, series.B}[i]
		switch last := k.FirstLag + len(k.Values) - 1; {
		case last < f.lags:
			k.LastInformedLag = last
			pad(k, f.lags-last, f.unseenCeiling(kind, k))
		case f.options.Lags > f.survey.InformedLags(kind): // A is a law, which has a tail of its own
			k.LastInformedLag = f.survey.InformedLags(kind)
		default:
			continue
		}
		f.review.TakeUninformed(kind, k.LastInformedLag)
	}
}

// unseenCeiling returns the top of a kernel's band past its last fitted lag.
func (f *fitter) unseenCeiling(kind series.Kind, k *kernels.Kernel) float64 {
	switch {
	case len(k.High) == 0:
		return 0
	case f.survey.AllEnded(): // later lags rest on the same zeros as the last
		return k.High[len(k.High)-1]
	case kind == series.A:
		return max(2*floats.Sum(k.Values), floats.Max(k.High))
	}
	return max(1, floats.Max(k.High))
}

func pad(k *kernels.Kernel, lags int, ceiling float64) {
	zeros := make([]float64, lags)
	if k.Values = slices.Concat(k.Values, zeros); len(k.High) > 0 {
		k.Low, k.High = slices.Concat(k.Low, zeros), slices.Concat(k.High, slices.Repeat([]float64{ceiling}, lags))
	}
}
