package compare

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
)

// FitTolerance is the most by which a fit's values may differ, as a share of the largest of the same field.
const FitTolerance = 1e-6

// Fits returns an error unless both back ends give the same fit of each outbreak.
func Fits(ctx context.Context, tested, trusted backend.Backend, e *ensemble.Ensemble, o engine.FitOptions) error {
	want, err := EachFit(ctx, trusted, e, o)
	if err != nil {
		return err
	}
	got, err := EachFit(ctx, tested, e, o)
	for i := 0; i < len(got) && err == nil; i++ {
		if err = Fit(got[i], want[i]); err != nil {
			err = fmt.Errorf("outbreak %d: %w", i, err)
		}
	}
	return err
}

// EachFit returns the fit of each outbreak, or nil where it has none.
func EachFit(ctx context.Context, b backend.Backend, e *ensemble.Ensemble, o engine.FitOptions) (fits []*kernels.Fit, err error) {
	err = engine.FitEach(ctx, b, e, o, func(_ int, fit *kernels.Fit, _ error) error {
		fits = append(fits, fit)
		return nil
	})
	return fits, err
}

// Fit returns an error unless two fits agree in every field of their JSON but the solver's iterations and gap.
func Fit(got, want *kernels.Fit) error {
	var trees [2]any
	for i, fit := range []*kernels.Fit{got, want} {
		text, err := json.Marshal(fit)
		if err != nil {
			return err
		}
		if err := json.Unmarshal(text, &trees[i]); err != nil {
			return err
		}
	}
	return sameTree("fit", trees[0], trees[1], largestIn(trees[1]))
}

// sameTree compares decoded JSON. Its numbers may differ by a share of the scale.
func sameTree(path string, got, want any, scale float64) error {
	switch w := want.(type) {
	case map[string]any:
		if g, ok := got.(map[string]any); ok && len(g) == len(w) {
			return sameFields(path, g, w)
		}
	case []any:
		if g, ok := got.([]any); ok && len(g) == len(w) {
			for i := range w {
				if err := sameTree(fmt.Sprint(path, ".", i), g[i], w[i], scale); err != nil {
					return err
				}
			}
			return nil
		}
	case float64:
		const rounding = 1e-12 // of a sum that is 0 in theory, such as the dispersion of a fixed duration
		if g, ok := got.(float64); ok && math.Abs(g-w) <= FitTolerance*scale+rounding {
			return nil
		}
	default:
		if got == want {
			return nil
		}
	}
	return fmt.Errorf("%w: %s is %.200v, not %.200v", errMismatch, path, fmt.Sprint(got), fmt.Sprint(want))
}

func sameFields(path string, got, want map[string]any) error {
	for _, key := range slices.Sorted(maps.Keys(want)) {
		scale := largestIn(want[key])
		if key == "low" { // which may be 0 throughout
			scale = largestIn(want["high"])
		}
		if err := sameTree(path+"."+key, got[key], want[key], scale); err != nil && key != "iterations" && key != "gap" {
			return err
		}
	}
	return nil
}

func largestIn(tree any) (largest float64) {
	switch v := tree.(type) {
	case float64:
		return math.Abs(v)
	case []any:
		for _, element := range v {
			largest = max(largest, largestIn(element))
		}
	}
	return largest
}
