package regress

import (
	"context"
	"unsafe"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/internal/solving"
)

// The layout in regression_expand.cuh.
const (
	expandThreads = 32
	tallyWords    = 4
)

type expansion struct {
	pieces, values, tallies                         uint64
	sameStep                                        float64
	count, response, firstLag, width, paper, scaled uint32
}

type stockedPiece struct {
	counts                    uint64
	population, weight, times float64
	steps, from, to, span, at uint32
	_                         uint32
}

// Build implements solving.Stockist.
func (e *evaluator) Build(ctx context.Context, problem *backend.Regression, recipe *solving.Recipe) (backend.Evaluator, []solving.Tally, error) {
	if recipe.Stock.Copies == nil {
		recipe.Stock.Copies = gpu.NewConstant(recipe.Stock.Counts)
	}
	built := &evaluator{Scheduler: e.Scheduler, source: &source{Regression: *problem, recipe: recipe}}
	for i := range problem.Count {
		o := recipe.Outbreak(i)
		rows := o.Steps
		if o.Quiet > 0 {
			rows = max(rows, o.Quiet+problem.FirstLag+problem.Width-1)
		}
		built.addSeries(i, o.Steps, rows)
	}
	built.deal()
	tallies := make([]solving.Tally, problem.Count)
	err := built.each(ctx, task{flags: tallying}, func(p *part, sums []float64) {
		for i, piece := range p.pieces { // the last piece of a series comes last
			tallies[piece.series] = *(*solving.Tally)(unsafe.Pointer(&sums[i*tallyWords]))
		}
	})
	if err != nil {
		built.evict()
		return nil, nil, err
	}
	return built, tallies, nil
}

// expander builds parts on the device, all of a batch's in one launch.
type expander struct {
	expansions []expansion
	pieces     []stockedPiece
	counts     []solving.Step
	most       int // pieces in a part
}

// add returns the buffer that launch will fill with a part. Tallies go to an address, unless that is 0.
func (x *expander) add(s *gpu.Stream, p *part, tallies uint64) gpu.Buffer[float64] {
	r := p.recipe
	scaled := r.Response == solving.Infections || r.Weights != nil
	x.pieces = x.pieces[:0]
	spans, words := 0, p.spans*spanWords
	for _, piece := range p.pieces {
		o, weight := r.Outbreak(piece.series), 1.0
		if r.Weights != nil {
			weight = r.Weights[piece.series]
		}
		x.pieces = append(x.pieces, stockedPiece{
			population: o.Population, weight: weight, times: piece.times,
			steps: uint32(o.Steps), from: uint32(piece.from), to: uint32(piece.to), span: uint32(spans), at: uint32(words),
		})
		start, end := reach(&p.Regression, o.Steps, piece.from, piece.to)
		spans, words = spans+divideUp(piece.to-piece.from, spanRows), words+end-start+int(1+oneIf(scaled))*(piece.to-piece.from)
	}
	x.locateCounts(s, p)
	data := gpu.Alloc[float64](s, words)
	x.most, x.expansions = max(x.most, len(x.pieces)), append(x.expansions, expansion{
		pieces: gpu.Upload(s, x.pieces).Address(0), values: data.Address(0), tallies: tallies, sameStep: r.SameStep,
		count: uint32(len(x.pieces)), response: uint32(r.Response), firstLag: uint32(p.FirstLag), width: uint32(p.Width),
		paper: oneIf(r.Paper), scaled: oneIf(scaled),
	})
	return data
}

// locateCounts points the pieces into the device's copy of the stock or, where memory is short, into a copy of their own counts.
func (x *expander) locateCounts(s *gpu.Stream, p *part) {
	stock := p.recipe.Stock
	if !p.transient && s.Device().Fit(int64(unsafe.Sizeof(solving.Step{})), len(stock.Counts)) == len(stock.Counts) {
		counts := stock.Copies.(*gpu.Constant[solving.Step]).On(s)
		for i, piece := range p.pieces {
			x.pieces[i].counts = counts.Address(p.recipe.Outbreak(piece.series).From)
		}
		return
	}
	x.counts = x.counts[:0]
	for i, piece := range p.pieces {
		o := p.recipe.Outbreak(piece.series)
		x.pieces[i].counts, x.counts = uint64(len(x.counts)), append(x.counts, stock.Counts[o.From:][:min(o.Steps, piece.to)]...)
	}
	counts := gpu.Upload(s, x.counts)
	for i := range x.pieces {
		x.pieces[i].counts = counts.Address(int(x.pieces[i].counts))
	}
}

func (x *expander) launch(s *gpu.Stream) {
	s.LaunchGrid("regression_expand", divideUp(x.most, expandThreads), len(x.expansions), gpu.Upload(s, x.expansions))
	x.expansions, x.most = x.expansions[:0], 0
}

func oneIf(holds bool) uint32 {
	if holds {
		return 1
	}
	return 0
}
