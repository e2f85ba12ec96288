package forecasts_test

import (
	"math"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/engine/forecasts"
)

// spread is the uniform law between two ends.
func spread(low, high float64) (q forecasts.Quantiles) {
	for i, level := range forecasts.Levels() {
		q[i] = low + math.Round(level*(high-low))
	}
	return q
}

// Bracher and others (PLoS Computational Biology 17, 2021) give the score as a sum over intervals.
func TestWISIsTheWeightedSumOfIntervalScores(t *testing.T) {
	q, levels := spread(1000, 3000), forecasts.Levels()
	for _, y := range []float64{0, 1100, 2000, 2500, 9000} {
		want := math.Abs(y-q.Median()) / 2
		for i := range 11 {
			alpha, low, high := 2*levels[i], q[i], q[22-i]
			want += alpha / 2 * (high - low + 2/alpha*max(low-y, y-high, 0))
		}
		if got := q.WIS(y); !(math.Abs(got-want/11.5) < 1e-9) {
			t.Errorf("at %v the score is %v, want %v", y, got, want/11.5)
		}
	}
}

func earlier(name string, baselineMiss float64, observed ...float64) *forecasts.Forecast {
	origin := forecasts.Time{Value: 19723, Dated: true, Step: 1}
	ours, flat := spread(0, 1000), spread(500+baselineMiss, 500+baselineMiss)
	f := &forecasts.Forecast{Outbreak: name, Origin: origin, TargetEnd: []forecasts.Time{origin.Add(7), origin.Add(14)}, Measures: []forecasts.Measure{
		{Name: forecasts.Infections, Quantiles: []forecasts.Quantiles{ours, ours}, Baseline: []forecasts.Quantiles{flat, flat}, Observed: observed},
	}}
	return &forecasts.Forecast{Outbreak: name, Backtest: forecasts.NewBacktest([]*forecasts.Forecast{f})}
}

func TestScoresPoolOverHorizonsAndOutbreaks(t *testing.T) {
	q := spread(0, 1000)
	if s := earlier("a", 0, 750, 976).Backtest.Scores; len(s) != 3 || s[0].Targets != 2 || s[0].Within50 != 0.5 || s[0].Within95 != 0.5 ||
		s[2].Horizon != 2 || s[2].Within95 != 0 || !(math.Abs(*s[0].Relative-(q.WIS(750)+q.WIS(976))/726) < 1e-12) {
		t.Errorf("got %+v", s)
	}
	all := forecasts.Overall([]*forecasts.Forecast{earlier("a", 100, 500, math.NaN()), {}, earlier("b", 400, 500, math.NaN()), earlier("c", 0, 500, math.NaN())})
	if len(all) != 2 || all[0].Targets != 3 || !(math.Abs(*all[0].Relative-q.WIS(500)/200) < 1e-12) {
		t.Errorf("got %+v", all)
	}
}

func TestCSVHasDatesAndKeepsNamesText(t *testing.T) {
	var text strings.Builder
	if err := forecasts.WriteBacktestCSV(&text, []*forecasts.Forecast{earlier("=a,b", 0, 1e7, math.NaN())}); err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(text.String(), "\n")
	if len(lines) != 48 || lines[0] != "outbreak,measure,origin,target_end,horizon,quantile,value,baseline,observed" ||
		lines[2] != `"'=a,b",infections,2024-01-01,2024-01-08,1,0.025,25,500,10000000` || lines[46] != `"'=a,b",infections,2024-01-01,2024-01-15,2,0.99,990,500,` {
		t.Errorf("got\n%s", &text)
	}
}
