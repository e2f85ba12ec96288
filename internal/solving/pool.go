package solving

import (
	"context"

	"github.com/epikernel/epikernel/engine/backend"
)

// Reducer is an evaluator that sums and sifts its rows itself, so that their means need not reach the host.
type Reducer interface {
	Residuals(ctx context.Context, kernel []float64, pearsonOffset float64) (*Residuals, error)
	// Heaviest calls watch with the weights y·(scale/μ)² of some runs of rows, among which are the n heaviest.
	// Rows that are not among those may be given as 0.
	Heaviest(ctx context.Context, kernel []float64, n int, watch func(series, firstRow int, weights []float64)) error
	// LogTerms returns −Σ y·log μ over some rows. It has only Evaluate, and is closed with its parent.
	LogTerms(rows []Row) backend.Evaluator
}

// Residuals is the engine's design.Residuals.
type Residuals struct {
	ChiSquare, Rows, Sum, SumOfSquares float64   // as in Result
	Observed, Fitted                   []float64 // by step, and NaN where no series was observed
	Steps                              int       // of the longest X
}

// Row is a row of a series, whose response counts so many times.
type Row struct {
	Series, Step int
	Times        float64
}

// Stockist is an evaluator whose back end can build regressions from one copy of the counts.
type Stockist interface {
	// Build returns an evaluator of the regression that the recipe gives, and a tally of each of its series.
	Build(ctx context.Context, problem *backend.Regression, recipe *Recipe) (backend.Evaluator, []Tally, error)
}

// Stock is outbreaks whose counts are whole, small and complete.
type Stock struct {
	Outbreaks []Stocked
	Counts    []Step
	// Copies is the back end's, which the owner closes. A stock serves one back end, and one goroutine builds from it.
	Copies interface{ Close() }
}

// Step is one step's counts.
type Step struct{ Infections, Recoveries uint16 }

// Stocked is an outbreak in a stock.
type Stocked struct {
	From, Steps int // in Counts
	Population  float64
	// Quiet is the step after the last case, if the outbreak has ended, and otherwise 0. Its rows go on for a kernel's reach from there.
	Quiet int
}

// Response is what a regression explains.
type Response uint32

// The responses.
const (
	Infections Response = iota
	Recoveries
	Infected
)

// Recipe says how the engine's series.Data.Fill turns a stock into a regression.
type Recipe struct {
	Stock    *Stock
	Members  []int     // the outbreak behind each series, or nil for all in order
	Weights  []float64 // by series, or nil
	Response Response
	Paper    bool
	SameStep float64
}

// Outbreak returns that behind a series.
func (r *Recipe) Outbreak(series int) *Stocked {
	if r.Members != nil {
		series = r.Members[series]
	}
	return &r.Stock.Outbreaks[series]
}

// Tally sums up one series.
type Tally struct {
	Counts, Unexplained float64
	Flat                float64 // the sum of the means under a kernel of ones
	Rows                float64 // with a positive response
}
