package solve

import (
	"slices"

	"github.com/epikernel/epikernel/internal/solving"
)

// A block gives a solve back to the host after this many evaluations, or steps between faces: about four times what one takes.
const (
	mostPasses        = 64
	descentsPerWeight = 4
)

// planSolve returns what all the tasks of the kernel solve share. It bounds the work of any by that of
// a minimum: each evaluation may bring a Hessian, a factorisation and a few substitutions, and each step between faces a few more.
func planSolve(r *solving.Regression, width int, capped bool) plan {
	rows, terms := len(r.Y), r.Terms()
	p := plan{kernel: "solve", scratch: 2*width*width + 2*rows, task: task{
		rows: uint32(rows), lags: uint32(r.Lags), terms: uint32(terms), width: uint32(width),
		flags:  gaussian.when(r.Gaussian) | scaled.when(len(r.Scale) > 0) | withOffset.when(len(r.Offset) > 0) | mixed.when(r.Mixing != nil),
		passes: mostPasses, descents: int32(descentsPerWeight * (width + warp)),
	}}
	if r.Mixing != nil {
		p.scratch += rows * terms
	}
	k, n := float64(rows), float64(terms)
	if capped { // which has a thread of its own
		terms++
	}
	p.team = uint32((terms + warp - 1) / warp * warp)
	p.work = mostPasses*(k*(n+rowWork(width, p.team))+n*n*(n/6+8)) + float64(p.descents)*4*n*n + k*float64(len(r.Mixing))
	return p
}

// rowWork is a row's multiply-adds in the gradient and the Hessian. Idle threads count, as they
// wait for those with a tile: in a narrow regression a few threads go through all the rows.
func rowWork(width int, team uint32) float64 {
	const side = 4 // of a tile in take_hessian
	sides, threads := (width+side-1)/side, int(team)
	tilesEach := (sides*(sides+1)/2 + threads - 1) / threads
	return float64(threads * (1 + tilesEach*side*side))
}

// appendOrZeros appends n values, or as many zeros if there are none.
func appendOrZeros(words, values []float64, n int) []float64 {
	return appendZeros(append(words, values...), n-len(values))
}

type minimum struct{ *solving.Minimum }

type summary struct {
	solved, iterations, loss, penalty, gap, df float64
	chiSquare, rows, means, meanSquares        float64
}

func (t minimum) plan() plan {
	p := planSolve(t.Regression, t.Width, t.Cap > 0)
	p.flags |= ridgePenalty.when(t.Ridge) | refining.when(t.Refine) | expanded.when(len(t.W) > 0) | precise.when(t.Precise) |
		withDF.when(t.Wants&solving.DF != 0) | withSums.when(t.Wants&solving.Sums != 0) | withMeans.when(t.Wants&solving.Means != 0)
	p.lambda, p.cap, p.counts, p.aim, p.tolerated, p.drift, p.pearsonOffset = t.Lambda, t.Cap, t.Counts, t.Aim, t.Tolerated, t.Drift, t.PearsonOffset
	if p.input, p.output = t.Width+len(t.Tail)+len(t.W)+len(t.Anchor), sizeOf[summary]()+2*t.Width; p.flags&withMeans != 0 {
		p.output += len(t.Y)
	}
	return p
}

func (t minimum) appendInput(words []float64) []float64 {
	return append(append(append(appendOrZeros(words, t.Start, t.Width), t.Tail...), t.W...), t.Anchor...)
}

// readOutput reuses the memory of the last result.
func (t minimum) readOutput(words []float64) {
	var s summary
	values, old := words[copy(wordsAt(&s), words):], &t.Result
	t.Result = solving.Result{
		Solved: s.solved == 1 && s.df >= 0, Iterations: int(s.iterations), Loss: s.loss, Penalty: s.penalty, Gap: s.gap,
		DF: s.df, ChiSquare: s.chiSquare, Rows: s.rows, Sum: s.means, SumOfSquares: s.meanSquares,
		W: append(old.W[:0], values[:t.Width]...), Anchor: append(old.Anchor[:0], values[t.Width:2*t.Width]...),
		Means: append(old.Means[:0], values[2*t.Width:]...),
	}
}

type gamma struct{ *solving.Gamma }

func (t gamma) plan() plan {
	p := planSolve(t.Regression, t.Terms(), false)
	p.flags, p.input, p.output = p.flags|forGamma, 2, 1+t.Terms()
	return p
}

func (t gamma) appendInput(words []float64) []float64 {
	return append(words, t.Mass, float64(t.FirstLag))
}

func (t gamma) readOutput(words []float64) { t.Loss, t.Kernel = words[0], slices.Clone(words[1:]) }

type spread struct{ *solving.Spread }

func (t spread) plan() plan {
	n := len(t.W)
	p := planSolve(t.Regression, n, false)
	p.flags, p.lambda = p.flags|forSpread|ridgePenalty.when(t.Ridge), t.Lambda
	if p.input, p.scratch, p.output = 2+3*n, p.scratch+n*n, 1+2*n; t.Durations != nil {
		p.flags, p.input, p.scratch, p.output = p.flags|withSandwich, p.input+n, p.scratch+n*len(t.Y), p.output+2*n
	}
	return p
}

func (t spread) appendInput(words []float64) []float64 {
	words = append(append(append(words, t.LossScale, t.Prior), t.W...), t.Anchor...)
	return append(appendOrZeros(words, t.Less, len(t.W)), t.Durations...)
}

func (t spread) readOutput(words []float64) {
	n, values := len(t.W), slices.Clone(words[1:])
	if t.Found, t.Variances, t.Biases = words[0] == 1, values[:n], values[n:2*n]; t.Durations != nil {
		t.Meats, t.Roughness = values[2*n:3*n], values[3*n:]
	}
}
