package infer

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// finding is what the warnings need to know of one kernel.
type finding struct {
	kind       series.Kind
	shape      shape
	solution   kernels.Solution
	dispersion float64
	poor       bool // the counts stray further from the fit than the model allows
	cutOff     bool // the kernel has not died away by its last lag
}

func (f *fitter) examine(ctx context.Context, k *fitted) (found finding, err error) {
	found = finding{kind: k.kind, shape: k.shape(), solution: k.solution(), dispersion: k.dispersion()}
	if found.shape.mass > 0 {
		r := k.residuals
		chance := 3 * math.Sqrt(3/max(r.rows-k.freedom, 1))
		// Counts in the millions show up misfits too small to matter.
		matters := found.dispersion*r.means > square(0.02)*r.meanSquares
		found.poor = matters && found.dispersion > f.naturalDispersion(k)*(1.35+chance)
	}
	found.cutOff, err = f.isCutOff(ctx, k)
	return found, err
}

// naturalDispersion is what the model itself gives. Infections come in bursts where a
// step holds much of one person's infectiousness, or more than one generation.
func (f *fitter) naturalDispersion(k *fitted) float64 {
	switch k.kind {
	case series.D:
		return 1
	case series.B:
		return 6 // it averages under 1, but the residuals run together, so that chance is wide
	}
	s := k.shape()
	bursts := min(f.durationVariation(s), 1) * floats.Dot(k.W, k.W) / s.mass / 2
	return (1 + bursts) * (1 + k.W[0])
}

// isCutOff reports whether the lags end too soon. Smoothing and noise also lift
// a kernel's last values, so a suspicion is put to the counts.
func (f *fitter) isCutOff(ctx context.Context, k *fitted) (bool, error) {
	const lost = 0.03 // the share of a kernel that is worth a warning
	s, last := k.shape(), k.W[k.width*19/20:]
	beyond := floats.Sum(last) / float64(len(last)) * max(math.Sqrt(s.variance), 1) // were it to fall at its own pace
	unexplained := k.unexplained
	if k.kind == series.A {
		unexplained -= f.survey.Seeds
	}
	tooLate := unexplained > lost*(k.counts+k.unexplained)
	switch {
	case beyond <= lost*s.mass && !tooLate:
		return false, nil
	case k.kind == series.D && f.manyUnrecovered() && f.survey.Active > 0: // the counts cannot yet show what follows
		return true, nil
	case f.lags >= f.survey.Longest-1:
		return false, nil
	case k.kind == series.B && f.survey.Recoveries > 0:
		return f.needsMoreLags(ctx, series.D)
	}
	return f.needsMoreLags(ctx, k.kind)
}
