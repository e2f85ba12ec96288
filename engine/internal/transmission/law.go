package transmission

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/internal/changing"
	"github.com/epikernel/epikernel/engine/kernels"
)

// binned returns a law on rows of this length.
func binned(law disease.Duration, rowLength float64) changing.Law {
	const tailLeft, cellsPerRow = 1e-5, 14
	longest := min(law.UpperQuantile(tailLeft), kernels.MaxLags*rowLength)
	times, chances := law.Atoms()
	if times == nil {
		width := rowLength / cellsPerRow
		for from, alive := 0.0, 1.0; from < longest; from += width {
			next := law.Survival(from + width)
			times, chances, alive = append(times, from+width/2), append(chances, alive-next), next
		}
	}
	return func(parts int) []float64 {
		last := int(longest/rowLength*float64(parts)) + 2
		w := make([]float64, last+1)
		for i, time := range times {
			// With its start anywhere in a step, a lag ends in one of two.
			lag, part := math.Modf(min(time/rowLength*float64(parts), float64(last-1)))
			w[int(lag)] += (1 - part) * chances[i]
			w[int(lag)+1] += part * chances[i]
		}
		floats.Scale(1/floats.Sum(w), w)
		return w
	}
}

// growthCorrection takes the R of a renewal equation on whole rows to that in continuous time. Binning takes cases to be spread evenly over
// their row. They are not while an outbreak grows at the rate r, and then R is 1/E[exp(−r·T)] under the unbinned law.
type growthCorrection struct{ binned, shift []float64 } // in log R

func newGrowthCorrection(law changing.Law) growthCorrection {
	const parts, slowest, fastest, points = 7, -2.0, 3.0, 101 // 7 parts put whole days on the grid of weekly rows
	whole, fine := law(1), law(parts)
	var c growthCorrection
	for _, r := range floats.Span(make([]float64, points), slowest, fastest) {
		binned, unbinned := -math.Log(polynomial(whole, math.Exp(-r))), -math.Log(polynomial(fine, math.Exp(-r/parts)))
		// The two tails end at different lags, which matters only in a fall that is too steep to happen.
		bound := r * r / 8
		if n := len(c.binned); !math.IsInf(binned+unbinned, 0) && (n == 0 || binned > c.binned[n-1]) {
			c.binned, c.shift = append(c.binned, binned), append(c.shift, min(max(unbinned-binned, 0), bound))
		}
	}
	return c
}

func polynomial(coefficients []float64, x float64) (sum float64) {
	for _, c := range slices.Backward(coefficients) {
		sum = sum*x + c
	}
	return sum
}

func (c growthCorrection) apply(logR float64) float64 {
	switch i, _ := slices.BinarySearch(c.binned, logR); i {
	case 0:
		return logR + c.shift[0]
	case len(c.binned):
		return logR + c.shift[i-1]
	default:
		part := (logR - c.binned[i-1]) / (c.binned[i] - c.binned[i-1])
		return logR + (1-part)*c.shift[i-1] + part*c.shift[i]
	}
}

// inverse takes a log R in continuous time to that of the rows.
func (c growthCorrection) inverse() growthCorrection {
	return growthCorrection{floats.AddTo(make([]float64, len(c.shift)), c.binned, c.shift), floats.ScaleTo(make([]float64, len(c.shift)), -1, c.shift)}
}
