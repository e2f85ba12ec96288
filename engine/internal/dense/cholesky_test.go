package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// randomMatrix returns a positive definite matrix, and a copy whose upper
// triangle is NaN.
func randomMatrix(n int) (*mat.SymDense, []float64) {
	random := rand.New(rand.NewPCG(1, uint64(n)))
	factor := mat.NewDense(n, 2*n, nil)
	factor.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, factor)
	var a mat.SymDense
	a.SymOuterK(1, factor)
	lower := make([]float64, n*n)
	for i := range lower {
		lower[i] = math.NaN()
		if i%n <= i/n {
			lower[i] = a.At(i/n, i%n)
		}
	}
	return &a, lower
}

func TestCholeskyMatchesGonum(t *testing.T) {
	var c Cholesky
	for _, n := range []int{101, 1, 2, 3, 4, 5, 7, 8, 9, 12, 13, 50, 6} {
		a, lower := randomMatrix(n)
		var want mat.Cholesky
		if !want.Factorize(a) || !c.Factor(lower, n) {
			t.Fatalf("n = %d: not positive definite", n)
		}
		var product mat.Dense
		inverse := make([]float64, n*n)
		for i := range n {
			inverse[i*n+i] = 1
			c.Solve(inverse[i*n:][:n])
		}
		product.Mul(a, mat.NewDense(n, n, inverse))
		for i := range n {
			product.Set(i, i, product.At(i, i)-1)
		}
		if off := product.Norm(1); !(off < 1e-10) {
			t.Errorf("n = %d: A·A⁻¹ is %v from the identity", n, off)
		}
		var l mat.TriDense
		want.LTo(&l)
		column := mat.Col(nil, 0, a)
		c.Forward(column)
		if !floats.EqualApprox(column, mat.Row(nil, 0, &l), 1e-10) {
			t.Errorf("n = %d: Forward of A's first column is not L's first row", n)
		}
	}
}

func TestCholeskyRefusesWhatIsNotPositiveDefinite(t *testing.T) {
	var c Cholesky
	for _, corner := range []float64{1, 0.5, math.NaN(), math.Inf(1)} {
		if c.Factor([]float64{1, 1, 1, corner}, 2) {
			t.Errorf("factored a matrix with the corner %v", corner)
		}
	}
	if !c.Factor(nil, 0) {
		t.Error("refused the empty matrix")
	}
}

func TestKernelsMatchPortable(t *testing.T) {
	const stride = 16
	random := rand.New(rand.NewPCG(1, 1))
	step := triangle{steps: [3][4]float64{{0, 1, 2, 3}, {0, 0, 4, 5}, {0, 0, 0, 6}}, scale: [4]float64{7, 8, 9, 10}}
	for done := 0; done < stride; done += tile {
		got := make([]float64, 14*stride)
		for i := range got {
			got[i] = math.NaN()
			if i%stride < done+tile && i < 12*stride {
				got[i] = float64(random.IntN(99)) // whole numbers keep the sums exact
			}
		}
		want := slices.Clone(got)
		eliminate(got[4*stride:12*stride], got, stride, done, &step)
		eliminatePortable(want[4*stride:12*stride], want, stride, done, &step)
		dotRows((*[tile]float64)(got[13*stride:]), got, stride, got[5*stride:][:done])
		dotRowsPortable((*[tile]float64)(want[13*stride:]), want, stride, want[5*stride:][:done])
		subtractRows(&step.scale, got, stride, got[6*stride:][:done])
		subtractRowsPortable(&step.scale, want, stride, want[6*stride:][:done])
		inverse := slices.Repeat([]float64{1, 0.5, 2, 0.25}, 2)
		for i, solves := range [][2]func([]float64, int, []float64, []float64){{forward, forwardPortable}, {backward, backwardPortable}} {
			lower, b := make([]float64, 8*stride), []float64{3, 1, 4, 1, 5, 9, 2, 6}[:min(done, 8)]
			for at := range lower {
				if lower[at] = float64(random.IntN(5)); at%stride >= at/stride {
					lower[at] = math.NaN()
				}
			}
			fast, plain := slices.Clone(b), slices.Clone(b)
			solves[0](lower, stride, inverse, fast)
			if solves[1](lower, stride, inverse, plain); !slices.Equal(fast, plain) {
				t.Errorf("solve %d of %d rows: got %v, want %v", i, len(b), fast, plain)
			}
		}
		if !floats.Same(got, want) {
			t.Errorf("after %d columns: got %v, want %v", done, got, want)
		}
	}
}

func BenchmarkFactor(b *testing.B) {
	for _, n := range []int{50, 100, 1000} {
		a, lower := randomMatrix(n)
		b.Run(fmt.Sprint("dense/", n), func(b *testing.B) {
			var c Cholesky
			for b.Loop() {
				c.Factor(lower, n)
			}
		})
		b.Run(fmt.Sprint("gonum/", n), func(b *testing.B) {
			var c mat.Cholesky
			for b.Loop() {
				c.Factorize(a)
			}
		})
	}
}

func BenchmarkSolve(b *testing.B) {
	var c Cholesky
	_, lower := randomMatrix(100)
	c.Factor(lower, 100)
	ones, v := slices.Repeat([]float64{1}, 100), make([]float64, 100)
	for b.Loop() {
		copy(v, ones)
		c.Solve(v)
	}
}

func TestAddOuterMatchesItsLoop(t *testing.T) {
	const width = 21
	random := rand.New(rand.NewPCG(3, 1))
	for range 200 {
		from, skip := random.IntN(width), 1+random.IntN(3)
		v := make([]float64, random.IntN(width-from+1))
		for i := range v {
			v[i] = float64(random.IntN(4))
		}
		got, want := slices.Repeat([]float64{1}, width*width), slices.Repeat([]float64{1}, width*width)
		for i := 0; i < len(v); i += skip {
			for j := i; j < len(v); j++ {
				want[(from+i)*width+from+j] += 3 * v[i] * v[j]
			}
		}
		if AddOuter(got, width, from, skip, 3, v); !slices.Equal(got, want) {
			t.Fatalf("%v from %d, every %d: got %v", v, from, skip, got)
		}
	}
}

func TestExpMatchesMath(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 1))
	v := []float64{0, 1e-300, -745, -746, 709, 711, 1e300, -1e300, math.Inf(1), math.Inf(-1), math.NaN()}
	for range 1000 {
		v = append(v, 700*math.Pow(2*random.Float64()-1, 3))
	}
	for _, n := range []int{0, 1, 8, 11, len(v) - 1} {
		got := slices.Clone(v)
		Exp(got[:n])
		for i, x := range v[:n] {
			if want := math.Exp(x); !floats.Same(got[i:i+1], []float64{want}) && !(math.Abs(got[i]-want) <= 5e-16*want+5e-324) {
				t.Errorf("exp(%v) = %v, want %v", x, got[i], want)
			}
		}
		if !floats.Same(got[n:], v[n:]) {
			t.Errorf("Exp of %d values changed later ones", n)
		}
	}
}
