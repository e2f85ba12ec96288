//go:build !noasm

package dense

import (
	"math"

	"golang.org/x/sys/cpu"
)

func vectorised() bool { return cpu.X86.HasAVX2 && cpu.X86.HasFMA }

func wide() bool { return cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VL }

func eliminate(rows, pivots []float64, stride, done int, t *triangle) {
	switch {
	case len(rows) == 0 || !vectorised():
		eliminatePortable(rows, pivots, stride, done, t)
	case wide():
		eliminateAVX512(&rows[0], &pivots[0], len(rows), stride, done, t)
	default:
		eliminateAVX2(&rows[0], &pivots[0], len(rows), stride, done, t)
	}
}

func dotRows(sums *[tile]float64, rows []float64, stride int, v []float64) {
	if len(v) > 0 && vectorised() {
		dotRowsAVX2(sums, &rows[0], stride, &v[0], len(v))
	} else {
		dotRowsPortable(sums, rows, stride, v)
	}
}

func subtractRows(factors *[tile]float64, rows []float64, stride int, v []float64) {
	if len(v) > 0 && vectorised() {
		subtractRowsAVX2(factors, &rows[0], stride, &v[0], len(v))
	} else {
		subtractRowsPortable(factors, rows, stride, v)
	}
}

func forward(lower []float64, stride int, inverse, b []float64) {
	if n := len(b); n > 0 && vectorised() {
		_, _ = lower[(n-1)*(stride+1)], inverse[n-1]
		forwardAVX2(&lower[0], stride, &inverse[0], &b[0], n)
	} else {
		forwardPortable(lower, stride, inverse, b)
	}
}

func backward(lower []float64, stride int, inverse, b []float64) {
	if n := len(b); n > 0 && vectorised() {
		_, _ = lower[(n-1)*(stride+1)], inverse[n-1]
		backwardAVX2(&lower[(n-tile)*stride], stride, &inverse[0], &b[0], n)
	} else {
		backwardPortable(lower, stride, inverse, b)
	}
}

func addOuter(diagonal, v []float64, width, skip int, weight float64) {
	if wide() {
		_ = diagonal[(len(v)-1)*(width+1)]
		addOuterAVX512(&diagonal[0], &v[0], len(v), width, skip, weight)
	} else {
		addOuterPortable(diagonal, v, width, skip, weight)
	}
}

// expConstants give exp(x) = 2ⁿ·exp(x − n·log 2), whose second factor is Taylor's series to rounding.
type expConstants struct {
	least, most, log2E, log2, log2Rest float64
	series                             [14]float64
}

func exp(v []float64) {
	const log2 = 0x1.62e42fefa39efp-1
	if len(v) > 0 && wide() {
		expAVX512(&v[0], len(v), &expConstants{-800, 800, math.Log2E, log2, math.Ln2 - log2, [...]float64{
			1, 1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040, 1. / 40320, 1. / 362880, 1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800,
		}})
	} else {
		expPortable(v)
	}
}

func addRows(sum, matrix, factors []float64) {
	const block = 32
	if !wide() {
		addRowsByTiles(sum, matrix, factors)
		return
	}
	for j := 0; j < len(sum); j += block {
		addRowsAVX512(&sum[j], &matrix[j], &factors[0], len(factors), len(sum), 1<<min(block, len(sum)-j)-1)
	}
}

//go:noescape
func addRowsAVX512(sum, rows, factors *float64, count, stride int, columns uint64)

func gramTile(out, a, b, weights []float64, stride int) {
	if last := (len(weights)-1)*stride + tile - 1; vectorised() {
		_, _, _ = out[(tile-1)*(stride+1)], a[last], b[last]
		gramTileAVX2(&out[0], &a[0], &b[0], &weights[0], len(weights), stride)
	} else {
		gramTilePortable(out, a, b, weights, stride, tile, tile)
	}
}

//go:noescape
func gramTileAVX2(out, a, b, weights *float64, count, stride int)

//go:noescape
func eliminateAVX2(rows, pivots *float64, length, stride, done int, t *triangle)

//go:noescape
func eliminateAVX512(rows, pivots *float64, length, stride, done int, t *triangle)

//go:noescape
func dotRowsAVX2(four *[tile]float64, rows *float64, stride int, v *float64, length int)

//go:noescape
func subtractRowsAVX2(four *[tile]float64, rows *float64, stride int, v *float64, length int)

//go:noescape
func forwardAVX2(lower *float64, stride int, inverse, b *float64, length int)

//go:noescape
func backwardAVX2(lastRows *float64, stride int, inverse, b *float64, length int)

//go:noescape
func addOuterAVX512(diagonal, v *float64, length, width, skip int, weight float64)

//go:noescape
func expAVX512(v *float64, length int, c *expConstants)
