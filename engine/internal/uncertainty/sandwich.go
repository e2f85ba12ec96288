package uncertainty

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/series"
)

// meat is the variance of the score along one direction: the middle of a sandwich estimator.
type meat struct {
	model           float64 // were the fitted kernel true
	design.Clusters         // between the outbreaks
}

// scoreVariance returns how much the score varies between data sets, along
// each direction in the space of kernels. It works from at most limit outbreaks.
func (k *Posterior) scoreVariance(ctx context.Context, directions [][]float64, limit int) ([]meat, error) {
	sample, weights, err := k.Sample(ctx, limit)
	if err != nil {
		return nil, err
	}
	if sample != k.Problem {
		defer sample.Close()
	}
	outbreaks := make([]scored, len(weights))
	var s backend.Series
	if err := sample.Means(ctx, k.W, func(i int, means []float64) {
		sample.Load(i, &s)
		o := &outbreaks[i]
		o.Y, o.Offset, o.means = slices.Clone(s.Y), slices.Clone(s.Offset), slices.Clone(means)
		if k.Kind != series.A { // there are cohorts to follow
			o.X, o.Scale = slices.Clone(s.X), slices.Clone(s.Scale)
		}
	}); err != nil {
		return nil, err
	}
	meats, durations := make([]meat, len(directions)), k.durationLaw()
	var effects []float64
	for j, direction := range directions {
		if err := sample.Means(ctx, direction, func(i int, changes []float64) {
			o := &outbreaks[i]
			effects = append(effects[:0], changes...)
			score, variance := o.weigh(effects, k.Data.Gaussian)
			switch k.Kind {
			case series.D:
				variance -= o.cohortMeans(effects, durations, k.FirstLag)
			case series.B:
				variance = o.survivalVariance(effects, durations, k.FirstLag)
			}
			meats[j].model += weights[i] * variance
			meats[j].Add(math.Sqrt(weights[i]) * score)
		}); err != nil {
			return nil, err
		}
	}
	return meats, nil
}

// scored is one outbreak's rows with their fitted means.
type scored struct {
	backend.Series
	means []float64
}

// weigh turns the change of each row's mean along a direction into the effect of one
// more count there on the score: a = change/μ. It returns the score Σ a·(y − μ), and its
// variance Σ a²·μ for independent Poisson counts.
func (o *scored) weigh(effects []float64, gaussian bool) (score, variance float64) {
	for row, y := range o.Y {
		mean := o.means[row]
		if math.IsNaN(y) || mean <= 0 {
			effects[row] = 0
			continue
		}
		effects[row] -= series.At(o.Offset, row, 0)
		if !gaussian {
			effects[row] /= max(mean, backend.MinMean)
		}
		score += effects[row] * (y - mean)
		variance += square(effects[row]) * mean
	}
	return score, variance
}

// cohortMeans is the part of the Poisson variance that recoveries lack, because
// each person recovers only once: Σ_t x_t·(Σ_n D_n·a_{t+n})².
func (o *scored) cohortMeans(effects, durations []float64, firstLag int) (sum float64) {
	if len(o.Scale) > 0 {
		floats.Mul(effects, o.Scale)
	}
	for start, people := range o.X {
		if people > 0 && start+firstLag < len(effects) {
			sum += people * square(dot(effects[start+firstLag:], durations))
		}
	}
	return sum
}

// survivalVariance follows each person through the rows that count them as
// infected. Their effect is a running sum, read off at their last one:
// Σ_t x_t·Var(a_t + … + a_{t+T}).
func (o *scored) survivalVariance(effects, durations []float64, firstLag int) (sum float64) {
	running := append(make([]float64, 1, len(effects)+len(durations)+2), effects...)
	running = running[:cap(running)]
	floats.CumSum(running, running)
	squares := floats.MulTo(make([]float64, len(running)), running, running)
	mass := floats.Sum(durations)
	for start, people := range o.X {
		if people > 0 {
			from := start + firstLag
			before, mean := running[from], dot(running[from+1:], durations)
			meanSquare := dot(squares[from+1:], durations) - 2*before*mean + mass*before*before
			sum += people * (meanSquare - square(mean-mass*before))
		}
	}
	return sum
}

// dot is the product of two vectors over the length of the shorter.
func dot(a, b []float64) float64 {
	n := min(len(a), len(b))
	return floats.Dot(a[:n], b[:n])
}

// durationLaw returns, for each lag, the chance that it is a person's recovery
// under D, or their last step infected under B.
func (k *Posterior) durationLaw() []float64 {
	law := append([]float64(nil), k.W...)
	switch k.Kind {
	case series.D:
		floats.Scale(1/max(floats.Sum(law), 1), law)
	case series.B:
		falling := isotonic(k.W)
		for j := range law {
			law[j] = min(falling[j], 1) - min(series.At(falling, j+1, 0), 1)
		}
	}
	return law
}

// isotonic returns the isotonic regression of v that never rises, by pooling adjacent violators.
func isotonic(v []float64) []float64 {
	out := append([]float64(nil), v...)
	var starts []int
	for end := range out {
		start, sum := end, v[end]
		for len(starts) > 0 && out[start-1]*float64(end+1-start) < sum {
			previous := starts[len(starts)-1]
			sum += out[previous] * float64(start-previous)
			start, starts = previous, starts[:len(starts)-1]
		}
		for j := start; j <= end; j++ {
			out[j] = sum / float64(end+1-start)
		}
		starts = append(starts, start)
	}
	return out
}

func square(x float64) float64 { return x * x }
