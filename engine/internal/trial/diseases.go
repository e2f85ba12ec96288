// Package trial draws random diseases and settings, on which the statistics are judged.
package trial

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
)

// Draw returns setting i of the list that a seed names. Every third is cut off early.
func Draw(ctx context.Context, b backend.Backend, seed uint64, i int) (engine.SimulateOptions, error) {
	r := rand.New(rand.NewPCG(seed, uint64(i)))
	between := func(low, high float64) float64 { return rounded(low * math.Pow(high/low, r.Float64())) }
	mean, shape, sigma, power := between(3, 12), between(0.5, 10), between(0.3, 1), between(0.7, 4)
	durations := []string{
		fmt.Sprint("gamma:", shape, ",", rounded(mean/shape)),
		fmt.Sprint("lognormal:", rounded(math.Log(mean)-sigma*sigma/2), ",", sigma),
		fmt.Sprint("weibull:", power, ",", mean),
		fmt.Sprint("normal:", mean, ",", rounded(mean*between(0.15, 1))),
		fmt.Sprint("exponential:", mean),
	}
	profiles := []string{"constant", "constant", fmt.Sprint("beta:", between(1, 4), ",", between(1, 6)), fmt.Sprint("step:", between(0.1, 0.6))}
	d, err := disease.Parse(between(1.25, 4), durations[i%len(durations)], profiles[r.IntN(len(profiles))])
	if err != nil {
		return engine.SimulateOptions{}, err
	}
	o := engine.SimulateOptions{
		Disease: d, Population: int64(between(250, 50000)), Initial: []int64{1, 1, 1, 5}[r.IntN(4)],
		Dt: rounded(d.MeanGenerationTime() / between(3, 20)), MajorOnly: true, Seed: r.Uint64() >> 32,
	}
	if i%3 == 2 {
		o.Horizon, err = timeToReach(ctx, b, o, between(0.2, 0.9))
	}
	return o, err
}

// timeToReach returns the median time at which an outbreak has had a share of its cases.
func timeToReach(ctx context.Context, b backend.Backend, o engine.SimulateOptions, share float64) (float64, error) {
	o.Count = 21
	e, err := engine.Simulate(ctx, b, o)
	if err != nil {
		return 0, err
	}
	steps := make([]int, e.Len())
	for i := range steps {
		x := e.At(i).Infections
		floats.CumSum(x, x)
		steps[i], _ = slices.BinarySearch(x, share*x[len(x)-1])
	}
	slices.Sort(steps)
	return rounded(float64(steps[len(steps)/2]+1) * o.Dt), nil
}

// rounded keeps two digits, so that a setting can be typed in.
func rounded(x float64) float64 {
	_, _ = fmt.Sscan(fmt.Sprintf("%.2g", x), &x)
	return x
}
