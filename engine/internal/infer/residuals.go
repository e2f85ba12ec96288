package infer

import (
	"context"
	"math"

	"github.com/epikernel/epikernel/engine/backend"
)

// residuals compares a fit with its responses.
type residuals struct {
	pearson     float64 // Σ (y − μ)² / (μ + faint)
	rows        float64 // Σ μ / (μ + faint): what pearson would average over Poisson counts
	meanSquares float64 // Σ μ²
	means       float64 // Σ μ

	observed, fitted []float64 // by step, over the outbreaks
}

// faint is the mean below which a row counts for little in the dispersion. In
// Pearson's plain form the empty rows after an outbreak dilute it, and one stray
// case among them swamps it.
const faint = 0.1

func (p *problem) residuals(ctx context.Context, w []float64) (*residuals, error) {
	r := new(residuals)
	var s backend.Series
	err := p.Means(ctx, w, func(i int, means []float64) {
		p.load(i, &s)
		for len(r.observed) < len(s.X) {
			r.observed, r.fitted = append(r.observed, math.NaN()), append(r.fitted, math.NaN())
		}
		for k, y := range s.Y {
			if !math.IsNaN(y) {
				r.add(k, y, means[k])
			}
		}
	})
	return r, err
}

func (r *residuals) add(step int, y, mean float64) {
	square := (y - mean) * (y - mean)
	r.pearson += square / (mean + faint)
	r.rows += mean / (mean + faint)
	r.meanSquares += mean * mean
	r.means += mean
	if step >= len(r.observed) {
		return
	}
	if math.IsNaN(r.observed[step]) {
		r.observed[step], r.fitted[step] = 0, 0
	}
	r.observed[step] += y
	r.fitted[step] += mean
}

// dispersion is the variance of the counts over their mean, once the fit has
// used up some degrees of freedom. Where few are left it leans on what is expected.
func (r *residuals) dispersion(used, expected float64) float64 {
	const weight = 2
	return (r.pearson + weight*expected) / (max(r.rows-used, 0) + weight)
}
