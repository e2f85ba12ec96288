package solving

// Wants is what to find at the minimum, beside the weights.
type Wants uint8

// The parts of a Result that are optional.
const (
	DF Wants = 1 << iota
	Sums
	Means
)

// Minimum is the engine's solver.Problem, under the smooth penalty or the ridge.
type Minimum struct {
	*Regression
	Width  int       // the free weights
	Tail   []float64 // the others
	Lambda float64
	Ridge  bool
	Cap    float64

	Counts         float64
	Aim, Tolerated float64 // gaps
	Drift          float64 // the squared distance, in a Hessian's norm, up to which it is used again
	Precise        bool    // the interior-point method repeats its last step
	PearsonOffset  float64

	Start []float64 // or empty
	// Refine asks for active-set steps before the interior-point method. They go from
	// W, with the Hessian at Anchor, or from Start if W is empty.
	Refine    bool
	W, Anchor []float64

	Wants  Wants
	Result Result
}

// Result is a minimum. Unless it is Solved the rest is undefined, and the host must solve the task.
type Result struct {
	Solved        bool
	Iterations    int
	W, Anchor     []float64
	Loss, Penalty float64
	Gap           float64

	DF                                 float64   // the effective degrees of freedom
	ChiSquare, Rows, Sum, SumOfSquares float64   // Pearson's two sums, and those of the means
	Means                              []float64 // by row
}

// Gamma is the engine's parametric.BestGamma.
type Gamma struct {
	*Regression
	Mass float64

	Kernel []float64 // the result, with its loss
	Loss   float64
}

// Spread asks what a band needs of the Hessian H, under the Poisson loss, as the engine's uncertainty.Posterior defines it.
type Spread struct {
	*Regression
	W, Anchor     []float64 // a Minimum's result
	Ridge         bool
	Lambda, Prior float64 // that were applied, and that the errors rest on
	LossScale     float64
	// Less, if set, makes variance j that of w[j] − Less[j]·Σw.
	Less []float64
	// Durations, if set, asks for the sandwich of B under this law.
	Durations []float64

	// The result. Unless it is Found, the host must find it.
	Found             bool
	Variances, Biases []float64 // the first before the loss's scale
	Meats, Roughness  []float64 // the score's variance, and the prior's value, along each weight's direction
}
