package infer

import (
	"context"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/solver"
)

// progress reports a fit's stages, and within each its passes over the data.
// A nil progress reports nothing.
type progress struct {
	report                func(done, total int)
	stages, stage, passes int
}

const progressTotal = 1000

// next ends a stage.
func (p *progress) next() {
	if p != nil {
		p.stage, p.passes = min(p.stage+1, p.stages), 0
		p.report(progressTotal*p.stage/p.stages, progressTotal)
	}
}

// pass counts a pass. Their number is not known ahead, so each covers less.
func (p *progress) pass() {
	const typical = 12
	p.passes++
	share := float64(p.passes) / float64(max(typical, p.passes+3))
	p.report(int(progressTotal*(float64(p.stage)+share)/float64(p.stages)), progressTotal)
}

func (p *progress) watch(e solver.Objective) solver.Objective {
	if p == nil {
		return e
	}
	return watched{e, p}
}

type watched struct {
	solver.Objective
	progress *progress
}

func (w watched) Evaluate(ctx context.Context, kernel []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	w.progress.pass()
	return w.Objective.Evaluate(ctx, kernel, curvature, out)
}
