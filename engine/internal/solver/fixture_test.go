package solver

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine/backend"
)

// renewal draws an outbreak whose generation time is uniform on 5 to 24 steps.
func renewal(random *rand.Rand, population float64) (infections, exposure []float64) {
	infections, exposure = []float64{math.Ceil(population / 300)}, []float64{1}
	left := population - infections[0]
	for k := 1; k < 160; k++ {
		force := 2.5 / 20 * sum(infections[max(k-24, 0):max(k-4, 0)]) * left / population
		count := 0.0
		if force > 0 {
			count = min(distuv.Poisson{Lambda: force, Src: random}.Rand(), left)
		}
		infections, exposure = append(infections, count), append(exposure, left/population)
		left -= count
	}
	return infections, exposure
}

// shapes turn an outbreak into the regressions that a fit meets.
var shapes = map[string]func(x, exposure []float64) backend.Series{
	"infections": func(x, exposure []float64) backend.Series {
		return backend.Series{X: x, Y: append([]float64(nil), x...), Scale: exposure}
	},
	"cut off": func(x, exposure []float64) backend.Series {
		return backend.Series{X: x[:18], Y: append([]float64(nil), x[:18]...), Scale: exposure[:18]}
	},
	"fixed duration": func(x, _ []float64) backend.Series {
		return backend.Series{X: x, Y: append(make([]float64, 7), x...)}
	},
	"false reports": func(x, exposure []float64) backend.Series {
		y := append(make([]float64, 3), x[:len(x)-3]...)
		for k := range y {
			y[k] += float64(k % 3)
		}
		return backend.Series{X: x, Y: y, Offset: exposure}
	},
}

// problemOf sets up series for the reference back end, without the rows that no
// kernel explains.
func problemOf(t testing.TB, r backend.Regression, series ...backend.Series) Problem {
	t.Helper()
	r.Count = len(series)
	r.Series = func(i int, s *backend.Series) { *s = series[i] }
	evaluator, err := reference.New().Evaluator(t.Context(), &r)
	if err != nil {
		t.Fatal(err)
	}
	p := Problem{Objective: evaluator, Width: r.Width}
	ones := make([]float64, r.Width)
	for j := range ones {
		ones[j] = 1
	}
	err = evaluator.Means(t.Context(), ones, func(i int, means []float64) {
		for k, y := range series[i].Y {
			if means[k] == 0 {
				series[i].Y[k] = math.NaN()
			} else if y > 0 {
				p.Counts += y
			}
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func solve(t testing.TB, p Problem) Result {
	t.Helper()
	r, err := Solve(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return r
}
