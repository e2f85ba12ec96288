package solve

import (
	"unsafe"

	"github.com/epikernel/epikernel/internal/solving"
)

// The layout in solve_problem.cuh.
const (
	mostWeights  = 256
	warp         = 32
	summaryWords = int(unsafe.Sizeof(summary{}) / 8)
)

type flags uint32

const (
	gaussian flags = 1 << iota
	scaled
	withOffset
	mixed
	ridgePenalty
	refining
	expanded
	precise
	withDF
	withSums
	withMeans
)

type task struct {
	data, input, scratch, output                              uint64
	rows, lags, terms, width, team                            uint32
	flags                                                     flags
	passes, descents                                          int32
	lambda, cap, counts, aim, tolerated, drift, pearsonOffset float64
}

type summary struct {
	solved, iterations, loss, penalty, gap, df float64
	chiSquare, rows, means, meanSquares        float64
}

func (f flags) when(holds bool) flags {
	if holds {
		return f
	}
	return 0
}

// describe returns a task without its addresses.
func describe(t *solving.Task) task {
	r := t.Regression
	return task{
		rows: uint32(len(r.Y)), lags: uint32(r.Lags), terms: uint32(r.Terms()), width: uint32(t.Width), team: uint32(team(t)),
		flags: gaussian.when(r.Gaussian) | scaled.when(len(r.Scale) > 0) | withOffset.when(len(r.Offset) > 0) | mixed.when(r.Mixing != nil) |
			ridgePenalty.when(t.Ridge) | refining.when(t.Refine) | expanded.when(len(t.W) > 0) | precise.when(t.Precise) |
			withDF.when(t.Wants&solving.DF != 0) | withSums.when(t.Wants&solving.Sums != 0) | withMeans.when(t.Wants&solving.Means != 0),
		passes: mostPasses, descents: int32(descentsPerWeight * (t.Width + warp)),
		lambda: t.Lambda, cap: t.Cap, counts: t.Counts, aim: t.Aim, tolerated: t.Tolerated, drift: t.Drift, pearsonOffset: t.PearsonOffset,
	}
}

// team returns the threads that a task needs: one for each weight and one for a cap, in whole warps.
func team(t *solving.Task) int {
	threads := t.Regression.Terms()
	if t.Cap > 0 {
		threads++
	}
	return (threads + warp - 1) / warp * warp
}

func appendZeros(words []float64, n int) []float64 { return append(words, make([]float64, n)...) }

// appendData appends a regression. Its regressors are padded, so that no row needs a bound.
func appendData(words []float64, r *solving.Regression) []float64 {
	length := len(r.Y) + r.Lags - 1
	before := min(r.FirstLag+r.Lags-1, length)
	x := r.X[:min(len(r.X), length-before)]
	words = appendZeros(append(appendZeros(words, before), x...), length-before-len(x))
	for _, values := range [][]float64{r.Y, r.Scale, r.Offset, r.Mixing} {
		words = append(words, values...)
	}
	return words
}

func appendInput(words []float64, t *solving.Task) []float64 {
	words = append(appendZeros(append(words, t.Start...), t.Width-len(t.Start)), t.Tail...)
	return append(append(words, t.W...), t.Anchor...)
}

func scratchWords(t *solving.Task) int {
	perRow := 2
	if t.Regression.Mixing != nil {
		perRow += t.Regression.Terms()
	}
	const line = 16 // blocks share no cache line
	return (2*t.Width*t.Width + perRow*len(t.Regression.Y) + line - 1) / line * line
}

func outputWords(t *solving.Task) int {
	if t.Wants&solving.Means != 0 {
		return summaryWords + 2*t.Width + len(t.Regression.Y)
	}
	return summaryWords + 2*t.Width
}

// readResult copies a task's output into the memory of its last result.
func readResult(t *solving.Task, words []float64) {
	s, values, old := (*summary)(unsafe.Pointer(&words[0])), words[summaryWords:], &t.Result
	t.Result = solving.Result{
		Solved: s.solved == 1 && s.df >= 0, Iterations: int(s.iterations), Loss: s.loss, Penalty: s.penalty, Gap: s.gap,
		DF: s.df, ChiSquare: s.chiSquare, Rows: s.rows, Sum: s.means, SumOfSquares: s.meanSquares,
		W: append(old.W[:0], values[:t.Width]...), Anchor: append(old.Anchor[:0], values[t.Width:2*t.Width]...),
		Means: append(old.Means[:0], values[2*t.Width:]...),
	}
}
