package solving

// The tasks here are those of the engine's package parametric. Their regression has one lag and
// all four series at one length. A struct that holds only float64s is mirrored in the device's code.

// The numbers of a law's parameters that are fitted, and of all.
const (
	Fitted     = 6
	Parameters = Fitted + 1
)

// Prediction says how rows follow from a law.
type Prediction struct {
	OfRecoveries  float64 // 1, or 0 for infections
	CV2, Reported float64 // for infections
	// These depend on the parameters, so a LawFit finds them itself.
	Mass, Mean, MassSlope float64
}

// LawSums is what rows say at one set of parameters.
type LawSums struct {
	Information, ExcessCurvature [Parameters][Parameters]float64
	ChiSquare, Rows, PoissonLoss float64
}

// LawPass sums the rows of some outbreaks, which the regression holds end to end.
type LawPass struct {
	*Regression
	Ends          []float64 // of each outbreak's rows
	Prediction    Prediction
	Jets          []float64
	PearsonOffset float64

	Sums   LawSums // the result, with each outbreak's score
	Scores [][Parameters]float64
}

// The links from a law's first parameter to its mass.
const (
	Exponential = iota
	Fixed
	Logistic
)

// LawModel is what a law's fit starts from.
type LawModel struct {
	Prediction                  Prediction
	Start, PriorMeans, PriorSDs [Fitted]float64
	Link, Selection             float64
	LeastDispersion, PriorRows  float64
	LogFactor                   float64
	// An interval is sought out to Z standard errors, unless that is 0, or its own is at most NormalBelow.
	Z, NormalBelow float64
	Lags, Nodes    float64
}

// Node is a point of the quadrature over a law's lags. Its weight is the share of their logarithm that it stands for.
type Node struct{ Lag, LogLag, Weight float64 }

// How a search ended.
const (
	NotSought = iota
	Reached
	NotFinite
)

// LawAnswer is a fitted law.
type LawAnswer struct {
	Ending     float64
	At, Step   [Fitted]float64
	Dispersion float64
	// The ends of the intervals of the logarithms of the mass and of the mean, each below and above.
	Endings, Ends [2][2]float64
	Sums          LawSums
	Score         [Parameters]float64
}

// LawFit fits a law to one outbreak.
type LawFit struct {
	*Regression
	Model         LawModel
	Nodes         []Node
	PearsonOffset float64

	Answer LawAnswer
}
