package dense

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestUpdatesMatchAFreshFactorisation(t *testing.T) {
	const width = 23
	a, _ := randomMatrix(width)
	random := rand.New(rand.NewPCG(2, 1))
	var updated, fresh Cholesky
	updated.Reset(0, width)
	write := func(c *Cholesky, rows []int) {
		for k, column := range rows {
			c.Row(len(rows) - 1)[k] = a.At(rows[len(rows)-1], column)
		}
	}
	var rows []int
	for range 300 {
		j := random.IntN(width)
		if at := slices.Index(rows, j); at >= 0 {
			updated.Delete(at)
			rows = slices.Delete(rows, at, at+1)
		} else {
			rows = append(rows, j)
			write(&updated, rows)
			updated.Append(0)
		}
		fresh.Reset(len(rows), len(rows))
		for i := range rows {
			write(&fresh, rows[:i+1])
		}
		if !fresh.FactorRows() {
			t.Fatal("not positive definite")
		}
		// Each vector has more leading zeros than the last, but for the wrap at the end.
		fill := func(i int, b []float64) {
			for k := i % width; k < len(b); k++ {
				b[k] = float64(1 + k + i)
			}
		}
		for i, norm := range updated.Norms(width+2, fill) {
			b := make([]float64, len(rows))
			fill(i, b)
			x := slices.Clone(b)
			if fresh.Solve(x); !floats.EqualApprox([]float64{norm}, []float64{floats.Dot(b, x)}, 1e-10) {
				t.Fatalf("rows %v: norm %d is %v, want %v", rows, i, norm, floats.Dot(b, x))
			}
		}
	}
}

func TestProductsMatchGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 1))
	values := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = float64(max(random.IntN(12)-4, 0)) // whole numbers keep the sums exact
		}
		return v
	}
	for _, size := range [][2]int{{1, 1}, {3, 4}, {9, 20}, {14, 7}, {40, 13}, {11, 32}, {6, 101}} {
		rows, n := size[0], size[1]
		matrix, factors, v := values(rows*n), values(rows), values(n)
		m := mat.NewDense(rows, n, matrix)
		var sum, products mat.VecDense
		var gram mat.Dense
		sum.MulVec(m.T(), mat.NewVecDense(rows, factors))
		products.MulVec(m, mat.NewVecDense(n, v))
		gram.Product(m.T(), mat.NewDiagDense(rows, factors), m)
		gotSum, gotProducts, gotGram := make([]float64, n), make([]float64, rows), values(n*n)
		AddRows(gotSum, matrix, factors)
		byTiles := make([]float64, n)
		if addRowsByTiles(byTiles, matrix, factors); !slices.Equal(byTiles, gotSum) {
			t.Errorf("%d×%d: by tiles the sum is %v, and otherwise %v", rows, n, byTiles, gotSum)
		}
		DotRows(gotProducts, matrix, v)
		Gram(gotGram, matrix, factors, n)
		if !slices.Equal(gotSum, sum.RawVector().Data) || !slices.Equal(gotProducts, products.RawVector().Data) || !slices.Equal(gotGram, gram.RawMatrix().Data) {
			t.Errorf("%d×%d: got %v, %v and %v", rows, n, gotSum, gotProducts, gotGram)
		}
	}
}
