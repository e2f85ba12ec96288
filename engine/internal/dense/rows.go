package dense

import "gonum.org/v1/gonum/floats"

// AddRows adds to sum each row of a matrix times its factor. The rows are as long as sum.
// Factors of 0 at either end cost nothing.
func AddRows(sum, matrix, factors []float64) {
	from, to := 0, len(factors)
	for from < to && factors[from] == 0 {
		from++
	}
	for from < to && factors[to-1] == 0 {
		to--
	}
	if n := len(sum); from < to && n > 0 {
		addRows(sum, matrix[from*n:to*n], factors[from:to])
	}
}

func addRowsByTiles(sum, matrix, factors []float64) {
	n := len(sum)
	whole := n - n%tile
	for i := 0; i < len(factors); {
		switch {
		case factors[i] == 0:
			i++
		case i+tile > len(factors):
			floats.AddScaled(sum, factors[i], matrix[i*n:][:n])
			i++
		default:
			f, rows := (*[tile]float64)(factors[i:]), matrix[i*n:][:tile*n]
			subtractRows(&[tile]float64{-f[0], -f[1], -f[2], -f[3]}, rows, n, sum[:whole])
			for j := whole; j < n; j++ {
				sum[j] += f[0]*rows[j] + f[1]*rows[n+j] + f[2]*rows[2*n+j] + f[3]*rows[3*n+j]
			}
			i += tile
		}
	}
}

// DotRows sets each of products to a row of a matrix times v.
func DotRows(products, matrix, v []float64) {
	n, i := len(v), 0
	for ; n%tile == 0 && i+tile <= len(products); i += tile {
		dotRows((*[tile]float64)(products[i:]), matrix[i*n:][:tile*n], n, v)
	}
	for ; i < len(products); i++ {
		products[i] = floats.Dot(matrix[i*n:][:n], v)
	}
}

// Gram sets the n×n matrix gram to Σ weight·row·rowᵀ.
func Gram(gram, matrix, weights []float64, n int) {
	clear(gram[:n*n])
	for j := 0; j < n; j += tile {
		for k := 0; k <= j; k += tile {
			if j+tile <= n && len(weights) > 0 {
				gramTile(gram[j*n+k:], matrix[j:], matrix[k:], weights, n)
			} else {
				gramTilePortable(gram[j*n+k:], matrix[min(j, len(matrix)):], matrix[min(k, len(matrix)):], weights, n, min(tile, n-j), min(tile, n-k))
			}
		}
	}
	for j := range n {
		for k := range j {
			gram[k*n+j] = gram[j*n+k]
		}
	}
}

// AddOuter adds weight·v·vᵀ to the upper triangle of a width×width matrix, from the row and column from on.
// It touches only that row and every skip-th after it, so that workers can share the matrix.
func AddOuter(matrix []float64, width, from, skip int, weight float64, v []float64) {
	if len(v) > 0 {
		addOuter(matrix[from*(width+1):], v, width, skip, weight)
	}
}

// Exp replaces each value with its exponential.
func Exp(v []float64) { exp(v) }
