// Package lags chooses a kernel's last lag, by likelihood-ratio tests on merged steps.
package lags

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/penalised"
	"github.com/epikernel/epikernel/engine/internal/quadratic"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/engine/kernels"
)

const (
	pilotOutbreaks = 200  // the most that the lags are chosen from
	pilotLags      = 32   // the most in a pilot fit, which merges steps to reach further
	negligible     = 1e-4 // the share of a kernel that may be lost, however clearly it is there
)

// Choose returns the last lag, for a fit that wants A or I, or B, or neither. Recoveries settle it
// best, since nobody infects after them. A may stretch it twofold, as real series count onsets and reports.
//
// forD is the reach of a delay that was fitted under a changing share, or 0. The plain fit that is
// tested here explains such a change by lags of years, so it is believed only up to twice that reach.
func Choose(ctx context.Context, b backend.Backend, data *series.Data, s *series.Survey, wantA, wantB bool, forD int) (int, error) {
	sample, longest := data.Sample(pilotOutbreaks), min(max(s.Longest-1, 1), kernels.MaxLags)
	lags, limit := 0, longest
	var err error
	switch {
	case s.Recoveries > 0:
		lags, err = reachWithinWave(ctx, b, sample, series.D, longest, s.WavePeriod)
		if s.ManyUnrecovered() {
			lags = min(withMargin(lags, tuned.UnrecoveredMargin, s.WavePeriod), longest)
		}
		if forD > 0 && (lags < forD || lags > 2*forD) {
			lags = min(forD, longest)
		}
		limit = min(2*lags, longest)
	case wantB:
		lags, err = reachWithinWave(ctx, b, sample, series.B, longest, s.WavePeriod)
	}
	if err != nil || !wantA || lags == limit {
		return lags, err
	}
	forA, err := reachWithinWave(ctx, b, sample, series.A, limit, s.WavePeriod)
	if lags == 0 {
		forA = min(withMargin(forA, tuned.InfectionsOnlyMargin, s.WavePeriod), limit)
	}
	return max(lags, forA), err
}

// withMargin rounds down, but not for an error in the product's last digit. It adds no lag that is nearer to the next wave.
func withMargin(lags int, margin float64, period int) int {
	more := int(float64(lags)*(1+margin) + 1e-9)
	if period > 0 {
		return max(lags, min(more, period/2))
	}
	return more
}

// extent is how far a kernel goes, in steps.
type extent struct {
	lags         int // that it needs
	mean, median float64
}

// reach returns a kernel's extent, up to limit. It starts on steps so
// coarse that a short kernel spans them all, and refines them while the need is small.
func reach(ctx context.Context, b backend.Backend, data *series.Data, kind series.Kind, limit int) (extent, error) {
	for span := limit; ; {
		factor := (span + pilotLags - 1) / pilotLags
		pilot := design.Design{Backend: b, Kind: kind, Lags: (span + factor - 1) / factor}
		var w []float64
		if err := withPilot(ctx, pilot, data, factor, func(full *penalised.Fit) (err error) {
			w, err = shortest(ctx, full)
			return err
		}); err != nil {
			return extent{}, err
		}
		first := series.Conventions{}.FirstLag(kind)
		needed, m := first+len(w)-1, basis.MomentsOf(w, first)
		if factor > 1 && 2*(needed+1) < pilot.Lags*3/4 {
			span = 2 * (needed + 1) * factor
			continue
		}
		// The counts stop showing a tail before it ends.
		roomy := max((1+tuned.LagMargin)*float64(needed), m.Mean+tuned.LagDeviations*math.Sqrt(m.Variance))
		median, _ := slices.BinarySearch(floats.CumSum(w, w), m.Mass/2)
		return extent{min(int(roomy*float64(factor))+2, limit), m.Mean * float64(factor), float64(max(first+median, 1) * factor)}, nil
	}
}

// TooFew reports whether twice the design's lags would fit clearly better.
func TooFew(ctx context.Context, d design.Design, data *series.Data) (tooFew bool, err error) {
	const coarseLags = 8
	factor := (d.Lags + coarseLags - 1) / coarseLags
	lags := (d.Lags + factor - 1) / factor
	d.Lags = 2*lags + 2
	err = withPilot(ctx, d, data.Sample(pilotOutbreaks), factor, func(full *penalised.Fit) error {
		cut, err := cutTo(ctx, full, lags-full.FirstLag+1)
		tooFew = cut == nil
		return err
	})
	return tooFew, err
}

// withPilot calls use with an unsmoothed fit on steps that are factor times as long.
func withPilot(ctx context.Context, d design.Design, data *series.Data, factor int, use func(*penalised.Fit) error) error {
	coarse, err := data.Coarsen(factor)
	if err != nil {
		return err
	}
	d.NoBands = true
	p, err := d.Open(ctx, coarse)
	if err != nil {
		return err
	}
	defer p.Close()
	full, err := penalised.Solve(ctx, p, new(float64))
	if err != nil {
		return err
	}
	defer full.Release()
	return use(full)
}

// shortest returns the fit with the fewest lags that is not clearly worse than that with all.
func shortest(ctx context.Context, full *penalised.Fit) (best []float64, err error) {
	best = full.W
	sort.Search(full.Width-1, func(i int) bool {
		var cut []float64
		if err == nil {
			cut, err = cutTo(ctx, full, i+1)
		}
		if cut != nil {
			best = cut
		}
		return cut != nil
	})
	return best, err
}

// cutTo refits the first weights with the rest nearly gone, and returns nil if that is clearly
// worse: if the log-likelihood falls by over 2 + m/2, where m of the rest were positive.
// 2 is the 95% point for one parameter, and a lag that is really empty gains 1/2 from noise.
func cutTo(ctx context.Context, k *penalised.Fit, width int) ([]float64, error) {
	if floats.Sum(k.W[width:]) <= negligible*floats.Sum(k.W) {
		return k.W[:width], nil
	}
	head := slices.Clone(k.W)
	for j := width; j < k.Width; j++ {
		head[j] /= 1 / tuned.TailKept
	}
	task := k.Unpenalised()
	task.Objective, task.Width, task.Start = k.Head(head), width, k.W[:width]
	task.Tolerance = 1e-2 / max(k.Counts, 1e3)
	model := quadratic.New(width)
	defer model.Release()
	cut, err := model.Resolve(ctx, task)
	allowed := 2 + float64(len(quadratic.Positive(k.W[width:])))/2
	if err != nil || cut.Loss-k.Loss > allowed*min(max(k.LossScale(), 1/tuned.LagDispersionRange), tuned.LagDispersionRange) {
		return nil, err
	}
	return cut.W, nil
}
