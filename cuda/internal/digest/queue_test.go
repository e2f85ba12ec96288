package digest

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/internal/simulation"
)

// These tests need no driver. Package cuda has those that run the kernels.

// playOut empties a queue of outbreaks that are major with some chance. It returns the
// draws in each pass, and the share of major draws that were wasted.
func playOut(t *testing.T, outbreaks int, chance float64, l Limits) (passes []int, wasted float64) {
	t.Helper()
	q, dice, majors := queue{redraws: true, fresh: outbreaks}, rand.New(rand.NewPCG(1, 2)), 0
	for !q.empty() {
		h, status := q.deal(false, l, 1), Status{}
		for range h.outbreaks {
			taken := false
			for range h.ahead * h.tries {
				if major := dice.Float64() < chance; major && (!taken || h.tries == 1) {
					majors, taken = majors+1, true
				} else if !taken {
					status.passedOver++
				}
			}
			status.taken, status.returned = status.taken+flag(taken), status.returned+flag(!taken)
		}
		if err := q.settle(h, &status); err != nil || h.outbreaks*h.ahead > l.Most {
			t.Fatalf("the hand %+v: %v", h, err)
		}
		passes = append(passes, h.outbreaks*h.ahead)
	}
	return passes, float64(majors-outbreaks) / float64(majors)
}

func TestRedrawsFillTheDeviceAndWasteLittle(t *testing.T) {
	l := Limits{Most: 4096, Full: 1024}
	for _, chance := range []float64{0.9, 0.5, 0.1, 0.003} {
		passes, wasted := playOut(t, 4*l.Most, chance, l)
		thin := 0
		for _, draws := range passes {
			thin += int(flag(draws < l.Full/2))
		}
		if thin > 2 || wasted > 0.15 {
			t.Errorf("with a chance of %v, %d passes of %d are thin, and %.2f of major draws are wasted", chance, thin, len(passes), wasted)
		}
	}
}

func TestAMethodThatRedrawsNeedsOnePass(t *testing.T) {
	if passes, wasted := playOut(t, 4000, 0.5, Limits{Most: 4096, Full: 1024, Tries: 20}); len(passes) != 1 || wasted != 0 {
		t.Errorf("the passes are %v, and %v is wasted", passes, wasted)
	}
}

func TestAHopelessJobTurnsToOneOutbreak(t *testing.T) {
	q, l := queue{redraws: true, fresh: 10_000}, Limits{Most: 4096, Full: 1024}
	h := q.deal(false, l, 1)
	if err := q.settle(h, &Status{passedOver: 4096, returned: 4096}); err != nil {
		t.Fatal(err)
	}
	if h = q.deal(false, l, launchesPerBatch); h.outbreaks != 1 || h.stacked != 1 || h.ahead != l.Most {
		t.Errorf("got %+v", h)
	}
}

func TestAPassIsCutIntoEvenLaunches(t *testing.T) {
	q := queue{fresh: 9000}
	if h := q.deal(false, Limits{Most: 4096}, launchesPerBatch); h.outbreaks != 9000 || h.perLaunch != 3000 || !q.empty() {
		t.Errorf("got %+v", h)
	}
}

func TestAbandonedDrawsGatherForTheFallback(t *testing.T) {
	q, l := queue{fresh: 20}, Limits{Most: 10}
	for i, want := range []bool{false, true} {
		if err := q.settle(q.deal(false, l, 1), &Status{taken: 9, abandoned: 1}); err != nil || q.needsFallback() != want {
			t.Fatalf("after pass %d: got %+v and %v", i, q, err)
		}
	}
	if h := q.deal(true, l, 1); h.outbreaks != 2 || h.stacked != 2 || !q.empty() {
		t.Errorf("got %+v", h)
	}
}

func TestAStatusCanEndAChunk(t *testing.T) {
	for _, c := range []struct {
		status Status
		want   error
	}{
		{Status{taken: 1, faults: tooLong | noMajor}, simulation.ErrTooLong},
		{Status{taken: 1, faults: noMajor}, simulation.ErrNoMajor},
		{Status{faults: tooLong | inconsistent}, gpu.ErrInconsistent},
		{Status{taken: 1, returned: 1}, gpu.ErrInconsistent},
		{Status{returned: 3, crowded: 3}, gpu.ErrInconsistent}, // once it has come too often
	} {
		q, passes := queue{fresh: 3}, 0
		var err error
		for ; err == nil && !q.empty() && passes < 2*maxIdlePasses; passes++ {
			err = q.settle(q.deal(false, Limits{Most: 10}, 1), &c.status)
		}
		if !errors.Is(err, c.want) || (passes > 1) != (c.status.crowded > 0) {
			t.Errorf("%+v: got %v after %d passes", c.status, err, passes)
		}
	}
}
