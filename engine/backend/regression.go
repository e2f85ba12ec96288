package backend

import "context"

// Regression is a convolutional model of counts. Row k of a series has the mean
//
//	μ[k] = Offset[k] + Scale[k] · Σ_j kernel[j] · X[k − FirstLag − j],  0 ≤ j < Width
//
// with X zero outside its bounds. The design is never stored.
type Regression struct {
	FirstLag int
	Width    int
	Gaussian bool // the loss is ½(y − μ)², where false means Poisson
	Count    int  // the number of series

	// Series fills s with series i, reusing the memory of its slices and
	// keeping no reference to them. It gives the same values on every call,
	// and may be called from many goroutines at once.
	Series func(i int, s *Series)
}

// Series is one outbreak's share of a regression. All values are at least 0.
// The caller leaves out every row whose mean is 0 for all kernels while its
// response is positive.
type Series struct {
	X      []float64 // the regressor; it may be shorter than Y
	Y      []float64 // the response; NaN leaves the row out
	Scale  []float64 // as long as Y, or empty for all ones
	Offset []float64 // as long as Y, or empty for all zeros
}

// Curvature picks the weight c of each row a in the matrix Σ c·a·aᵀ.
// Under the Gaussian loss c is 1 for both kinds.
type Curvature int

// The kinds of curvature.
const (
	NoCurvature Curvature = iota // only the loss and the gradient
	Observed                     // the Hessian: c = y/μ²
	Expected                     // Fisher's information: c = 1/max(μ, MinMean)
)

// MinMean keeps the expected curvature finite on rows that a kernel gives no mass.
const MinMean = 1e-8

// Evaluation is a regression's value at one kernel. The caller supplies the slices.
type Evaluation struct {
	// Loss is Σ (μ − y·log μ), or ½·Σ (y − μ)². It is +Inf where μ ≤ 0 < y
	// under the Poisson loss, and the other fields are then undefined.
	Loss     float64
	Gradient []float64 // Width values
	Hessian  []float64 // Width × Width, both triangles; untouched under NoCurvature
}

// Evaluator evaluates one regression, for one goroutine at a time. Its results
// do not depend on the number of threads.
type Evaluator interface {
	// Evaluate fills out.
	Evaluate(ctx context.Context, kernel []float64, curvature Curvature, out *Evaluation) error
	// Means calls visit with μ for every row of each series, left-out rows
	// included, in order, on the calling goroutine. The slice is valid only
	// during the call. The kernel may hold negative values.
	Means(ctx context.Context, kernel []float64, visit func(series int, means []float64)) error
	// Rows writes the design rows Scale[k]·X[k − FirstLag − j] of one series
	// into dst, which holds len(Y) × Width values.
	Rows(ctx context.Context, series int, dst []float64) error
	Close() error
}
