package penalised

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/quadratic"
	"github.com/epikernel/epikernel/engine/internal/solver"
)

// thinning is the most outbreaks that each of a sample stands for.
const thinning = 8

// curvatureSample returns how many outbreaks a pool's curvature is taken from, or 0 for all. Bands rest on it, and
// these sizes keep them within a few percent. The kernel is the minimum on all the data whatever they are.
func curvatureSample(p *design.Problem) int {
	const fewest, rowsPerLag = 1000, 500
	n := p.Data.Len()
	// False reports fill rows that say little, so their number would mislead.
	if size := max(n/thinning, fewest, n*rowsPerLag*p.Lags/p.PositiveRows); 2*size < n && p.Data.False == 0 {
		return size
	}
	return 0
}

// isPool reports whether a pass over the data costs far more than the algebra that solvePool puts in its place.
func isPool(p *design.Problem) bool {
	const outbreaks, rowsPerLag = 6 * thinning, 32
	return p.Data.Len() >= outbreaks && p.PositiveRows >= rowsPerLag*p.Lags && !p.Data.Gaussian && !p.Explicit() && len(p.Start) > 0
}

// solvePool is quadratic.Solve in a few passes. Unless task.Start is near the minimum, it starts from that of a sample.
func solvePool(ctx context.Context, p *design.Problem, task solver.Problem, near bool) (result solver.Result, m *quadratic.Model, err error) {
	if !near {
		if task.Start, err = solveMiniature(ctx, p, task); err != nil {
			return result, nil, err
		}
	}
	s := &surrogate{problem: p, task: task, w: task.Start, far: !near}
	const heavyPerLag, heavyPerLagIfSampled, attempts = 3, 16, 3
	heavy, sampled := heavyPerLag*p.Lags, curvatureSample(p)
	if sampled > 0 {
		heavy = heavyPerLagIfSampled * p.Lags
	}
	// Each later attempt picks more heavy rows, where the last one failed, and trusts no sample.
	for attempt := 0; attempt < attempts && !s.astray; attempt++ {
		if result, m, err = s.descend(ctx, heavy<<attempt, sampled); err != nil || m != nil {
			return result, m, err
		}
		sampled = 0
	}
	return quadratic.Solve(ctx, task)
}

func solveMiniature(ctx context.Context, p *design.Problem, task solver.Problem) ([]float64, error) {
	sample, _, err := p.Miniature(ctx, p.Data.Len()/thinning)
	if err != nil {
		return nil, err
	}
	defer sample.Close()
	sample.NoBands = true
	// The sample's own error is several units of loss for each weight.
	task.Objective, task.Tolerance = sample.Objective, float64(p.Width)/3/min(max(p.Counts, 1e3), 1e6)
	if !isPool(sample) {
		result, err := solver.Solve(ctx, task)
		return result.W, err
	}
	result, m, err := solvePool(ctx, sample, task, false)
	if err == nil {
		m.Release()
	}
	return result.W, err
}

// surrogate stands in for the Poisson loss of many outbreaks.
//
// Most rows have a mean that is known closely from the start. Their loss is then all but quadratic, and a sample shows its
// curvature. The exceptions are rare counts where the kernel is near 0, which decide its tails. The surrogate has those heavy rows
// as they are, and the bulk to second order at w. Its gradient there is that of all the data, so w is its minimum only if it is theirs.
type surrogate struct {
	problem *design.Problem
	task    solver.Problem
	w       []float64
	far     bool // w is a small sample's, so the first step need not be precise
	astray  bool // a step has left w too far off for more heavy rows to help
	passes  int

	heavy solver.Objective
	bulk  quadratic.Model
	// The bulk's curvature is that of the sample, less that of the heavy rows in it.
	sample, heavyInSample solver.Objective

	all, part backend.Evaluation // all is of the data, at w
}

// Evaluate implements solver.Objective.
func (s *surrogate) Evaluate(ctx context.Context, w []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	if err := s.heavy.Evaluate(ctx, w, curvature, out); err != nil || math.IsInf(out.Loss, 0) {
		return err
	}
	err := s.bulk.Evaluate(ctx, w, backend.NoCurvature, &s.part)
	out.Loss += s.bulk.Loss + s.part.Loss
	if floats.Add(out.Gradient, s.part.Gradient); curvature != backend.NoCurvature {
		floats.Add(out.Hessian, s.bulk.Hessian)
	}
	return err
}

// descend picks the heavy rows at s.w, and moves that to the minimum. It returns no model if it gives up on the way.
func (s *surrogate) descend(ctx context.Context, heavy, sampled int) (result solver.Result, m *quadratic.Model, err error) {
	// A sample's kernel ends too soon for the others' rarest counts, which would have no mean.
	const lift = 1e-3
	p, n, mass := s.problem, s.task.Width, floats.Sum(s.w)
	s.w = floats.ScaleTo(make([]float64, n), 1-lift, s.w)
	floats.AddConst(lift*mass/float64(n), s.w)
	for _, e := range []*backend.Evaluation{&s.all, &s.part} {
		memory := quadratic.New(n)
		defer memory.Release()
		e.Gradient, e.Hessian = make([]float64, n), memory.Hessian
	}
	rows, err := p.HeaviestRows(ctx, s.w, heavy, &s.all)
	if err != nil || math.IsInf(s.all.Loss, 0) {
		return result, nil, err
	}
	terms, err := p.LogTerms(ctx, rows)
	if err != nil {
		return result, nil, err
	}
	s.heavy, s.sample, s.heavyInSample = terms.Objective(), p.Objective, terms.Objective()
	if sampled > 0 {
		sample, weights, err := p.Miniature(ctx, sampled)
		if err != nil {
			return result, nil, err
		}
		defer sample.Close()
		s.sample, s.heavyInSample = sample.Objective, terms.Weighted(weights).Objective()
	}
	return s.iterate(ctx)
}

