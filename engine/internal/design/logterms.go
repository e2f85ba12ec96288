package design

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/solver"
)

// LogTerms is the part of some rows' Poisson loss that is not linear, −Σ y·log μ.
type LogTerms struct {
	problem *Problem
	terms   []logTerm
}

type logTerm struct {
	outbreak  int
	y, offset float64
	from      int       // the first lag at which the design row is not 0
	row       []float64 // from there to the last
}

// LogTerms stores the design of some rows, which are in order.
func (p *Problem) LogTerms(rows []Row) LogTerms {
	l := LogTerms{p, make([]logTerm, len(rows))}
	var s backend.Series
	for i, r := range rows {
		if i == 0 || r.Outbreak != rows[i-1].Outbreak {
			p.Load(r.Outbreak, &s)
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
		l.terms[i] = t
	}
	return l
}

// Weighted returns the terms of these outbreaks, each of which counts so many times.
func (l LogTerms) Weighted(weights map[int]float64) LogTerms {
	weighted := LogTerms{problem: l.problem}
	for _, t := range l.terms {
		if t.y *= weights[t.outbreak]; t.y > 0 {
			weighted.terms = append(weighted.terms, t)
		}
	}
	return weighted
}

// Objective returns the loss in the problem's weights. Its curvature is always the observed.
func (l LogTerms) Objective() solver.Objective {
	if l.problem.Mixing != nil {
		return basis.NewObjective(inLags(l.terms), basis.Matrix(l.problem.Mixing))
	}
	return inLags(l.terms)
}

type inLags []logTerm

func (terms inLags) Evaluate(_ context.Context, kernel []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	n := len(kernel)
	out.Loss = 0
	if clear(out.Gradient); curvature != backend.NoCurvature {
		clear(out.Hessian)
	}
	for i := range terms {
		t := &terms[i]
		mean := t.offset + floats.Dot(t.row, kernel[t.from:][:len(t.row)])
		if mean <= 0 {
			out.Loss = math.Inf(1)
			return nil
		}
		out.Loss -= t.y * math.Log(mean)
		floats.AddScaled(out.Gradient[t.from:][:len(t.row)], -t.y/mean, t.row)
		for j, weight := 0, t.y/(mean*mean); j < len(t.row) && curvature != backend.NoCurvature; j++ {
			if a := t.row[j]; a != 0 {
				floats.AddScaled(out.Hessian[(t.from+j)*(n+1):][:len(t.row)-j], weight*a, t.row[j:])
			}
		}
	}
	for j := 0; j < n && curvature != backend.NoCurvature; j++ {
		for k := range j {
			out.Hessian[j*n+k] = out.Hessian[k*n+j]
		}
	}
	return nil
}
