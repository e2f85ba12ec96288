package diagnostics

import (
	"fmt"

	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/survival"
	"github.com/epikernel/epikernel/engine/kernels"
)

// recorded is what was seen in a D that came from records.
type recorded struct {
	curve  *survival.Curve
	mean   survival.Mean
	beyond float64 // the share of the outcomes past the last lag
}

// TakeRecords takes the D and the mean that records gave.
func (r *Review) TakeRecords(records *survival.Records, mean survival.Mean, d []float64) {
	m := basis.MomentsOf(d, 0)
	r.records = &recorded{curve: records.Curve, mean: mean, beyond: 1 - m.Mass/(1-records.Curve.Left())}
	r.findings = append(r.findings, finding{Moments: m, kind: series.D})
}

func (r *Review) shortFollowUp() string {
	if r.records == nil || r.records.curve.Left() <= lostShare {
		return ""
	}
	switch c := r.records.curve; {
	case r.Partial == nil:
		return fmt.Sprintf("Nobody was watched for longer than %.4g, and by then an estimated %s have had no outcome. D lacks those people, and "+
			"the mean duration counts them only that far, so it is too short if they are still ill: try again with later data. "+
			"If their outcomes were never recorded, it is too long: give --no-outcome unknown.", c.Horizon(), percent(c.Left()))
	case !r.Partial.Deaths:
		return fmt.Sprintf("An estimated %s have had no outcome after %.4g, and show no sign of one. D lacks those people, and the mean duration "+
			"is that of the others. Name every outcome in --recoveries. If their outcomes were never recorded, give --no-outcome unknown.",
			percent(c.Left()), c.Horizon())
	case !c.LevelsOff():
		return fmt.Sprintf("Outcomes still came %.4g after the onset, and few people were watched for longer. Later ones may be missing, "+
			"so the sum of D, %.2g, and the mean duration may be too low. Try again with later data.", c.Longest(), 1-c.Left())
	}
	return ""
}

func (r *Review) truncatedDelays() string {
	if r.records == nil || r.records.mean.Untruncated == 0 {
		return ""
	}
	return fmt.Sprintf("Next to everyone with a record has had their outcome, and the latest onsets have had time for only short ones. "+
		"If others are still to come, D and the mean duration are too short: allowing for them gives a mean of %.3g or more, and the "+
		"interval reaches that far. A list that gains people only at their outcome also lacks its latest cases, so that R seems to fall. "+
		"Add the people who are still waiting, or give an --until early enough that everyone with an onset by then is listed.", r.records.mean.Untruncated)
}

func (r *Review) recordsCutOff() string {
	if r.records == nil || r.records.beyond <= lostShare {
		return ""
	}
	cure := "Try coarser steps."
	if needed := r.records.curve.Reach(1, r.Dt); needed <= kernels.MaxLags {
		cure = fmt.Sprintf("Try --lags %d.", needed)
	}
	return fmt.Sprintf("%s of the outcomes come after the last lag, %d (time %.6g). D and I lack them; the mean duration does not. %s",
		percent(r.records.beyond), r.Lags, float64(r.Lags)*r.Dt, cure)
}
