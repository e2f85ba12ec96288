package design

import (
	"context"

	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/internal/solving"
)

// build has the back end make the regression from its stock of counts, if it keeps one and the data allow.
func (p *Problem) build(ctx context.Context) (err error) {
	const fewest = 48 // outbreaks: the rows of fewer are as soon sent
	if p.Data.Len() < fewest {
		return nil
	}
	stockist, err := solving.Probe[solving.Stockist](ctx, p.Backend)
	if stockist == nil {
		return err
	}
	recipe := p.Data.Recipe(p.Kind)
	if recipe == nil {
		return nil
	}
	var tallies []solving.Tally
	p.evaluator, tallies, err = stockist.Build(ctx, p.regression, recipe)
	for i, from := range tallies {
		t := &p.tallies[i]
		t.counts, t.unexplained, t.flat, t.rows = from.Counts, from.Unexplained, from.Flat, int32(from.Rows)
		t.taken.Store(true)
	}
	return err
}

// reduce fills r from the back end's own sums.
func (r *Residuals) reduce(ctx context.Context, e solving.Reducer, kernel []float64) error {
	sums, err := e.Residuals(ctx, kernel, tuned.PearsonOffset)
	if err != nil {
		return err
	}
	r.addSums(Pearson{sums.ChiSquare, sums.Rows}, sums.Sum, sums.SumOfSquares)
	r.Observed, r.Fitted, r.steps = sums.Observed[:sums.Steps], sums.Fitted[:sums.Steps], sums.Steps
	return nil
}
