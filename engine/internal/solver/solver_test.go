package solver

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
)

// checkOptimal tests the optimality conditions without the solver's own gap: no
// feasible move of a run of weights, alone or against the largest weight, may
// promise more than 1e-9 per count.
func checkOptimal(t *testing.T, name string, p Problem, r Result) {
	t.Helper()
	n := p.Width
	if r.Status != Solved || r.Gap > 1e-9 || slices.Min(r.W) < 0 || p.Cap > 0 && sum(r.W) > p.Cap {
		t.Errorf("%s: %+v", name, r)
		return
	}
	at := backend.Evaluation{Gradient: make([]float64, n), Hessian: make([]float64, n*n)}
	if err := p.Objective.Evaluate(t.Context(), r.W, backend.Observed, &at); err != nil {
		t.Fatal(err)
	}
	if math.Abs(at.Loss-r.Loss) > 1e-12*max(p.Counts, math.Abs(at.Loss), 1) || math.Abs(r.Penalty-p.Penalty.Value(r.W)) > 1e-9*max(1, r.Penalty) {
		t.Errorf("%s: reported loss %v and penalty %v, at a point with loss %v", name, r.Loss, r.Penalty, at.Loss)
	}
	worst := 0.0
	for _, span := range []int{1, 3, n} {
		for first := 0; first+span <= n; first++ {
			for _, sign := range []float64{-1, 1} {
				move := make([]float64, n)
				floats.AddConst(sign, move[first:first+span])
				worst = max(worst, promise(p, r.W, at, move))
				move[floats.MaxIdx(r.W)] -= sign * float64(span)
				worst = max(worst, promise(p, r.W, at, move))
			}
		}
	}
	if worst > 1e-9*max(p.Counts, 1) {
		t.Errorf("%s: a move gains %g per count, after %d iterations with gap %g", name, worst/p.Counts, r.Iterations, r.Gap)
	}
}

// promise returns the most that the quadratic model falls along a feasible move.
func promise(p Problem, w []float64, at backend.Evaluation, move []float64) float64 {
	penaltySlope := make([]float64, len(w))
	p.Penalty.AddGradient(penaltySlope, move)
	slope, curvature := floats.Dot(at.Gradient, move)+floats.Dot(penaltySlope, w), 2*p.Penalty.Value(move)
	length := math.Inf(1)
	for j, d := range move {
		if d != 0 {
			curvature += d * floats.Dot(at.Hessian[j*len(w):][:len(w)], move)
		}
		if d < 0 {
			length = min(length, -w[j]/d)
		}
	}
	if p.Cap > 0 && sum(move) > 0 {
		length = min(length, max(p.Cap*(1-1e-15)-sum(w), 0)/sum(move))
	}
	if slope >= 0 {
		return 0
	}
	length = min(length, -slope/max(curvature, 0))
	return -length * (slope + length*curvature/2)
}

func randomProblem(t *testing.T, seed uint64) (string, Problem) {
	random := rand.New(rand.NewPCG(seed, 1))
	pick := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	shape := slices.Sorted(maps.Keys(shapes))[random.IntN(len(shapes))]
	population, lambda := pick(2, 20, 256, 256, 1e4, 1e7, 1e10), pick(0, 0, 0, 1e-6, 1, 1e3, 1e6, 1e9, 1e12)
	r := backend.Regression{FirstLag: 1, Width: int(pick(1, 2, 9, 30, 45)), Gaussian: random.IntN(4) == 0}
	series := make([]backend.Series, 1+random.IntN(2))
	for i := range series {
		series[i] = shapes[shape](renewal(random, population))
	}
	p := problemOf(t, r, series...)
	p.Cap, p.Penalty = pick(0, 0, 1), Smooth(r.Width, lambda)
	if random.IntN(3) == 0 {
		p.Penalty = Ridge(r.Width, lambda)
	}
	scale := pick(0, 0, 1e-5, 0.1, 1e4)
	for range r.Width {
		p.Start = append(p.Start, scale*pick(0, 0, 1))
	}
	return fmt.Sprintf("seed %d (%s, N %g, λ %g on %d squares, width %d, Gaussian %v, cap %g, start %g)",
		seed, shape, population, lambda, len(p.Penalty), r.Width, r.Gaussian, p.Cap, scale), p
}

