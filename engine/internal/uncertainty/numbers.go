package uncertainty

import (
	"math"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/parametric"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Numbers gives R0 and the two means their intervals.
type Numbers struct {
	Data    *series.Data
	Survey  *series.Survey
	Workers int
	Backend backend.Backend
	Lags    int
	Dt      float64

	// These are set by BoundDuration or TakeDurations.
	recordedCV2  *parametric.Normal
	duration     *parametric.Duration
	meanDuration float64
}

func (n *Numbers) counts(near basis.Moments) parametric.Counts {
	return parametric.Counts{Data: n.Data, Survey: n.Survey, Lags: n.Lags, Near: near, Workers: n.Workers, Backend: n.Backend}
}

// bound sets an estimate's interval to a range, whose unit is given. The range is free of the
// estimate's bias, and so may not hold it. It is then stretched until it does.
func bound(e *kernels.Estimate, unit float64, r parametric.Range) {
	const widest = 5 // in logarithms; past this the data say nothing
	low, high := math.Inf(-1), min(r.High, widest)
	if at := math.Log(e.Estimate / unit); e.Estimate > 0 {
		low, high = max(min(r.Low, at-margin*r.SE), at-widest), min(max(r.High, at+margin*r.SE), at+widest)
	}
	e.Low, e.High = new(min(unit*math.Exp(low), e.Estimate)), new(max(unit*math.Exp(high), e.Estimate))
}
