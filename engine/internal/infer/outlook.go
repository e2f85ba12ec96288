package infer

import (
	"context"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/transmission"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Outlook is what a fit is likely to involve, as far as the counts show without one.
type Outlook struct {
	Kernels  int  // how many it gives
	Changing bool // it follows changing transmission, which asks little of the back end
}

// Foresee returns the outlook of Fit, or an error that Fit would give too.
func Foresee(ctx context.Context, e *ensemble.Ensemble, o kernels.Options) (outlook Outlook, err error) {
	survey, err := series.New(e, conventions(o, e.Dt)).Survey(ctx, 1)
	if err != nil {
		return outlook, err
	}
	want, err := newPlan(o, survey)
	for _, wanted := range []bool{want.a, want.d, want.b, want.i} {
		if wanted {
			outlook.Kernels++
		}
	}
	v, isForced := forced(o)
	outlook.Changing = (want.a || want.i) && (v.changing || !isForced && (transmission.Braked(survey) || transmission.Underway(survey)))
	return outlook, err
}