func checkRandomProblems(t *testing.T, from, to uint64) {
	iterations := 0
	for seed := from; seed < to; seed++ {
		name, p := randomProblem(t, seed)
		r := solve(t, p)
		checkOptimal(t, name, p, r)
		iterations += r.Iterations
	}
	t.Logf("%.1f iterations on average", float64(iterations)/float64(to-from))
}

func TestOptimalAtEveryScale(t *testing.T) {
	if testing.Short() {
		checkRandomProblems(t, 0, 60)
	} else {
		checkRandomProblems(t, 0, 800)
	}
	// These start far below the optimum, or press on the cap with a singular Hessian.
	for _, seed := range []uint64{7610, 13375, 18101} {
		checkRandomProblems(t, seed, seed+1)
	}
}

func TestFixedDurationIsACleanSpike(t *testing.T) {
	for _, population := range []float64{256, 1e9} {
		for _, gaussian := range []bool{false, true} {
			for _, limit := range []float64{0, 1} {
				series := shapes["fixed duration"](renewal(rand.New(rand.NewPCG(3, 1)), population))
				p := problemOf(t, backend.Regression{Width: 30, Gaussian: gaussian}, series)
				p.Cap = limit
				w := solve(t, p).W
				if math.Abs(w[7]-1) > 1e-7 || sum(w)-w[7] > 1e-12 {
					t.Errorf("N %g, Gaussian %v, cap %g: %v", population, gaussian, limit, w)
				}
			}
		}
	}
}

func TestUnseenLagsAreZeroUnlessSmoothed(t *testing.T) {
	p := problemOf(t, backend.Regression{Width: 6}, backend.Series{X: []float64{4}, Y: []float64{1, 0, 2}})
	r := solve(t, p)
	if !floats.EqualApprox(r.W, []float64{0.25, 0, 0.5, 0, 0, 0}, 1e-9) || r.W[1] != 0 || sum(r.W[3:]) != 0 || r.Capped {
		t.Errorf("λ = 0: %+v", r)
	}
	p.Cap = 0.6
	if r = solve(t, p); !floats.EqualApprox(r.W, []float64{0.2, 0, 0.4, 0, 0, 0}, 1e-9) || !r.Capped {
		t.Errorf("capped: %+v", r)
	}
	p.Cap, p.Penalty = 0, Smooth(6, 1e12)
	if r = solve(t, p); !floats.EqualApprox(r.W, slices.Repeat([]float64{0.25}, 6), 1e-6) {
		t.Errorf("λ = 1e12: %+v", r)
	}
}

func TestAnyHugeSmoothingGivesTheBestFlatKernel(t *testing.T) {
	for _, population := range []float64{20, 256, 1e7} {
		for _, gaussian := range []bool{false, true} {
			series := shapes["infections"](renewal(rand.New(rand.NewPCG(3, 1)), population))
			p := problemOf(t, backend.Regression{FirstLag: 1, Width: 40, Gaussian: gaussian}, series)
			var slope, unit float64 // the flat level is their ratio
			err := p.Objective.(backend.Evaluator).Means(t.Context(), slices.Repeat([]float64{1}, 40), func(_ int, means []float64) {
				for k, mean := range means {
					if weight := map[bool]float64{false: 1, true: mean}[gaussian]; mean > 0 {
						slope, unit = slope+weight*series.Y[k], unit+weight*mean
					}
				}
			})
			if err != nil {
				t.Fatal(err)
			}
			for _, lambda := range []float64{1e22, 1e25, 1e30} {
				p.Penalty = Smooth(40, lambda)
				if r := solve(t, p); r.Status != Solved || !floats.EqualApprox(r.W, slices.Repeat([]float64{slope / unit}, 40), 1e-7) {
					t.Errorf("N %g, Gaussian %v, λ %g: want %v throughout: %+v", population, gaussian, lambda, slope/unit, r)
				}
			}
		}
	}
}

