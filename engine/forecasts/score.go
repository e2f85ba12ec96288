package forecasts

import (
	"cmp"
	"math"
	"slices"
)

// Backtest is forecasts from earlier origins, oldest first, and how they did.
type Backtest struct {
	Scores    []Score     `json:"scores"`
	Forecasts []*Forecast `json:"forecasts"`
}

// Score sums up a measure's forecasts at one horizon, or at all if that is 0.
type Score struct {
	Measure string `json:"measure"`
	Horizon int    `json:"horizon"`
	Targets int    `json:"targets"`
	// Within50 and Within95 are the shares of the targets that lay in those intervals, ends included.
	Within50 float64 `json:"within_50"`
	Within95 float64 `json:"within_95"`
	// WIS and BaselineWIS are the mean weighted interval scores of the forecasts and of the flat baseline.
	WIS         float64 `json:"wis"`
	BaselineWIS float64 `json:"baseline_wis"`
	// Relative is their ratio, or over several outbreaks its geometric mean. It is nil where either score is 0.
	Relative *float64 `json:"relative"`
}

// WIS returns the weighted interval score: the mean over the quantiles of twice the pinball loss. Lower is better.
func (q *Quantiles) WIS(observed float64) (score float64) {
	for i, level := range Levels() {
		score += 2 * max(level*(observed-q[i]), (level-1)*(observed-q[i]))
	}
	return score / float64(len(q))
}

// NewBacktest scores forecasts whose measures have Observed and Baseline.
func NewBacktest(earlier []*Forecast) *Backtest {
	within := func(observed, low, high float64) float64 {
		if low <= observed && observed <= high {
			return 1
		}
		return 0
	}
	var targets []Score
	for _, f := range earlier {
		for _, m := range f.Measures {
			for h, observed := range m.Observed {
				if math.IsNaN(observed) {
					continue
				}
				q := &m.Quantiles[h]
				s := Score{Measure: m.Name, Targets: 1, WIS: q.WIS(observed), BaselineWIS: m.Baseline[h].WIS(observed)}
				low, high := q.Central50()
				s.Within50 = within(observed, low, high)
				low, high = q.Central95()
				s.Within95 = within(observed, low, high)
				overall := s
				s.Horizon = h + 1
				targets = append(targets, overall, s)
			}
		}
	}
	scores := pool(targets)
	for i, s := range scores {
		if s.WIS > 0 && s.BaselineWIS > 0 {
			scores[i].Relative = new(s.WIS / s.BaselineWIS)
		}
	}
	return &Backtest{Scores: scores, Forecasts: append([]*Forecast{}, earlier...)}
}

// Overall pools the scores of the outbreaks that have a backtest.
func Overall(all []*Forecast) []Score {
	var scores []Score
	for _, f := range all {
		if f.Backtest != nil {
			scores = append(scores, f.Backtest.Scores...)
		}
	}
	return pool(scores)
}

// pool joins the scores of each measure and horizon.
func pool(scores []Score) []Score {
	order := func(a, b Score) int { return cmp.Or(cmp.Compare(a.Measure, b.Measure), a.Horizon-b.Horizon) }
	slices.SortStableFunc(scores, order)
	pooled := []Score{}
	for len(scores) > 0 {
		sum, logs, ratios := Score{Measure: scores[0].Measure, Horizon: scores[0].Horizon}, 0.0, 0.0
		for ; len(scores) > 0 && order(sum, scores[0]) == 0; scores = scores[1:] {
			s, n := scores[0], float64(scores[0].Targets)
			sum.Targets, sum.Within50, sum.Within95 = sum.Targets+s.Targets, sum.Within50+n*s.Within50, sum.Within95+n*s.Within95
			if sum.WIS, sum.BaselineWIS = sum.WIS+n*s.WIS, sum.BaselineWIS+n*s.BaselineWIS; s.Relative != nil {
				logs, ratios = logs+math.Log(*s.Relative), ratios+1
			}
		}
		for _, mean := range []*float64{&sum.Within50, &sum.Within95, &sum.WIS, &sum.BaselineWIS} {
			*mean /= float64(sum.Targets)
		}
		if ratios > 0 {
			sum.Relative = new(math.Exp(logs / ratios))
		}
		pooled = append(pooled, sum)
	}
	return pooled
}
