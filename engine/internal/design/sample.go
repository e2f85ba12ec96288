package design

import (
	"context"
	"math"
	"slices"
)

// Sample picks outbreaks at even steps through the counts, so that small ones do
// not fill it. Each weight is the number of outbreaks that a pick stands for.
func (p *Problem) Sample(ctx context.Context, limit int) (*Problem, []float64, error) {
	if p.Data.Len() <= limit || p.Counts == 0 {
		return p, slices.Repeat([]float64{1}, p.Data.Len()), nil
	}
	picks, weights := p.pick(limit, 0)
	sample, err := p.Open(ctx, p.Data.Pick(picks))
	return sample, weights, err
}

// Miniature returns a sample whose Poisson loss is weighted to estimate that of all, and the weight of each
// outbreak of p in it. Small outbreaks say more of a kernel's shape than their counts suggest, so half
// of the picks go by number.
func (p *Problem) Miniature(ctx context.Context, limit int) (*Problem, map[int]float64, error) {
	picks, weights := p.pick(limit, p.Counts/float64(p.Data.Len()))
	weightOf := make(map[int]float64, len(picks))
	for i, outbreak := range picks {
		weightOf[outbreak] = weights[i]
	}
	sample, err := p.Open(ctx, p.Data.Weighted(picks, weights))
	sample.poolSize = p.poolSize
	return sample, weightOf, err
}

// pick is systematic sampling with probability in proportion to an outbreak's counts plus extra.
func (p *Problem) pick(limit int, extra float64) (picks []int, weights []float64) {
	stride, passed := (p.Counts+extra*float64(len(p.tallies)))/float64(limit), 0.0
	for i := range p.tallies {
		counts := p.tallies[i].counts + extra
		if hits := math.Round((passed+counts)/stride) - math.Round(passed/stride); hits > 0 {
			picks, weights = append(picks, i), append(weights, hits*stride/counts)
		}
		passed += counts
	}
	return picks, weights
}
