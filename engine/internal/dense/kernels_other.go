//go:build noasm || !amd64

package dense

func eliminate(rows, pivots []float64, stride, done int, t *triangle) {
	eliminatePortable(rows, pivots, stride, done, t)
}

func dotRows(sums *[tile]float64, rows []float64, stride int, v []float64) {
	dotRowsPortable(sums, rows, stride, v)
}

func subtractRows(factors *[tile]float64, rows []float64, stride int, v []float64) {
	subtractRowsPortable(factors, rows, stride, v)
}

func gramTile(out, a, b, weights []float64, stride int) {
	gramTilePortable(out, a, b, weights, stride, tile, tile)
}

func addRows(sum, matrix, factors []float64) { addRowsByTiles(sum, matrix, factors) }

func forward(lower []float64, stride int, inverse, b []float64) {
	forwardPortable(lower, stride, inverse, b)
}

func backward(lower []float64, stride int, inverse, b []float64) {
	backwardPortable(lower, stride, inverse, b)
}

func addOuter(diagonal, v []float64, width, skip int, weight float64) {
	addOuterPortable(diagonal, v, width, skip, weight)
}

func exp(v []float64) { expPortable(v) }
