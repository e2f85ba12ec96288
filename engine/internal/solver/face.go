package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/dense"
)

// Band is a penalty's Hessian: Band[d][j] is the entry in row j and column j + d.
type Band [][]float64

// Band returns the penalty's Hessian, in the memory of old.
func (p Penalty) Band(width int, old Band) Band {
	b := old[:0]
	for i := range p {
		s := &p[i]
		for len(b) < len(s.Coefficients) && s.Weight > 0 {
			b = slices.Grow(b, 1)[:len(b)+1]
			b[len(b)-1] = sized(b[len(b)-1], width)
			clear(b[len(b)-1])
		}
		for j := 0; j < len(s.Coefficients) && s.Weight > 0; j++ {
			for d, c := range s.Coefficients[j:] {
				b[d][s.First+j] += 2 * s.Weight * s.Coefficients[j] * c
			}
		}
	}
	return b
}

// Gather writes a row of the Hessian plus the band, over the columns free, whose last is the diagonal.
// position gives each weight's place in free, or -1.
func (b Band) Gather(row, hessian []float64, free, position []int) {
	n, i := len(position), len(free)-1
	j := free[i]
	from := hessian[j*n:][:n]
	k := 0
	for ; k+4 <= len(row); k += 4 {
		to, columns := (*[4]float64)(row[k:]), (*[4]int)(free[k:])
		to[0], to[1], to[2], to[3] = from[columns[0]], from[columns[1]], from[columns[2]], from[columns[3]]
	}
	for ; k < len(row); k++ {
		row[k] = from[free[k]]
	}
	for d, diagonal := range b {
		if j+d < n && uint(position[j+d]) <= uint(i) {
			row[position[j+d]] += diagonal[j]
		}
		if d > 0 && j >= d && uint(position[j-d]) <= uint(i) {
			row[position[j-d]] += diagonal[j-d]
		}
	}
}

// face minimises a quadratic model over x ≥ 0 and the cap by a primal active-set method
// (Lawson and Hanson, Solving Least Squares Problems, 1974). It keeps the factorisation
// of the free weights' equations up to date as they come and go.
type face struct {
	*Problem
	at   *Expansion
	band Band

	x        []float64
	free     []int // in the order of the factorisation
	position []int
	leaving  []int // the weights that are about to leave 0
	factors  dense.Cholesky
	factored bool

	gradient             []float64 // of the penalised model, at x
	residual, step, ones []float64 // by free weight
	pressure             float64   // the cap's multiplier
}

// ridge holds still what the data leave undetermined. It slows the steps, and does not move the minimum.
const ridge = 1e-12

func (f *face) curvature(j int) float64 {
	if len(f.band) == 0 {
		return f.at.Hessian[j*(f.Width+1)]
	}
	return f.at.Hessian[j*(f.Width+1)] + f.band[0][j]
}

func (f *face) factor() bool {
	f.free = f.free[:0]
	for j, x := range f.x {
		if f.position[j] = -1; x > 0 && f.curvature(j) > 0 {
			f.position[j], f.free = len(f.free), append(f.free, j)
		} else {
			f.x[j] = 0
		}
	}
	f.factors.Reset(len(f.free), f.Width)
	for i := range f.free {
		f.gather(i)
	}
	return f.factors.FactorRows()
}

func (f *face) gather(i int) {
	row := f.factors.Row(i)
	f.band.Gather(row, f.at.Hessian, f.free[:i+1], f.position)
	row[i] *= 1 + ridge
}

// minimise moves x to the model's minimum, and reports whether it got there.
func (f *face) minimise() bool {
	if !f.factored && !f.factor() {
		return false
	}
	f.factored = true
	f.measure()
	run, before := 1, 0
	f.residual = f.residual[:0]
	for range 10*f.Width + 10 {
		// Those that were free keep their residual of 0, over which a solve is quick.
		for _, j := range f.free[len(f.residual):] {
			f.residual = append(f.residual, f.gradient[j])
		}
		for reached := false; !reached; {
			reached = f.descend()
		}
		// A smooth kernel's edge moves by one lag a round, unless more are let go on trial.
		if run = min(2*run, 8); len(f.band) < 2 || before == 0 || len(f.free) < before {
			run = 1
		}
		f.measure()
		released := f.release(run)
		if before = len(f.free); !released {
			return !slices.ContainsFunc(f.x, math.IsNaN)
		}
	}
	return false
}

func (f *face) measure() {
	f.gradient = append(f.gradient[:0], f.at.Gradient...)
	f.Penalty.AddGradient(f.gradient, f.x)
	f.step = floats.SubTo(sized(f.step, f.Width), f.x, f.at.W)
	dense.AddRows(f.gradient, f.at.Hessian, f.step)
}

// descend steps towards the minimum over the free weights, and reports whether no bound was in the way.
func (f *face) descend() bool {
	f.step = floats.ScaleTo(sized(f.step, len(f.free)), -1, f.residual)
	f.factors.Solve(f.step)
	f.pressure = 0
	if excess := floats.Sum(f.x) + floats.Sum(f.step) - f.Cap; f.Cap > 0 && excess > 0 && len(f.free) > 0 {
		f.ones = sized(f.ones, len(f.free))
		for i := range f.ones {
			f.ones[i] = 1
		}
		f.factors.Solve(f.ones)
		f.pressure = excess / floats.Sum(f.ones)
		floats.AddScaled(f.step, -f.pressure, f.ones)
	}
	length, blocking := 1.0, -1
	for i, j := range f.free {
		if f.x[j]+length*f.step[i] < 0 {
			length, blocking = -f.x[j]/f.step[i], i
		}
	}
	for i := len(f.free) - 1; i >= 0; i-- {
		j := f.free[i]
		f.x[j] += length * f.step[i]
		f.residual[i] -= length * (f.residual[i] + f.pressure)
		if i == blocking || f.x[j] <= 0 && f.step[i] < 0 {
			f.x[j], f.position[j] = 0, -1
			f.free, f.residual = slices.Delete(f.free, i, i+1), slices.Delete(f.residual, i, i+1)
			f.factors.Delete(i)
			for k, later := range f.free[i:] {
				f.position[later] = i + k
			}
		}
	}
	return blocking < 0
}

// release frees the weights that would gain from leaving 0. Neighbouring lags do much the same, so it
// takes the best of each stretch, and with it up to run − 1 more, away from the free ones.
func (f *face) release(run int) bool {
	gain := func(j int) float64 {
		if j < 0 || j == f.Width || f.position[j] >= 0 {
			return 0
		}
		slope := min(f.gradient[j]+f.pressure, 0)
		return slope * slope / max(f.curvature(j), math.SmallestNonzeroFloat64)
	}
	before, here, least := 0.0, gain(0), 1e-3*f.aim()/float64(f.Width)
	f.leaving = f.leaving[:0]
	for j := range f.x {
		after := gain(j + 1)
		if here > least && here > before && here >= after {
			f.leaving = append(f.leaving, j)
		}
		before, here = here, after
	}
	for _, j := range f.leaving {
		outwards := 1
		if j+1 < f.Width && f.position[j+1] >= 0 {
			outwards = -1
		}
		for left := run; left > 0 && j >= 0 && j < f.Width && f.position[j] < 0; left, j = left-1, j+outwards {
			f.position[j], f.free = len(f.free), append(f.free, j)
			f.gather(len(f.free) - 1)
			f.factors.Append(ridge * f.curvature(j))
		}
	}
	return len(f.leaving) > 0
}
