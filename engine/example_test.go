package engine_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
)

// Simulate outbreaks, and recover the disease from their counts.
func Example() {
	ctx := context.Background()
	backend, err := cpu.New(cpu.Options{})
	if err != nil {
		log.Fatal(err)
	}
	truth, err := disease.Parse(3, "gamma:4,0.5", "beta:2,5")
	if err != nil {
		log.Fatal(err)
	}
	outbreaks, err := engine.Simulate(ctx, backend, engine.SimulateOptions{Disease: truth, Count: 200, Dt: 0.1, MajorOnly: true, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fit, err := engine.Fit(ctx, backend, outbreaks, engine.FitOptions{Kernels: []string{"A", "D"}, Lags: 70})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("R0 %.1f, mean duration %.1f\n", fit.R0.Estimate, fit.MeanDuration.Estimate)
	// Output: R0 3.0, mean duration 2.0
}

// Stream any number of outbreaks in bounded memory, until the context is cancelled.
func ExampleStream() {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	truth, err := disease.Case("EC")
	if err != nil {
		log.Print(err)
		return
	}
	options := engine.SimulateOptions{Disease: truth, Count: 1_000_000_000, Seed: 1}
	_, err = engine.Stream(ctx, reference.New(), options, func(chunk *ensemble.Ensemble) error {
		fmt.Println("the chunk starts with outbreak", chunk.Name(0))
		cancel()
		return nil
	})
	fmt.Println("cancelled:", errors.Is(err, context.Canceled))
	// Output:
	// the chunk starts with outbreak 0
	// cancelled: true
}

// Fit your own counts. Here everyone recovers two days after falling ill.
func ExampleFit() {
	counts, err := ensemble.New(1, ensemble.Outbreak{
		Infections: []float64{1, 3, 4, 9, 7, 12, 6, 8, 3, 2, 1, 0, 0},
		Recoveries: []float64{0, 0, 1, 3, 4, 9, 7, 12, 6, 8, 3, 2, 1},
	})
	if err != nil {
		log.Fatal(err)
	}
	fit, err := engine.Fit(context.Background(), reference.New(), counts, engine.FitOptions{Kernels: []string{"D"}, Lags: 4})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("D from lag %d: %.2f\n", fit.Kernels.D.FirstLag, fit.Kernels.D.Values)
	// Output: D from lag 0: [0.00 0.00 1.00 0.00 0.00]
}
