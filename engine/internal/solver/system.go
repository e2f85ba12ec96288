package solver

import (
	"slices"

	"github.com/epikernel/epikernel/engine/internal/dense"
)

// system is the Newton equations of some of the weights.
type system struct {
	dense.Cholesky
	diagonal []float64 // the barrier's curvature, which the caller sets before factor
	ones     []float64 // the solution for a right-hand side of ones
}

// factor factors the given rows and columns of the Hessian, plus the diagonal.
// Where rounding has made that indefinite, it inflates the diagonal until it is not.
func (k *system) factor(hessian []float64, width int, rows []int) bool {
	scale := 1.0
	for inflation := 1e-15; inflation < 1; scale, inflation = scale*(1+inflation), inflation*30 {
		k.Reset(len(rows), len(rows))
		for i, row := range rows {
			from, to := hessian[row*width:][:width], k.Row(i)
			if row-rows[0] == i {
				copy(to, from[rows[0]:])
			} else {
				for j, column := range rows[:i+1] {
					to[j] = from[column]
				}
			}
			to[i] = (to[i] + k.diagonal[i]) * scale
		}
		if k.FactorRows() {
			return true
		}
	}
	return false
}

// solveOnes prepares for the cap, whose multiplier pushes on every weight alike.
func (k *system) solveOnes() {
	k.ones = slices.Grow(k.ones[:0], len(k.diagonal))
	for range k.diagonal {
		k.ones = append(k.ones, 1)
	}
	k.Solve(k.ones)
}

// push subtracts from step the effect of a cap multiplier.
func (k *system) push(step []float64, multiplier float64) {
	for i, v := range k.ones {
		step[i] -= multiplier * v
	}
}
