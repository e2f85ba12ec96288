package solver

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine/backend"
)

// Refine may give up, but what it calls solved must be optimal, from any start and after any change of λ.
func TestRefineIsOptimalOrGivesUp(t *testing.T) {
	problems := uint64(250)
	if testing.Short() {
		problems = 40
	}
	tried, solved := 0, 0
	for seed := range problems {
		name, p := randomProblem(t, seed)
		wanted := slices.Clone(p.Penalty)
		for _, factor := range []float64{0, 0.05, 20} {
			cold := p
			if factor > 0 {
				for i := range p.Penalty {
					p.Penalty[i].Weight *= factor
				}
				cold.Start = solve(t, p).W
				copy(p.Penalty, wanted)
			}
			r, err := Refine(t.Context(), cold, new(Expansion))
			if err != nil {
				t.Fatal(err)
			}
			if r.Status == Solved {
				checkOptimal(t, name, p, r)
			}
			if factor > 0 {
				if tried++; r.Status == Solved {
					solved++
				}
			}
		}
	}
	if 10*solved < 8*tried {
		t.Errorf("from a neighbouring λ it solved only %d of %d", solved, tried)
	}
}

func TestRefineFollowsAPathWithFewHessians(t *testing.T) {
	p := problemOf(t, backend.Regression{FirstLag: 1, Width: 45}, shapes["infections"](renewal(rand.New(rand.NewPCG(3, 1)), 256)))
	counter := &hessianCounter{Objective: p.Objective}
	p.Penalty = Smooth(45, 10)
	p.Start = solve(t, p).W
	var at Expansion
	for _, lambda := range []float64{30, 300, 3000, 1000} {
		p.Penalty = Smooth(45, lambda)
		counted := p
		counted.Objective = counter
		r, err := Refine(t.Context(), counted, &at)
		if checkOptimal(t, "on the path", p, r); err != nil || !slices.Equal(at.W, r.W) || at.Loss != r.Loss {
			t.Fatalf("λ = %v: the expansion is not at the result (%v)", lambda, err)
		}
	}
	if counter.hessians > 9 {
		t.Errorf("four solves took %d Hessians", counter.hessians)
	}

	lost := errors.New("device lost")
	p.Objective = &spoiled{p.Objective, 1, func(*backend.Evaluation) error { return lost }}
	if _, err := Refine(t.Context(), p, new(Expansion)); !errors.Is(err, lost) {
		t.Errorf("got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Refine(ctx, p, &at); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}
