//go:build noasm || !amd64

package dense

func eliminate(rows, pivots []float64, stride, done int, t *triangle) {
	eliminatePortable(rows, pivots, stride, done, t)
}
