package transmission

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/changing"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/solver"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/engine/kernels"
)

// summary gathers what the outbreaks say together.
type summary struct {
	starts           [][]normal // by outbreak, and then by node
	observed, fitted []float64  // by step
	pearson          design.Pearson
	unexplained      float64
}

func (s *summary) add(c *courses) {
	if c.start != nil {
		s.starts = append(s.starts, c.start)
	}
	for k, y := range c.reported {
		if k == len(s.observed) {
			s.observed, s.fitted = append(s.observed, math.NaN()), append(s.fitted, math.NaN())
		}
		switch mean := c.rt.Fitted[k]; {
		case math.IsNaN(y):
		case math.IsNaN(mean):
			s.unexplained += y
		default:
			if math.IsNaN(s.observed[k]) {
				s.observed[k], s.fitted[k] = 0, 0
			}
			s.observed[k], s.fitted[k] = s.observed[k]+y, s.fitted[k]+mean
			s.pearson.Add(y-mean, mean)
		}
	}
}

// typicalStart pools the outbreaks' first log R at one node. Each posterior holds the
// prior once, so that is taken out of each, and put back in for all.
func (s *summary) typicalStart(node int) normal {
	const spread = 0.2 // of log R0 among outbreaks
	if len(s.starts) == 1 {
		return s.starts[0][node]
	}
	priorMean, priorPrecision := math.Log(tuned.FirstR), 1/(tuned.FirstRSD*tuned.FirstRSD+tuned.RoughDrift*tuned.RoughDrift)
	precision, score := priorPrecision, 0.0
	for _, start := range s.starts {
		own := start[node]
		if information := 1/own.variance - priorPrecision; information > 0 {
			discount := 1 / (1 + spread*spread*information)
			precision, score = precision+discount*information, score+discount*(own.mean-priorMean)/own.variance
		}
	}
	return normal{priorMean + score/precision, 1 / precision}
}

// finish sets R0, and what A is made from.
func (s *summary) finish(r *Result, nodes []node, merged int, j *Job) {
	at := make([]normal, len(nodes))
	for i := range nodes {
		at[i] = s.typicalStart(i)
		at[i].variance += tuned.FirstRError * tuned.FirstRError
	}
	r0 := combine(nodes, at)
	if r.PressedLow { // ever shorter generations take R ever nearer to 1
		r0.low, r0.high = min(r0.low, 0), max(r0.high, 0)
	}
	r.R0 = j.estimate(math.Exp(r0.estimate), math.Exp(r0.low), math.Exp(r0.high))
	r.Shapes = shapes(nodes, merged, j.Known == nil && j.Intervals)
	solution := kernels.Solution{Status: string(solver.Solved), Iterations: nodes[0].Rounds, Gap: nodes[0].Shortfall / j.Survey.Cases}
	if !nodes[0].Converged {
		solution.Status = string(solver.IterationLimit)
	}
	r.a = kernels.Kernel{
		FirstLag: 1, Solution: solution, Dispersion: s.pearson.Dispersion(0, 1),
		Unexplained: s.unexplained, Observed: s.observed, Fitted: s.fitted,
	}
}

// shapes returns the fitted generation interval, and if it is uncertain, some around it: of means
// across its interval, and narrower and wider.
func shapes(nodes []node, merged int, uncertain bool) [][]float64 {
	const means = 7
	all := [][]float64{nodes[0].Law(merged)}
	if !uncertain {
		return all
	}
	for _, mean := range floats.LogSpan(make([]float64, means), nodes[1].mean, nodes[2].mean) {
		all = append(all, changing.Gamma(mean, nodes[0].CV)(merged))
	}
	return append(all, changing.Gamma(nodes[0].mean, nodes[0].CV/cvError)(merged), changing.Gamma(nodes[0].mean, nodes[0].CV*cvError)(merged))
}

// cvError is about the factor by which one outbreak leaves the generation interval's CV in doubt.
const cvError = 1.35
