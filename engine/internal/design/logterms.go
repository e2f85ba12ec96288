package design

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/dense"
	"github.com/epikernel/epikernel/engine/internal/parallel"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/solver"
	"github.com/epikernel/epikernel/internal/solving"
)

// LogTerms is the part of some rows' Poisson loss that is not linear, −Σ y·log μ.
type LogTerms struct {
	problem   *Problem
	terms     []logTerm
	delegated []solving.Row // in their place, if the problem has a termReducer
}

type logTerm struct {
	outbreak  int
	y, offset float64
	from      int       // the first lag at which the design row is not 0
	row       []float64 // from there to the last
	weight    float64   // y/μ², at the last evaluation
}

// termsPerGroup is fixed, so that the number of workers changes no sum's order.
const termsPerGroup = 128

// inGroups runs work on the terms [from, to) of each group, several at once, and hands its results to add in order.
func inGroups[T any](ctx context.Context, l LogTerms, work func(from, to int) T, add func(T)) error {
	return parallel.Ordered(ctx, l.problem.Backend.Workers(), (len(l.terms)+termsPerGroup-1)/termsPerGroup, func(_ context.Context, group int) (T, error) {
		return work(group*termsPerGroup, min((group+1)*termsPerGroup, len(l.terms))), nil
	}, func(_ int, result T) error {
		add(result)
		return nil
	})
}

// termReducer returns the back end that evaluates log terms, or nil. A small pool's are too few to be worth a wait each time.
func (p *Problem) termReducer() solving.Reducer {
	const fewest = 1000 // outbreaks
	if e, ok := p.evaluator.(solving.Reducer); ok && p.poolSize >= fewest {
		return e
	}
	return nil
}

// LogTerms stores the design of some rows, which are in order.
func (p *Problem) LogTerms(ctx context.Context, rows []Row) (LogTerms, error) {
	if p.termReducer() != nil {
		l := LogTerms{problem: p, delegated: make([]solving.Row, len(rows))}
		for i, r := range rows {
			l.delegated[i] = solving.Row{Series: r.Outbreak, Step: r.Step, Times: 1}
		}
		return l, nil
	}
	l := LogTerms{problem: p, terms: make([]logTerm, len(rows))}
	return l, inGroups(ctx, l, func(from, to int) any {
		p.fillTerms(l.terms[from:to], rows[from:to])
		return nil
	}, func(any) {})
}

func (p *Problem) fillTerms(terms []logTerm, rows []Row) {
	s := scratches.Get().(*scratch)
	defer scratches.Put(s)
	for i, r := range rows {
		if i == 0 || r.Outbreak != rows[i-1].Outbreak {
			p.Load(r.Outbreak, &s.Series)
		}
		latest := r.Step - p.FirstLag
		from, to := max(r.Step-p.Lags, 0), min(latest+1, len(s.X))
		for from < to && s.X[to-1] == 0 {
			to--
		}
		for from < to && s.X[from] == 0 {
			from++
		}
		t := logTerm{outbreak: r.Outbreak, y: s.Y[r.Step], offset: series.At(s.Offset, r.Step, 0)}
		if from < to {
			t.from, t.row = latest+1-to, slices.Clone(s.X[from:to])
			slices.Reverse(t.row)
			floats.Scale(series.At(s.Scale, r.Step, 1), t.row)
		}
		terms[i] = t
	}
}

// Weighted returns the terms of these outbreaks, each of which counts so many times.
func (l LogTerms) Weighted(weights map[int]float64) LogTerms {
	weighted := LogTerms{problem: l.problem}
	for _, t := range l.terms {
		if t.y *= weights[t.outbreak]; t.y > 0 {
			weighted.terms = append(weighted.terms, t)
		}
	}
	for _, r := range l.delegated {
		if r.Times *= weights[r.Series]; r.Times > 0 {
			weighted.delegated = append(weighted.delegated, r)
		}
	}
	return weighted
}

// Objective returns the loss in the problem's weights. Its curvature is always the observed.
func (l LogTerms) Objective() solver.Objective {
	var loss solver.Objective = inLags(l)
	if e := l.problem.termReducer(); e != nil {
		loss = e.LogTerms(l.delegated)
	}
	if l.problem.Mixing != nil {
		return basis.NewObjective(loss, basis.Matrix(l.problem.Mixing))
	}
	return loss
}

type inLags LogTerms

func (l inLags) Evaluate(ctx context.Context, kernel []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	out.Loss = 0
	clear(out.Gradient)
	err := inGroups(ctx, LogTerms(l), func(from, to int) backend.Evaluation { return evaluateTerms(l.terms[from:to], kernel) }, func(group backend.Evaluation) {
		out.Loss += group.Loss
		floats.Add(out.Gradient, group.Gradient)
	})
	if err != nil || curvature == backend.NoCurvature || math.IsInf(out.Loss, 0) {
		return err
	}
	// Each worker has its own rows of the Hessian, so their number changes no sum.
	workers := min(l.problem.Backend.Workers(), len(kernel))
	return parallel.Ordered(ctx, workers, workers, func(_ context.Context, worker int) (any, error) {
		l.fillHessian(out.Hessian, len(kernel), worker, workers)
		return nil, nil
	}, func(int, any) error { return nil })
}

func evaluateTerms(terms []logTerm, kernel []float64) backend.Evaluation {
	out := backend.Evaluation{Gradient: make([]float64, len(kernel))}
	for i := range terms {
		t := &terms[i]
		mean := t.offset + floats.Dot(t.row, kernel[t.from:][:len(t.row)])
		if mean <= 0 {
			out.Loss = math.Inf(1)
			break
		}
		out.Loss, t.weight = out.Loss-t.y*math.Log(mean), t.y/(mean*mean)
		floats.AddScaled(out.Gradient[t.from:][:len(t.row)], -t.y/mean, t.row)
	}
	return out
}

// fillHessian writes every stride-th row of the upper triangle from first on, and its mirror image.
func (l inLags) fillHessian(hessian []float64, n, first, stride int) {
	for lag := first; lag < n; lag += stride {
		clear(hessian[lag*(n+1) : (lag+1)*n])
	}
	for i := range l.terms {
		t := &l.terms[i]
		if j := ((first-t.from)%stride + stride) % stride; j < len(t.row) {
			dense.AddOuter(hessian, n, t.from+j, stride, t.weight, t.row[j:])
		}
	}
	for lag := first; lag < n; lag += stride {
		for later := lag + 1; later < n; later++ {
			hessian[later*n+lag] = hessian[lag*n+later]
		}
	}
}
