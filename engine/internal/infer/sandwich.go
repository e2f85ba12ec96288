package infer

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/interval"
	"github.com/epikernel/epikernel/engine/internal/series"
)

// scoreVariance is how much the loss's slope varies between data sets, along
// some directions in the space of kernels.
type scoreVariance struct {
	model   []float64 // were the fitted kernel true
	scatter []interval.Scatter

	fit       *fitted
	durations []float64 // for D and B, the law of the lag at which a person recovers
	series    backend.Series
	rows      []float64
}

// scoreVariance works through an even sample of at most limit outbreaks, and
// scales up to all of them. Each column of directions is one direction.
func (k *fitted) scoreVariance(ctx context.Context, directions *mat.Dense, limit int) ([]float64, error) {
	_, n := directions.Dims()
	v := scoreVariance{model: make([]float64, n), scatter: make([]interval.Scatter, n), fit: k, durations: k.durationLaw()}
	sampled := 0.0
	for _, i := range k.sample(limit) {
		k.load(i, &v.series)
		v.rows = append(v.rows[:0], make([]float64, len(v.series.Y)*k.width)...)
		if err := k.Rows(ctx, i, v.rows); err != nil {
			return nil, err
		}
		sampled += v.add(directions)
	}
	for j := range v.model {
		v.model[j] = v.scatter[j].Widen(max(v.model[j], 0) * k.overdispersion())
	}
	if sampled > 0 {
		floats.Scale(k.counts/sampled, v.model)
	}
	return v.model, nil
}

// sample picks outbreaks evenly among those that have counts to explain.
func (p *problem) sample(limit int) []int {
	n := min(limit, len(p.informative))
	picks := make([]int, n)
	for i := range picks {
		picks[i] = p.informative[i*len(p.informative)/n]
	}
	return picks
}

// add takes in the loaded outbreak, and returns the sum of its responses.
func (v *scoreVariance) add(directions *mat.Dense) (counts float64) {
	s, k := &v.series, v.fit
	design := mat.NewDense(len(s.Y), k.width, v.rows)
	var effects mat.Dense // of one more count in each row, on the slope along each direction
	effects.Mul(design, directions)
	scores := make([]float64, len(v.model))
	for row, y := range s.Y {
		effect := effects.RawRowView(row)
		mean := floats.Dot(design.RawRowView(row), k.W) + at(s.Offset, row, 0)
		if math.IsNaN(y) || mean <= 0 {
			clear(effect)
			continue
		}
		if !k.data.Gaussian {
			floats.Scale(1/max(mean, backend.MinMean), effect)
		}
		counts += y
		floats.AddScaled(scores, y-mean, effect)
		if k.kind != series.B {
			addSquares(v.model, mean, effect)
		}
	}
	for j, score := range scores {
		v.scatter[j].Add(score)
	}
	if k.kind != series.A {
		v.followCohorts(&effects)
	}
	return counts
}

// followCohorts allows for each person recovering exactly once. Under B a person
// counts in every row until then, so their effect is a running sum.
func (v *scoreVariance) followCohorts(effects *mat.Dense) {
	s, survival := &v.series, v.fit.kind == series.B
	average, running := make([]float64, len(v.model)), make([]float64, len(v.model))
	for start, people := range s.X {
		if people == 0 {
			continue
		}
		clear(average)
		clear(running)
		for j, chance := range v.durations {
			row := start + v.fit.firstLag + j
			switch {
			case survival:
				if row < len(s.Y) {
					floats.Add(running, effects.RawRowView(row))
				}
				if chance > 0 {
					floats.AddScaled(average, chance, running)
					addSquares(v.model, people*chance, running)
				}
			case row < len(s.Y) && chance > 0:
				floats.AddScaled(average, chance*at(s.Scale, row, 1), effects.RawRowView(row))
			}
		}
		addSquares(v.model, -people, average)
	}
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

func addSquares(sums []float64, weight float64, v []float64) {
	for j, x := range v[:len(sums)] {
		sums[j] += weight * x * x
	}
}
