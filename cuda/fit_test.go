package cuda_test

import (
	"testing"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/cuda/internal/compare"
	"github.com/epikernel/epikernel/engine"
)

func TestPooledFitsAgree(t *testing.T) {
	zero, some := 0.0, 30.0
	for name, o := range map[string]engine.FitOptions{
		"N1B": {},
		"EC":  {Lags: 40, Smoothing: &zero},
		"DC":  {Lags: 20},
		"DB":  {Lags: 20, Model: "paper", Smoothing: &some},
		"N2H": {Lags: 33, Loss: "gaussian", Penalty: "ridge", Smoothing: &some},
		"N1C": {Lags: 30, TruePositive: 0.95, Smoothing: &some},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name != "DB" {
				t.Skip("slow")
			}
			b := open(t)
			e := simulate(t, b, name, 6)
			got, err := engine.Fit(t.Context(), b, e, o)
			must(t, err)
			want, err := engine.Fit(t.Context(), reference.New(), e, o)
			must(t, err)
			must(t, compare.Fit(got, want))
			expectCount(t, "regression_hessian", 10, many)
		})
	}
}
