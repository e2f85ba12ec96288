package trials

import (
	"cmp"
	"context"
	"math"
	"sync"

	"github.com/epikernel/epikernel/cuda/internal/compare"
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
)

// regressions evaluates one on each stream at once.
func regressions(ctx context.Context, tested, trusted backend.Backend) error {
	var all sync.WaitGroup
	var failures [gpu.StreamsPerDevice]error
	for i := range failures {
		all.Go(func() {
			problem, kernel := regression(i)
			failures[i] = compare.Regression(ctx, tested, trusted, problem, kernel)
		})
	}
	all.Wait()
	return cmp.Or(failures[:]...)
}

// regression has more than one tile of lags, and series of more than one span of rows.
func regression(variant int) (*backend.Regression, []float64) {
	kernel := make([]float64, 33+variant)
	for j := range kernel {
		kernel[j] = 1 / float64(j+2)
	}
	return &backend.Regression{FirstLag: 1, Width: len(kernel), Count: 101, Series: func(i int, s *backend.Series) {
		s.X, s.Y, s.Scale, s.Offset = s.X[:0], s.Y[:0], s.Scale[:0], s.Offset[:0]
		for k := range 270 - 250*(i%2) {
			s.X, s.Y = append(s.X, float64((7*k+i)%5)), append(s.Y, float64(k*k%7))
			s.Scale, s.Offset = append(s.Scale, 1-float64(k)/400), append(s.Offset, 0.25)
		}
		s.Y[3] = math.NaN()
	}}, kernel
}

func majorOutbreaks(ctx context.Context, b backend.Backend, count int) (*ensemble.Ensemble, error) {
	d, err := disease.Case("N1B")
	if err != nil {
		return nil, err
	}
	return engine.Simulate(ctx, b, engine.SimulateOptions{Disease: d, Count: count, Dt: 0.25, MajorOnly: true, Seed: seed})
}

// pooledFit has outbreaks enough for the device to take the passes over them.
func pooledFit(ctx context.Context, tested, trusted backend.Backend) error {
	e, err := majorOutbreaks(ctx, trusted, 100)
	if err != nil {
		return err
	}
	want, err := engine.Fit(ctx, trusted, e, engine.FitOptions{})
	if err != nil {
		return err
	}
	got, err := engine.Fit(ctx, tested, e, engine.FitOptions{})
	if err != nil {
		return err
	}
	return compare.Fit(got, want)
}

// singleFits is a few with every default, which reach all of the solver, and then
// many small ones, which are its load and take more than one stream.
func singleFits(ctx context.Context, tested, trusted backend.Backend) error {
	e, err := majorOutbreaks(ctx, trusted, 400)
	if err != nil {
		return err
	}
	if err := compare.Fits(ctx, tested, trusted, e.Slice(0, 3), engine.FitOptions{}); err != nil {
		return err
	}
	smoothing := 10.0
	return compare.Fits(ctx, tested, trusted, e, engine.FitOptions{Kernels: []string{"D"}, Lags: 6, Smoothing: &smoothing, NoIntervals: true})
}
