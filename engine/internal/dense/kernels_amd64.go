//go:build !noasm

package dense

import "golang.org/x/sys/cpu"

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
