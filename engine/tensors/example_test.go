package tensors_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"gorgonia.org/tensor"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/tensors"
)

func ExampleFromEnsemble() {
	e, err := ensemble.New(1,
		ensemble.Outbreak{Infections: []float64{1, 2, 4}},
		ensemble.Outbreak{Infections: []float64{1, 3}})
	if err != nil {
		log.Fatal(err)
	}
	counts, err := tensors.FromEnsemble(e)
	if err != nil {
		log.Fatal(err)
	}
	sizes, err := tensor.Sum(counts.Infections, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(counts.Infections.Shape(), counts.Steps, sizes.Data())
	// Output: (2, 3) [3 2] [7 4]
}

// Counts that are kept with a column for each outbreak go in as a transposed view.
func ExampleCounts_Ensemble() {
	byDay := tensor.New(tensor.WithShape(3, 2), tensor.WithBacking([]int32{
		1, 5,
		2, 6,
		3, 7,
	}))
	if err := byDay.T(); err != nil {
		log.Fatal(err)
	}
	e, err := tensors.Counts{Dt: 1, Infections: byDay}.Ensemble()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(e.At(0).Infections, e.At(1).Infections)
	// Output: [1 2 3] [5 6 7]
}

func ExampleRegression() {
	ctx, cancel := context.WithCancel(context.Background())
	e, err := ensemble.New(1, ensemble.Outbreak{Infections: []float64{1, 2, 5, 12}})
	if err != nil {
		log.Fatal(err)
	}
	r, err := tensors.NewRegression(ctx, reference.New(), e, tensors.RegressionOptions{Kernel: "A", Lags: 2})
	if err != nil {
		log.Fatal(err)
	}

	design, response, err := r.Design(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(design.Shape(), design.Data(), response.Data())

	// Each count is twice the last one plus the one before, so this is the optimum.
	_, gradient, err := r.Gradient(ctx, tensor.New(tensor.WithBacking([]float64{2, 1})))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(gradient.Data())

	cancel()
	_, _, err = r.Design(ctx)
	fmt.Println(errors.Is(err, context.Canceled), r.Close())
	// Output:
	// (3, 2) [1 0 2 1 5 2] [2 5 12]
	// [0 0]
	// true <nil>
}
