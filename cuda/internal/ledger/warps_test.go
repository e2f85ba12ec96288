//go:build linux

package main

import (
	"flag"
	"testing"

	"github.com/epikernel/epikernel/cuda"
	"github.com/epikernel/epikernel/cuda/internal/double"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
)

var translated = flag.Bool("translated", false, "the test double runs the shipped PTX")

func TestLeapingIssuesFewFP64WarpInstructions(t *testing.T) {
	if !*translated {
		t.Skip("needs the translated PTX: run make test-cuda-shipped")
	}
	const outbreaks, most = 64, 80_000
	latent, err := disease.ParseLatent("gamma:2,0.25")
	must(t, err)
	for name, o := range map[string]engine.SimulateOptions{
		"plain":     {},
		"additions": {Latent: latent, Superspreading: 3},
	} {
		t.Run(name, func(t *testing.T) {
			double.Need(t, "")
			o.Disease, err = disease.Case("EC")
			must(t, err)
			o.Population, o.Count, o.Seed = 1_000_000, outbreaks, seed
			b, err := cuda.New(cuda.Options{})
			must(t, err)
			defer func() { must(t, b.Close()) }()
			var summary engine.Summary
			got := countInstructions(outbreaks, func() { summary, err = engine.Stream(t.Context(), b, o, nil) })
			must(t, err)
			t.Logf("%+v", got)
			if summary.Major < outbreaks/2 || !(got.FP64 > 0 && got.FP64 <= most) {
				t.Errorf("got %.0f an outbreak with %d major, want at most %d with half of %d", got.FP64, summary.Major, most, outbreaks)
			}
		})
	}
}
