package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Append takes in one more row of A, which the caller has written to the next Row.
// Where rounding leaves its pivot under least, it takes that instead.
func (c *Cholesky) Append(least float64) {
	row := c.Row(c.n)
	before := row[:c.n]
	c.Forward(before)
	row[c.n] = math.Sqrt(max(row[c.n]-floats.Dot(before, before), least))
	c.inverse[c.n] = 1 / row[c.n]
	c.n++
}

// Delete removes a row and column of A, by Givens rotations of the columns after it.
func (c *Cholesky) Delete(k int) {
	c.n--
	l, stride := c.lower, c.stride
	for i := k; i < c.n; i++ {
		copy(l[i*stride:], c.Row(i+1))
	}
	for j := k; j < c.n; j++ {
		a, b := l[j*stride+j], l[j*stride+j+1]
		length := math.Sqrt(a*a + b*b)
		l[j*stride+j], c.inverse[j] = length, 1/length
		cos, sin := a/length, b/length
		for at := (j+1)*stride + j; at < c.n*stride; at += stride {
			pair := (*[2]float64)(l[at:])
			pair[0], pair[1] = cos*pair[0]+sin*pair[1], cos*pair[1]-sin*pair[0]
		}
	}
}

// Norms returns bᵀ·A⁻¹·b for each of count vectors, which fill writes into zeros.
// The result is valid until the next call. It is fastest where later vectors have more leading zeros.
func (c *Cholesky) Norms(count int, fill func(i int, b []float64)) []float64 {
	const batch = 4 * tile
	stride, padded := c.stride, c.pad()
	c.triangles, c.rows, c.norms = sized(c.triangles, padded/tile), sized(c.rows, (batch+1)*stride), sized(c.norms, count)
	triangles, rows, norms := c.triangles, c.rows, c.norms
	for i := range triangles {
		triangles[i].read(c.lower[i*tile*(stride+1):], stride, c.inverse[i*tile:])
	}
	for from := 0; from < count; from += batch {
		size, first := min(batch, count-from), padded
		clear(rows)
		for i := range size {
			b, lead := rows[i*stride:][:c.n], 0
			fill(from+i, b)
			for lead < min(first, c.n) && b[lead] == 0 {
				lead++
			}
			first = lead - lead%tile
		}
		for j := first; j < padded; j += tile {
			eliminate(rows[first:][:wholeTiles(size)*stride], c.lower[j*stride+first:], stride, j-first, &triangles[j/tile])
		}
		for i := range size {
			b := rows[i*stride:][first:c.n]
			norms[from+i] = floats.Dot(b, b)
		}
	}
	return norms
}
