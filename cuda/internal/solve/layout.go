package solve

import (
	"unsafe"

	"github.com/epikernel/epikernel/internal/solving"
)

// The layout in solve_task.cuh.
const (
	mostWeights = solving.MostWeights
	warp        = 32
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
	withSandwich
	forGamma
	forSpread
)

type task struct {
	data, input, scratch, output                              uint64
	rows, lags, terms, width, team                            uint32
	flags                                                     flags
	passes, descents                                          int32
	lambda, cap, counts, aim, tolerated, drift, pearsonOffset float64
}

func (f flags) when(holds bool) flags {
	if holds {
		return f
	}
	return 0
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

func dataWords(r *solving.Regression) int {
	return 2*len(r.Y) + r.Lags - 1 + len(r.Scale) + len(r.Offset) + len(r.Mixing)
}

// wordsOf returns the memory of values that hold only float64s.
func wordsOf[T any](values ...T) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*sizeOf[T]())
}

// wordsAt is wordsOf for one value, in place.
func wordsAt[T any](value *T) []float64 { return wordsOf(unsafe.Slice(value, 1)...) }

// sizeOf returns a type's size in words.
func sizeOf[T any]() int {
	var value T
	return int(unsafe.Sizeof(value) / 8)
}
