package regress

import "math"

// The layout in regression.cu.
const (
	spanRows    = 64
	chunkSpans  = 8
	chunkRows   = chunkSpans * spanRows
	tileLags    = 32
	flatThreads = 256 // in regression_fold and regression_design
	bandWords   = 2*spanRows + 3
	absent      = math.MaxUint32
	spanWords   = 4 // the float64s that a span takes
)

type span struct {
	x, xLength       uint32
	newest           int32
	rows             uint32
	y, scale, offset uint32
	step             uint32
}

type flags uint32

const (
	gaussian flags = 1 << iota
	withHessian
	expected
	meansOnly
	weightsOnly
	peaksOnly
	logOnly
	// The kernels know nothing of these.
	residualsOnly
	tallying
)

type chunk struct {
	spans, values, kernel, out uint64
	spanCount, width           uint32
	flags                      flags
	_                          uint32
}

type band struct {
	values, kernel, out       uint64
	pearsonOffset             float64
	spanCount, width, step, _ uint32
}

type fold struct {
	parts, total          uint64
	count, length, resume uint32
	_                     uint32
}

func divideUp(a, b int) int { return (a + b - 1) / b }

// triangle is the size of a packed lower triangle with n rows.
func triangle(n int) int { return n * (n + 1) / 2 }
