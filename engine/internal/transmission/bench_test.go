package transmission_test

import (
	"math/rand/v2"
	"testing"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/internal/controlled"
	"github.com/epikernel/epikernel/engine/kernels"
)

// BenchmarkAuto fits an outbreak that was brought under control, which takes both searches.
func BenchmarkAuto(b *testing.B) {
	_, _, e := draw(rand.New(rand.NewPCG(1, 1)), controlled.Development[1], 1, 0)
	one := threads(1)
	for b.Loop() {
		must(engine.Fit(b.Context(), one, e, kernels.Options{}))
	}
}