func (s *surrogate) iterate(ctx context.Context) (result solver.Result, m *quadratic.Model, err error) {
	// Curvature that is off by a share ρ leaves ρ² of the gap at each step.
	const slow, slowest, mostSteps = 0.03, 0.1, 12
	const mostForecast = 0.05 // gap: with 1e9 counts the tolerance is a standard error, too much to stake on a ratio
	aim, tolerated := s.task.Gaps()
	age, moved := 0, 0.0 // steps since the curvature was taken, and their length in standard errors
	newAndNear := false  // so was the curvature of the last step, which then shows only the sample's error
	previous := math.Inf(1)
	for range mostSteps {
		if err := s.expand(ctx, age == 0); err != nil {
			return result, nil, err
		}
		task, rough := s.task, s.far
		if task.Objective, task.Start, task.Tolerance, s.far = s, s.w, tolerated/max(task.Counts, 1)/100, false; rough {
			task.Tolerance = 0.1 / min(max(task.Counts, 1), 1e6)
		}
		m = quadratic.New(task.Width)
		if result, err = m.Resolve(ctx, task); err != nil || result.Status != solver.Solved {
			return result, nil, err
		}
		// The Newton decrement, squared: twice what the step gains.
		task.Penalty.AddGradient(s.all.Gradient, s.w)
		gap := math.Abs(floats.Dot(s.all.Gradient, floats.SubTo(make([]float64, task.Width), result.W, s.w)))
		ratio := gap / previous
		s.w, s.passes, moved = result.W, s.passes+1, moved+math.Sqrt(gap)
		// The result is a step further on, so the gap there is smaller by about the last ratio.
		if !rough && (gap <= aim || gap <= min(tolerated, mostForecast) && ratio > 0 && gap*ratio <= aim/4) {
			if result.Iterations, result.Gap = s.passes, gap/max(task.Counts, 1); moved > 1 && !s.problem.NoBands {
				err = s.refreshCurvature(ctx, m)
			}
			return result, m, err
		}
		if m.Release(); !(ratio < 1) || newAndNear && ratio > slowest {
			s.astray = ratio >= 1 && gap > 1e6 // a thousand standard errors
			break
		}
		newAndNear, previous = age == 0 && gap < 1, gap
		if age++; age > 1 && ratio > slow {
			age, moved = 0, 0
		}
		if err := s.task.Objective.Evaluate(ctx, s.w, backend.NoCurvature, &s.all); err != nil || math.IsInf(s.all.Loss, 0) {
			return result, nil, err
		}
	}
	return result, nil, nil
}

// refreshCurvature gives m the Hessian at s.w.
func (s *surrogate) refreshCurvature(ctx context.Context, m *quadratic.Model) error {
	m.Anchor = nil
	return cmp.Or(s.expand(ctx, true), s.Evaluate(ctx, s.w, backend.Observed, &backend.Evaluation{Gradient: s.all.Gradient, Hessian: m.Hessian}))
}

// expand moves the bulk to s.w, with the curvature there or with the last.
func (s *surrogate) expand(ctx context.Context, curvature bool) error {
	if curvature {
		sample := backend.Evaluation{Gradient: s.part.Gradient, Hessian: s.all.Hessian}
		if err := cmp.Or(s.sample.Evaluate(ctx, s.w, backend.Observed, &sample), s.heavyInSample.Evaluate(ctx, s.w, backend.Observed, &s.part)); err != nil {
			return err
		}
		floats.Sub(sample.Hessian, s.part.Hessian)
	}
	err := s.heavy.Evaluate(ctx, s.w, backend.NoCurvature, &s.part)
	s.bulk.W, s.bulk.Loss, s.bulk.Hessian = s.w, s.all.Loss-s.part.Loss, s.all.Hessian
	s.bulk.Gradient = floats.SubTo(make([]float64, len(s.w)), s.all.Gradient, s.part.Gradient)
	return err
}

// Information returns the loss at the fit with its expected curvature, which a large pool takes from a sample.
func (k *Fit) Information(ctx context.Context) (*quadratic.Model, error) {
	if !isPool(k.Problem) || curvatureSample(k.Problem) == 0 {
		return quadratic.At(ctx, k.Objective, k.W, backend.Expected)
	}
	sample, _, err := k.Miniature(ctx, curvatureSample(k.Problem))
	if err != nil {
		return nil, err
	}
	defer sample.Close()
	return quadratic.At(ctx, sample.Objective, k.W, backend.Expected)
}