func TestPenaltyDerivatives(t *testing.T) {
	p := append(Smooth(4, 2), Square{Weight: 3, First: 1, Coefficients: []float64{1, -2, 1}})
	w, gradient, hessian := []float64{1, 4, 2, 8}, make([]float64, 4), make([]float64, 16)
	if got := p.Value(w); got != 2*(9+4+36)+3*64 {
		t.Errorf("Value = %v", got)
	}
	p.AddGradient(gradient, w)
	p.AddHessian(hessian, 4)
	for j := range w {
		up, down := slices.Clone(w), slices.Clone(w)
		up[j]++
		down[j]--
		if want := (p.Value(up) - p.Value(down)) / 2; gradient[j] != want || floats.Dot(hessian[4*j:][:4], w) != want {
			t.Errorf("weight %d: gradient %v, Hessian %v, want the slope %v", j, gradient, hessian, want)
		}
	}
}

// spoiled changes an objective's answers after some calls.
type spoiled struct {
	Objective
	after int
	spoil func(*backend.Evaluation) error
}

func (s *spoiled) Evaluate(ctx context.Context, w []float64, c backend.Curvature, out *backend.Evaluation) error {
	if err := s.Objective.Evaluate(ctx, w, c, out); err != nil {
		return err
	}
	if s.after--; s.after < 0 {
		return s.spoil(out)
	}
	return nil
}

func TestHessiansAreReusedNearTheOptimum(t *testing.T) {
	p := problemOf(t, backend.Regression{FirstLag: 1, Width: 30}, shapes["infections"](renewal(rand.New(rand.NewPCG(3, 1)), 1e4)))
	counter := &hessianCounter{Objective: p.Objective}
	p.Objective = counter
	if r := solve(t, p); r.Status != Solved || counter.hessians > r.Iterations-2 {
		t.Errorf("%d Hessians for %+v", counter.hessians, r)
	}
}

type hessianCounter struct {
	Objective
	hessians int
}

func (h *hessianCounter) Evaluate(ctx context.Context, w []float64, c backend.Curvature, out *backend.Evaluation) error {
	if c != backend.NoCurvature {
		h.hessians++
	}
	return h.Objective.Evaluate(ctx, w, c, out)
}

func TestFailures(t *testing.T) {
	good := problemOf(t, backend.Regression{FirstLag: 1, Width: 30}, shapes["infections"](renewal(rand.New(rand.NewPCG(3, 1)), 1e4)))
	best := solve(t, good)
	p := good
	poison := func(out *backend.Evaluation) error { out.Loss = math.NaN(); return nil }

	p.Objective = &spoiled{good.Objective, 4, poison}
	r := solve(t, p)
	if excess := (r.Loss - best.Loss) / p.Counts; r.Status != Stalled || r.Iterations == 0 || !(excess > 0 && excess <= r.Gap) {
		t.Errorf("want the last good step, within its gap of the loss %v: %+v", best.Loss, r)
	}
	p.Objective = &spoiled{good.Objective, 0, poison}
	if r = solve(t, p); r.Status != Infeasible || r.Gap != math.MaxFloat64 {
		t.Errorf("no finite start: %+v", r)
	}
	lost := errors.New("device lost")
	for after := range best.Iterations + 2 {
		p.Objective = &spoiled{good.Objective, after, func(*backend.Evaluation) error { return lost }}
		if _, err := Solve(t.Context(), p); !errors.Is(err, lost) {
			t.Errorf("failure after %d calls: got %v", after, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Solve(ctx, good); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}

func TestHugeCountsAreSolvedToWellWithinAStandardError(t *testing.T) {
	for seed := range uint64(5) {
		p := problemOf(t, backend.Regression{FirstLag: 1, Width: 30}, shapes["infections"](renewal(rand.New(rand.NewPCG(seed, 1)), 1e10)))
		// A move of one standard error costs 1/2 in the loss.
		if r := solve(t, p); r.Gap*p.Counts > 0.005 {
			t.Errorf("seed %d: the loss may be %.3g above its minimum", seed, r.Gap*p.Counts)
		}
	}
}

func TestResultKeepsToACapThatRoundingPassed(t *testing.T) {
	s := iteration{Problem: Problem{Cap: 1, Counts: 1}}
	s.at.w = []float64{0.25, 0.75 + 1e-15}
	if r := s.result(Stalled, 1); sum(r.W) > 1 || sum(r.W) < 1-1e-14 || !r.Capped {
		t.Errorf("got %+v", r)
	}
}
