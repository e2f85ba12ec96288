// Package profile links the individual infectiousness profile I to the kernels
// A and D.
package profile

import (
	"gonum.org/v1/gonum/mat"
)

// Cells is the number of equal parts of an infection on which I is constant.
const Cells = 20

// Mixing returns the matrix M with A = M·c, where c holds the contacts that an
// average case makes in each cell of its infection. Row j is lag j+1, and the rows
// end with the longest duration. The row for lag 0, which no regression has, comes
// apart. Both are nil if all of D is at lag 0.
func Mixing(d []float64, firstLag int) (m *mat.Dense, sameStep []float64) {
	longest, mean := 0, 0.0
	for j, share := range d {
		if share > 0 {
			longest, mean = firstLag+j, mean+share*float64(firstLag+j)
		}
	}
	if longest == 0 {
		return nil, nil
	}
	raw := make([]float64, (longest+1)*Cells)
	for j, share := range d {
		steps := float64(firstLag + j)
		if share == 0 || steps == 0 {
			continue
		}
		// Long infections make more contacts, which spread over wider cells.
		density := share * Cells / mean
		for cell := range Cells {
			from, to := steps*float64(cell)/Cells, steps*float64(cell+1)/Cells
			for lag := int(from); float64(lag) < to+1; lag++ {
				raw[lag*Cells+cell] += density * (triangleArea(to-float64(lag)) - triangleArea(from-float64(lag)))
			}
		}
	}
	return mat.NewDense(longest, Cells, raw[Cells:]), raw[:Cells]
}

// triangleArea is the area up to x under the unit triangle on [−1, 1], which is
// how an age spreads over lags when both its ends are binned.
func triangleArea(x float64) float64 {
	switch {
	case x <= -1:
		return 0
	case x >= 1:
		return 1
	case x < 0:
		return (1 + x) * (1 + x) / 2
	}
	return 1 - (1-x)*(1-x)/2
}
