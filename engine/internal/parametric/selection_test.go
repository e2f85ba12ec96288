package parametric

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/engine/internal/series"
)

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, tolerance)
	}
}

// reaches runs a branching process, a generation at a time, and reports whether it passes a size.
func reaches(random *rand.Rand, size, initial, r0, cv2 float64) bool {
	total := initial
	for generation := initial; generation > 0 && total <= size; total += generation {
		if cv2 > 0 {
			generation = distuv.Gamma{Alpha: generation / cv2, Beta: 1 / cv2, Src: random}.Rand()
		}
		generation = distuv.Poisson{Lambda: r0 * generation, Src: random}.Rand()
	}
	return total > size
}

func TestChanceToReachMatchesABranchingProcess(t *testing.T) {
	const runs = 20000
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct{ size, initial, r0, cv2 float64 }{
		{13, 1, 2.5, 0}, {500, 1, 2.5, 1}, {50, 1, 1.3, 0.5}, {200, 3, 1.1, 2}, {100, 2, 1, 1}, {100, 10, 0.97, 0.3},
		{1500, 1200, 0.5, 0.1}, {10, 11, 0.2, 0},
	} {
		share := 0.0
		for range runs {
			if reaches(random, c.size, c.initial, c.r0, c.cv2) {
				share += 1.0 / runs
			}
		}
		// Three standard errors, and 3% for taking the walk as Brownian.
		tolerance := 3*math.Sqrt(max(share*(1-share), 0)/runs) + 0.03*share
		within(t, fmt.Sprintf("the chance for %+v", c), chanceToReach(c.size, c.initial, c.r0, c.cv2), share, tolerance)
	}
}

func TestSelection(t *testing.T) {
	for name, c := range map[string]struct {
		survey   series.Survey
		r0, want float64
	}{
		// A large SIR outbreak takes off with the chance 1 − R0^(−seeds).
		"one seed":             {series.Survey{Outbreaks: 4, People: 4e6, Seeds: 4}, 3, 1.0 / 2},
		"two seeds":            {series.Survey{Outbreaks: 4, People: 4e6, Seeds: 8}, 2, 2.0 / 3},
		"a seed and an import": {series.Survey{Outbreaks: 4, People: 4e6, Seeds: 4, Imports: 4}, 2, 2.0 / 3},
		"minor ones were kept": {series.Survey{Outbreaks: 4, People: 4e6, Seeds: 4, Minor: 1}, 2, 0},
		"no population":        {series.Survey{Outbreaks: 4, People: 3e6, Seeds: 4, NoPopulation: 1}, 2, 0},
		"driven by imports":    {series.Survey{Outbreaks: 1, People: 1e4, Seeds: 1, Imports: 400}, 0.8, 0},
		"driven by seeds":      {series.Survey{Outbreaks: 1, People: 1e5, Seeds: 4000}, 0.5, 0},
	} {
		within(t, name, Selection(&c.survey, c.r0, 1), c.want, 1e-3)
	}
}

func TestSelectionIsBoundedWhereTakingOffIsUnlikely(t *testing.T) {
	// At R0 < 1 the slope is about size·(1 − R0)/(1 + R0) for the SIR model, plus a term of the order of the seeds.
	for _, seeds := range []float64{1, 40} {
		for r0 := 0.05; r0 < 1; r0 += 0.005 {
			got := Selection(&series.Survey{Outbreaks: 1, People: 1e4, Seeds: seeds}, r0, 1)
			if most := 500*(1-r0)/(1+r0) + 30; !(got >= 0 && got <= most) {
				t.Errorf("%v seeds at R0 %.3f: the slope is %.4g, want 0 to %.4g", seeds, r0, got, most)
			}
		}
	}
}
