package bench

import (
	"context"
	"math"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
)

// work is a job that every back end gets. run records its answer unless that is nil.
type work struct {
	name  string
	count int
	run   func(ctx context.Context, b backend.Backend, a *answer) error
}

func newWorks(ctx context.Context, o Options) ([]work, error) {
	d, err := disease.Case("N1B")
	if err != nil {
		return nil, err
	}
	outbreaks := func(method string, population int64, count float64) engine.SimulateOptions {
		return engine.SimulateOptions{Disease: d, Method: method, Population: population, Count: int(math.Ceil(count * o.Scale)), Seed: o.Seed}
	}
	source, err := cpu.New(cpu.Options{Threads: 1})
	if err != nil {
		return nil, err
	}
	majors := outbreaks("exact", 256, 100)
	majors.MajorOnly = true
	data, err := engine.Simulate(ctx, source, majors)
	if err != nil {
		return nil, err
	}
	// Some smoothing makes each optimum unique, so that kernels can be compared.
	smoothing := 1000.0
	fitOf := func(lags int, names ...string) engine.FitOptions {
		return engine.FitOptions{Kernels: names, Lags: lags, Smoothing: &smoothing, NoIntervals: true}
	}
	return []work{
		simulation("exact", outbreaks("exact", 256, 4000)),
		simulation("exact-large", outbreaks("exact", 100_000, 12)),
		simulation("leap", outbreaks("leap", 1_000_000, 256)),
		pooledFit(data, fitOf(100, "A", "D")),
		singleFits(data, fitOf(50, "A")),
	}, nil
}

func simulation(name string, o engine.SimulateOptions) work {
	return work{name, o.Count, func(ctx context.Context, b backend.Backend, a *answer) error {
		_, err := engine.Stream(ctx, b, o, func(chunk *ensemble.Ensemble) error {
			a.addOutbreaks(chunk)
			return nil
		})
		return err
	}}
}

func pooledFit(data *ensemble.Ensemble, o engine.FitOptions) work {
	return work{"fit", data.Len(), func(ctx context.Context, b backend.Backend, a *answer) error {
		fit, err := engine.Fit(ctx, b, data, o)
		a.addFit(fit)
		return err
	}}
}

func singleFits(data *ensemble.Ensemble, o engine.FitOptions) work {
	return work{"fit-each", data.Len(), func(ctx context.Context, b backend.Backend, a *answer) error {
		return engine.FitEach(ctx, b, data, o, func(_ int, fit *kernels.Fit, failure error) error {
			a.addFit(fit)
			return failure
		})
	}}
}
