package infer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/interval"
	"github.com/epikernel/epikernel/engine/internal/series"
)

// variation is how much the loss's slope along one direction varies.
type variation struct {
	model            float64 // were the fitted kernel true
	interval.Scatter         // between the outbreaks
}

// scoreVariance returns how much the loss's slope varies between data sets, along
// each direction in the space of kernels. It works from at most limit outbreaks.
func (k *fitted) scoreVariance(ctx context.Context, directions [][]float64, limit int) ([]variation, error) {
	sample, weights, err := k.sample(ctx, limit)
	if err != nil {
		return nil, err
	}
	if sample != k.problem {
		defer sample.Close()
	}
	outbreaks := make([]scored, len(weights))
	var s backend.Series
	if err := sample.Means(ctx, k.W, func(i int, means []float64) {
		sample.load(i, &s)
		o := &outbreaks[i]
		o.Y, o.Offset, o.means = slices.Clone(s.Y), slices.Clone(s.Offset), slices.Clone(means)
		if k.kind != series.A { // there are cohorts to follow
			o.X, o.Scale = slices.Clone(s.X), slices.Clone(s.Scale)
		}
	}); err != nil {
		return nil, err
	}
	variations, durations := make([]variation, len(directions)), k.durationLaw()
	var effects []float64
	for j, direction := range directions {
		if err := sample.Means(ctx, direction, func(i int, changes []float64) {
			o := &outbreaks[i]
			effects = append(effects[:0], changes...)
			score, variance := o.weigh(effects, k.data.Gaussian)
			switch k.kind {
			case series.D:
				variance -= o.cohortMeans(effects, durations, k.firstLag)
			case series.B:
				variance = o.survivalVariance(effects, durations, k.firstLag)
			}
			variations[j].model += weights[i] * variance
			variations[j].Add(math.Sqrt(weights[i]) * score)
		}); err != nil {
			return nil, err
		}
	}
	return variations, nil
}

// sample picks outbreaks at even steps through the counts, so that small ones do
// not fill it. Each weight is the number of outbreaks that a pick stands for.
func (p *problem) sample(ctx context.Context, limit int) (*problem, []float64, error) {
	if p.data.Len() <= limit || p.counts == 0 {
		return p, slices.Repeat([]float64{1}, p.data.Len()), nil
	}
	var picks []int
	var weights []float64
	stride, passed := p.counts/float64(limit), 0.0
	for i, counts := range p.countsOf {
		if hits := math.Round((passed+counts)/stride) - math.Round(passed/stride); hits > 0 {
			picks, weights = append(picks, i), append(weights, hits*stride/counts)
		}
		passed += counts
	}
	sample, err := p.open(ctx, p.data.Pick(picks))
	return sample, weights, err
}

// scored is one outbreak's rows with their fitted means.
type scored struct {
	backend.Series
	means []float64
}

// weigh turns the change of each row's mean along a direction into the effect of one
// more count there on the slope. It returns the slope, and its variance for
// independent Poisson counts.
func (o *scored) weigh(effects []float64, gaussian bool) (score, variance float64) {
	for row, y := range o.Y {
		mean := o.means[row]
		if math.IsNaN(y) || mean <= 0 {
			effects[row] = 0
			continue
		}
		effects[row] -= at(o.Offset, row, 0)
		if !gaussian {
			effects[row] /= max(mean, backend.MinMean)
		}
		score += effects[row] * (y - mean)
		variance += square(effects[row]) * mean
	}
	return score, variance
}

// cohortMeans is the part of the Poisson variance that recoveries lack, because
// each person recovers only once.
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
// infected. Their effect is a running sum, read off at their last one.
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
func (k *fitted) durationLaw() []float64 {
	law := append([]float64(nil), k.W...)
	switch k.kind {
	case series.D:
		floats.Scale(1/max(floats.Sum(law), 1), law)
	case series.B:
		falling := decreasing(k.W)
		for j := range law {
			law[j] = min(falling[j], 1) - min(at(falling, j+1, 0), 1)
		}
	}
	return law
}

// decreasing returns the nearest sequence that never rises, by pooling neighbours.
func decreasing(v []float64) []float64 {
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
