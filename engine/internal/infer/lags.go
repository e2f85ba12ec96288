package infer

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/glm"
	"github.com/epikernel/epikernel/engine/internal/quadratic"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

const (
	pilotOutbreaks = 200  // the most that the lags are chosen from
	pilotLags      = 32   // the most in a pilot fit, which merges steps to reach further
	negligible     = 1e-4 // the share of a kernel that may be lost, however clearly it is there
)

// chooseLags returns the last lag. Recoveries settle it best, since nobody infects
// after them. A may stretch it twofold, as real series count onsets and reports.
func (f *fitter) chooseLags(ctx context.Context, want plan) (int, error) {
	sample, longest := f.data.Sample(pilotOutbreaks), min(max(f.survey.Longest-1, 1), kernels.MaxLags)
	lags, limit := 0, longest
	var err error
	switch {
	case f.survey.Recoveries > 0:
		lags, err = f.reach(ctx, sample, series.D, longest)
		if f.manyUnrecovered() { // their durations are the long ones, and are not yet seen
			lags = min(lags*3/2, longest)
		}
		limit = min(2*lags, longest)
	case want.b:
		lags, err = f.reach(ctx, sample, series.B, longest)
	}
	if err != nil || !want.a && !want.i || lags == limit {
		return lags, err
	}
	forA, err := f.reach(ctx, sample, series.A, limit)
	if lags == 0 { // infections alone show less of a tail
		forA = min(forA*4/3, limit)
	}
	return max(lags, forA), err
}

func (f *fitter) manyUnrecovered() bool { return f.survey.StillInfected > 0.05*f.survey.Cases }

// reach returns how many lags a kernel needs, up to limit. It starts on steps so
// coarse that a short kernel spans them all, and refines them while the need is small.
func (f *fitter) reach(ctx context.Context, data *series.Data, kind series.Kind, limit int) (int, error) {
	for span := limit; ; {
		factor := (span + pilotLags - 1) / pilotLags
		coarse, err := data.Coarsen(factor)
		if err != nil {
			return 0, err
		}
		lags := (span + factor - 1) / factor
		needed, s, err := f.shortest(ctx, coarse, kind, lags)
		if err != nil {
			return 0, err
		}
		if factor > 1 && 2*(needed+1) < lags*3/4 {
			span = 2 * (needed + 1) * factor
			continue
		}
		// The counts stop showing a tail before it ends.
		roomy := max(1.25*float64(needed), s.mean+4.5*math.Sqrt(s.variance))
		return min(int(roomy*float64(factor))+2, limit), nil
	}
}

// shortest returns the least last lag whose fit is not clearly worse than that
// with all the lags, and the shape of that fit.
func (f *fitter) shortest(ctx context.Context, data *series.Data, kind series.Kind, lags int) (int, shape, error) {
	p, err := f.pilot(kind, lags).open(ctx, data)
	if err != nil {
		return 0, shape{}, err
	}
	defer p.Close()
	full, err := p.fit(ctx, new(float64))
	if err != nil {
		return 0, shape{}, err
	}
	best := full.W
	width := 1 + sort.Search(p.width-1, func(i int) bool {
		var cut []float64
		if err == nil {
			cut, err = full.cutTo(ctx, i+1)
		}
		if cut != nil {
			best = cut
		}
		return cut != nil
	})
	return p.firstLag + width - 1, shapeOf(best, p.firstLag), err
}

// needsMoreLags reports whether twice the lags would fit clearly better.
func (f *fitter) needsMoreLags(ctx context.Context, kind series.Kind) (bool, error) {
	const coarseLags = 8
	factor := (f.lags + coarseLags - 1) / coarseLags
	lags := (f.lags + factor - 1) / factor
	coarse, err := f.data.Sample(pilotOutbreaks).Coarsen(factor)
	if err != nil {
		return false, err
	}
	p, err := f.pilot(kind, 2*lags+2).open(ctx, coarse)
	if err != nil {
		return false, err
	}
	defer p.Close()
	full, err := p.fit(ctx, new(float64))
	if err != nil {
		return false, err
	}
	cut, err := full.cutTo(ctx, lags-p.firstLag+1)
	return cut == nil, err
}

// cutTo refits the first weights with the rest nearly gone, and returns nil if that is
// clearly worse. Keeping a twentieth of the rest limits what one stray count can claim.
func (k *fitted) cutTo(ctx context.Context, width int) ([]float64, error) {
	if floats.Sum(k.W[width:]) <= negligible*floats.Sum(k.W) {
		return k.W[:width], nil
	}
	h := &head{whole: k.Evaluator, kernel: slices.Clone(k.W)}
	for j := width; j < k.width; j++ {
		h.kernel[j] /= 20
	}
	h.out = backend.Evaluation{Gradient: make([]float64, k.width), Hessian: make([]float64, k.width*k.width)}
	task := k.unpenalised()
	task.Objective, task.Width, task.Start, task.Tolerance = h, width, k.W[:width], 1e-2/max(k.counts, 1e3)
	cut, err := glm.Solve(ctx, task)
	// A lag that is really empty still gains half a unit from noise, when it is used at all.
	allowed := 2 + float64(len(quadratic.Positive(k.W[width:])))/2
	// Past this the dispersion of large counts measures the merging of steps, not chance.
	const maxNoise = 10
	if err != nil || cut.Loss-k.Loss > allowed*min(max(k.noise, 0.1), maxNoise) {
		return nil, err
	}
	return cut.W, nil
}

// head is an objective in its first weights, with the others fixed.
type head struct {
	whole  glm.Objective
	kernel []float64
	out    backend.Evaluation
}

func (h *head) Evaluate(ctx context.Context, w []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	copy(h.kernel, w)
	err := h.whole.Evaluate(ctx, h.kernel, curvature, &h.out)
	out.Loss = h.out.Loss
	copy(out.Gradient, h.out.Gradient[:len(w)])
	for j := 0; j < len(w) && curvature != backend.NoCurvature; j++ {
		copy(out.Hessian[j*len(w):], h.out.Hessian[j*len(h.kernel):][:len(w)])
	}
	return err
}
