package meanfield

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/disease"
)

// window is the number of steps after which the step doubles. It keeps the step
// near a thousandth of the time elapsed, which follows both a fast rise and a
// tail that is many orders of magnitude longer.
const window = 2048

// KermackMcKendrick solves the renewal equation
//
//	s(t) = s(0) · exp(−∫ G(t − u) dC(u) / N),
//
// where C counts infections and G is the integral of the kernel A. C is taken
// as linear within a step and G is integrated exactly, which is of second
// order. The steps are align times a power of two.
func KermackMcKendrick(ctx context.Context, p Problem, align float64) (*Course, error) {
	return solveRenewal(ctx, p, firstStep(p, align), window)
}

// firstStep is short against an infection, and against the fastest growth.
func firstStep(p Problem, align float64) float64 {
	const share = 1.0 / 400
	h := math.Ldexp(align, math.Ilogb(share*min(p.Disease.Duration.Mean(), p.Disease.MeanGenerationTime(), p.Horizon)/align))
	for p.Disease.Truth(h, 0).A[0] > share {
		h /= 2
	}
	return h
}

type renewal struct {
	Problem
	nodes
	spread             disease.Disease // with the duration tabled
	counts             []float64       // infections in each step, initial cases excluded
	susceptible, total float64
	firstMade          float64 // the contacts that each initial case has made
}

func solveRenewal(ctx context.Context, p Problem, h float64, steps int) (*Course, error) {
	spread, err := tabled(p.Disease)
	if err != nil {
		return nil, err
	}
	r := renewal{Problem: p, spread: spread, susceptible: p.Population - p.Initial}
	r.add(0, 0, 0)
	for ; !r.advance(h, steps); h *= 2 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for k := range steps / 2 {
			r.counts[k] = r.counts[2*k] + r.counts[2*k+1]
		}
		r.counts = r.counts[:steps/2]
	}
	return r.course(p, p.Disease.Duration.Survival), nil
}

// advance takes steps of length h until it has the given number, and reports
// whether it met the end first.
func (r *renewal) advance(h float64, steps int) bool {
	breaks, _ := r.spread.Duration.Atoms()
	a, b := r.spread.Truth(h, steps).A, meanSurvival(r.Disease.Duration, breaks, h, steps+1)
	made := floats.CumSum(make([]float64, steps+1), a) // the mean of G over each step
	within := a[0]
	slices.Reverse(a)
	slices.Reverse(b)
	for k := len(r.counts); k < steps; k++ {
		firstMade := max(r.firstMade, (made[k]+made[k+1])/2)
		contacts := r.Initial*(firstMade-r.firstMade) + floats.Dot(r.counts, a[steps-k:steps])
		x := infectionsInStep(r.susceptible, contacts/r.Population, within/r.Population)
		r.counts, r.firstMade = append(r.counts, x), firstMade
		r.susceptible, r.total = r.susceptible-x, r.total+x

		t, infected := float64(k+1)*h, floats.Dot(r.counts, b[steps-k:])
		r.add(t, r.total, max(r.total-infected, r.recoveries[len(r.recoveries)-1]))
		if r.done(r.Problem, infected+r.Initial*r.Disease.Duration.Survival(t-h/2)) {
			return true
		}
	}
	return false
}

// infectionsInStep solves x = s·(1 − exp(−force − feedback·x)). The right side
// is concave, so Newton's method falls to the root from above.
func infectionsInStep(s, force, feedback float64) float64 {
	x := s
	for range 100 {
		hit := -math.Expm1(-force - feedback*x)
		slope := s * feedback * (1 - hit)
		next := max(0, (s*hit-slope*x)/(1-slope))
		if !(next < x) {
			break
		}
		x = next
	}
	return x
}
