package law

import (
	"sort"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/quantile"
)

// ProfileTable returns the profile that is constant on equal cells with the given weights.
func ProfileTable(weights []float64) (Named[Profile], error) {
	if err := checkWeights(weights); err != nil {
		return Named[Profile]{}, fault.Inputf("profile table: %w", err)
	}
	edges := make(histogram, len(weights)+1)
	for i, chance := range normalised(weights) {
		edges[i+1] = edges[i] + chance
	}
	for i, total := 0, edges[len(weights)]; i < len(edges); i++ {
		edges[i] /= total
	}
	return Named[Profile]{"table:" + formatNumbers(weights), edges}, nil
}

// TableSize returns the number of cells of a tabled profile, and 0 for any other.
func TableSize(law Profile) int {
	h, _ := law.(histogram)
	return max(len(h)-1, 0)
}

// histogram holds a piecewise constant profile as its CDF at the cells' edges.
type histogram []float64

func (h histogram) CDF(x float64) float64 {
	n := len(h) - 1
	position := float64(x * float64(n))
	i := min(int(position), n-1)
	return h[i] + float64((position-float64(i))*(h[i+1]-h[i]))
}

func (h histogram) Quantile(p float64) float64 {
	n := len(h) - 1
	i := sort.Search(n-1, func(i int) bool { return h[i+1] >= p && h[i+1] > 0 })
	return (float64(i) + (p-h[i])/(h[i+1]-h[i])) / float64(n)
}

// Mean is Σ chance·midpoint, over the cells.
func (h histogram) Mean() (sum float64) {
	n := len(h) - 1
	for i := range n {
		sum += (h[i+1] - h[i]) * (float64(i) + 0.5) / float64(n)
	}
	return sum
}

func (h histogram) Table() quantile.Table {
	var parts quantile.Parts
	n := len(h) - 1
	for i := range n {
		end := float64(i+1) / float64(n)
		parts = parts.Add(float64(i)/float64(n), end, h.CDF(end))
	}
	return parts
}
