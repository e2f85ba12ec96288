package engine_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/internal/packed"
	"github.com/epikernel/epikernel/internal/simulation"
)

// digesting is a back end whose outbreaks infect their row's whole population in one
// step, up to 254. Package cuda compares a real Digester with the reference.
type digesting struct {
	scripted
	orders []*simulation.Order
}

type digester struct {
	*digesting
	own *simulation.Job
}

func (d *digesting) Simulator(job *backend.Simulation) (backend.Simulator, error) {
	return simulation.Prepare(func(job *simulation.Job) (simulation.Simulator, error) { return digester{d, job}, nil }).Open((*simulation.Basic)(job))
}

func (d digester) Digest(_ context.Context, order *simulation.Order) (*simulation.Digest, error) {
	d.orders = append(d.orders, order)
	answer := &simulation.Digest{}
	for _, row := range order.Rows {
		job := d.own
		if row.Job != nil {
			job = row.Job
		}
		n, size := uint64(row.Count), min(job.Population, 254)
		sums := simulation.Sums{Count: n, Sum: n * uint64(size), SquaresLow: n * uint64(size*size)}
		answer.Tallies = append(answer.Tallies, simulation.Tally{Drawn: n, Size: sums})
		for range n {
			answer.Courses = append(answer.Courses, simulation.NewCourse(size, 1, 0, 1, -1, false, false))
			answer.Counts = append(answer.Counts, packed.Counts{Steps: 1, Bytes: []byte{byte(size), byte(size)}})
			answer.Unbinned = append(answer.Unbinned, true)
		}
	}
	return answer, nil
}

func TestADigesterTakesRowsOfAnyLawsInOneOrder(t *testing.T) {
	populations := []int64{10, 200, 30, 1e6, 2e6, 40} // the millions are leaped, so they go apart
	var rows []engine.Scenario
	for _, population := range populations {
		rows = append(rows, engine.Scenario{Disease: exponentialDisease(t, 2), Population: population})
	}
	for _, count := range []int{2, 40} {
		b := &digesting{}
		got, err := trySweep(t.Context(), b, engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Count: count}, Rows: engine.RowsOf(rows...)})
		if err != nil {
			t.Fatal(err)
		}
		var lengths []int
		for _, order := range b.orders {
			if lengths = append(lengths, len(order.Rows)); order.Tallies != (count == 40) || !order.Courses || !order.Counts {
				t.Errorf("for rows of %d, the order is %+v", count, order)
			}
		}
		if !slices.Equal(lengths, []int{3, 2, 1}) {
			t.Errorf("the orders have %v rows", lengths)
		}
		for i, o := range got.outbreaks {
			population := populations[i/count]
			size := float64(min(population, 254))
			if o.Infections[0] != size || o.Population != float64(population) || got.outcomes[i].FinalSize != int64(size) ||
				got.outcomes[i].Outbreak != i || *got.summaries[i/count].FinalSize != (engine.Moments{Mean: size}) {
				t.Fatalf("outbreak %d is %+v, with the outcome %+v", i, o, got.outcomes[i])
			}
		}
	}
}

func TestADigestersCountsReachTheBands(t *testing.T) {
	sweep, err := engine.NewSweep(t.Context(), engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Disease: exponentialDisease(t, 2), Population: 9, Count: 2500}})
	if err != nil {
		t.Fatal(err)
	}
	var steps []engine.BandStep
	_, err = sweep.Run(t.Context(), &digesting{}, engine.Outputs{Bands: true, Scenario: func(s *engine.ScenarioResult) error {
		for _, step := range s.Bands().All() {
			steps = append(steps, step)
		}
		return nil
	}})
	if err != nil || len(steps) != 1 || steps[0].Cumulative.Mean != 9 {
		t.Errorf("got %+v and %v", steps, err)
	}
}

// tooLongAt fails at one draw, as the CPU's simulators do, before it visits any of that call's.
type tooLongAt struct {
	scripted
	draw uint64
}

func (s *tooLongAt) Simulator(*backend.Simulation) (backend.Simulator, error) { return s, nil }

func (s *tooLongAt) Run(ctx context.Context, streams []uint64, visit func(int, []int64, []int64)) error {
	if slices.Contains(streams, s.draw<<simulation.DrawShift) {
		return backend.ErrTooLong
	}
	return s.scripted.Run(ctx, streams, visit)
}

func TestADrawThatIsTooLongMattersOnlyBeforeTheFirstMajorOne(t *testing.T) {
	const firstMajor = 40
	for draw, want := range map[uint64]error{3: backend.ErrTooLong, firstMajor - 1: backend.ErrTooLong, firstMajor + 1: nil} {
		b := &tooLongAt{scripted{size: func(stream uint64) int64 { return 1 + int64(stream>>simulation.DrawShift/firstMajor*99) }}, draw}
		summary, err := engine.Stream(t.Context(), b, engine.SimulateOptions{Disease: exponentialDisease(t, 2), Count: 1, MajorOnly: true}, nil)
		if !errors.Is(err, want) || err == nil && summary.Drawn != firstMajor+1 {
			t.Errorf("draw %d: got %v after %d draws", draw, err, summary.Drawn)
		}
	}
}
