package forecasts

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/epikernel/epikernel/engine/internal/csvtext"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Time is when a step starts. If Dated, Value counts days from 1970-01-01, and files hold a date.
type Time struct {
	Value float64
	Dated bool
	Step  float64 // the length of a step
}

// String returns the time as files hold it.
func (t Time) String() string {
	return (&kernels.Rt{Time: []float64{t.Value}, Dated: t.Dated}).Label(0)
}

// Add returns the time that many steps later.
func (t Time) Add(steps int) Time {
	t.Value += float64(steps) * t.Step
	return t
}

// MarshalJSON implements json.Marshaler.
func (t Time) MarshalJSON() ([]byte, error) {
	if t.Dated {
		return json.Marshal(t.String())
	}
	return []byte(t.String()), nil
}

// WriteJSON writes the forecast on one line.
func (f *Forecast) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(f)
}

// WriteCSV writes a row for each quantile of each period:
//
//	outbreak,measure,origin,target_end,horizon,quantile,value
func WriteCSV(w io.Writer, all []*Forecast) error {
	return writeRows(w, all, func(m *Measure) []Quantiles { return m.Quantiles }, false)
}

// WriteUnscheduledCSV is WriteCSV for the forecasts without their schedule.
func WriteUnscheduledCSV(w io.Writer, all []*Forecast) error {
	return writeRows(w, all, func(m *Measure) []Quantiles { return m.Unscheduled }, false)
}

// WriteBacktestCSV is WriteCSV for the forecasts from earlier origins. It adds the columns baseline and observed.
func WriteBacktestCSV(w io.Writer, all []*Forecast) error {
	var earlier []*Forecast
	for _, f := range all {
		if f.Backtest != nil {
			earlier = append(earlier, f.Backtest.Forecasts...)
		}
	}
	return writeRows(w, earlier, func(m *Measure) []Quantiles { return m.Quantiles }, true)
}

func writeRows(w io.Writer, all []*Forecast, pick func(*Measure) []Quantiles, withOutcomes bool) error {
	out, levels := csv.NewWriter(w), Levels()
	row := []string{"outbreak", "measure", "origin", "target_end", "horizon", "quantile", "value"}
	if withOutcomes {
		row = append(row, "baseline", "observed")
	}
	_ = out.Write(row) // Error reports a failure of any write
	for _, f := range all {
		for _, m := range f.Measures {
			for h, q := range pick(&m) {
				start := []string{csvtext.Defuse(f.Outbreak), m.Name, f.Origin.String(), f.TargetEnd[h].String(), strconv.Itoa(h + 1)}
				for i, level := range levels {
					if row = append(append(row[:0], start...), number(level), number(q[i])); withOutcomes {
						row = append(row, number(m.Baseline[h][i]), number(m.Observed[h]))
					}
					_ = out.Write(row)
				}
			}
		}
	}
	out.Flush()
	return out.Error()
}

// WriteScoresCSV writes a row for each score of each outbreak's backtest. The horizon of a measure's overall score is "all".
func WriteScoresCSV(w io.Writer, all []*Forecast) error {
	rows := [][]string{{"outbreak", "measure", "horizon", "targets", "within_50", "within_95", "wis", "baseline_wis", "relative"}}
	for _, f := range slices.DeleteFunc(slices.Clone(all), func(f *Forecast) bool { return f.Backtest == nil }) {
		for _, s := range f.Backtest.Scores {
			horizon := "all"
			if s.Horizon > 0 {
				horizon = strconv.Itoa(s.Horizon)
			}
			rows = append(rows, []string{csvtext.Defuse(f.Outbreak), s.Measure, horizon, strconv.Itoa(s.Targets),
				number(s.Within50), number(s.Within95), number(s.WIS), number(s.BaselineWIS), csvtext.Number(s.Relative)})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// number is empty for NaN, and has no exponent, as counts are whole.
func number(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}
