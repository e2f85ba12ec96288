// Package diagnostics checks a fit against its counts, and words the warnings.
package diagnostics

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/delay"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/lags"
	"github.com/epikernel/epikernel/engine/internal/penalised"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/solver"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Review collects what the warnings need to know of one fit.
type Review struct {
	Survey       *series.Survey
	Lags         int
	Dt           float64
	Transmission bool // A or I was asked for

	SignsOfChange Sign
	Underway      bool     // the series start after their outbreaks did
	Partial       *Partial // nil if every case may have a recovery

	// ConstantGeneration is the mean generation time of a constant fit that was not asked for, where most people were spared.
	ConstantGeneration *kernels.Estimate

	changing *Changing     // nil under constant transmission
	share    *delay.Result // nil unless the share that reaches the second event was followed
	records  *recorded     // nil unless D came from them
	findings []finding
	unsolved []string

	uninformed []uninformed
}

// finding is what was seen in one kernel.
type finding struct {
	basis.Moments
	kind       series.Kind
	dispersion float64
	plainMean  float64 // before any allowance
	poor       bool    // the counts stray further from the fit than the model allows
	cutOff     bool    // the kernel has not died away by its last lag
	spansWaves bool    // some of it lies nearer to the next wave than to its own
}

// Examine takes a fit of A, D or B.
func (r *Review) Examine(ctx context.Context, k *penalised.Fit) (err error) {
	found := finding{Moments: k.Moments(), kind: k.Kind, dispersion: k.Dispersion(), plainMean: k.Moments().Mean}
	found.poor = found.Mass > 0 && strays(k.Residuals, k.EffectiveDF, r.modelDispersion(k))
	if half := r.Survey.WavePeriod / 2; half > 0 && k.Lags > half {
		found.spansWaves = floats.Sum(k.W[half+1-k.FirstLag:]) > lostShare*found.Mass
	}
	found.cutOff, err = r.isCutOff(ctx, k)
	r.findings = append(r.findings, found)
	r.CheckSolution(string(k.Kind), k.Solution)
	return err
}

// strays reports whether residuals clearly pass the dispersion that the model allows.
func strays(r *design.Residuals, df, allowed float64) bool {
	const leastMisfit = 0.02 // of the counts; those in the millions show up less, which does not matter
	dispersion := r.Dispersion(df, r.Expected)
	// Three standard errors. A Pearson term has the variance 2 + 1/μ, taken at μ = 1.
	chance := 3 * math.Sqrt(3/max(r.Rows-df, 1))
	matters := dispersion*r.Means > leastMisfit*leastMisfit*r.MeanSquares
	return matters && dispersion > allowed*(1+tuned.PoorFitExcess+chance)
}

// Poor reports whether the counts stray further from a kernel's fit than the model allows.
func (r *Review) Poor(kind series.Kind) bool {
	return slices.ContainsFunc(r.findings, func(k finding) bool { return k.kind == kind && k.poor })
}

// CheckSolution notes whether the solver stopped short for the kernel with this name.
func (r *Review) CheckSolution(name string, s kernels.Solution) {
	if s.Status != string(solver.Solved) {
		r.unsolved = append(r.unsolved, fmt.Sprintf("%s (%s, gap %.2g per count)", name, s.Status, s.Gap))
	}
}

// modelDispersion is what the model itself gives. Infections come in bursts where a step holds much
// of one person's infectiousness, or more than one generation: (1 + c·ΣA²/(2·ΣA))·(1 + A₁), with c
// the durations' CV². Without recoveries that of the generation interval stands in for c.
func (r *Review) modelDispersion(k *penalised.Fit) float64 {
	switch k.Kind {
	case series.D:
		return 1
	case series.B:
		return tuned.PrevalenceDispersion
	}
	m := k.Moments()
	cv2, known := r.Survey.DurationCV2()
	if !known {
		cv2 = m.CV2()
	}
	return (1 + min(cv2, 1)*floats.Dot(k.W, k.W)/m.Mass/2) * (1 + k.W[0])
}

// lostShare is the share of a kernel whose loss is worth a warning.
const lostShare = 0.03

// isCutOff reports whether the lags end too soon. Smoothing and noise also lift
// a kernel's last values, so a suspicion is put to the counts.
func (r *Review) isCutOff(ctx context.Context, k *penalised.Fit) (bool, error) {
	m, last := k.Moments(), k.W[k.Width*19/20:]
	// An exponential tail that starts at height h, with the kernel's deviation σ as its scale, holds h·σ.
	beyond := floats.Sum(last) / float64(len(last)) * max(math.Sqrt(m.Variance), 1)
	unexplained, pilot := k.Unexplained, design.Design{Backend: k.Backend, Kind: k.Kind, Lags: k.Lags}
	if k.Kind == series.A {
		unexplained -= r.Survey.Seeds
	}
	tooLate := unexplained > lostShare*(k.Counts+k.Unexplained)
	switch {
	case beyond <= lostShare*m.Mass && !tooLate:
		return false, nil
	case k.Kind == series.D && r.Survey.ManyUnrecovered() && r.Survey.Active > 0: // the counts cannot yet show what follows
		return true, nil
	case k.Lags < r.Lags || r.Lags >= r.Survey.Longest-1:
		return false, nil
	case k.Kind == series.B && r.Survey.Recoveries > 0:
		pilot.Kind = series.D
	}
	return lags.TooFew(ctx, pilot, k.Data)
}
