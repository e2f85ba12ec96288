package parquetio

import (
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go/format"
)

// frame is what pandas records of a DataFrame, under the key "pandas".
type frame struct {
	Index   []json.RawMessage `json:"index_columns"` // a column's name, or a Range
	Columns []struct {
		Name     any    `json:"field_name"`
		Type     string `json:"numpy_type"`
		Metadata struct{ Timezone string }
	}
}

func frameOf(stored string) (f frame) {
	_ = json.Unmarshal([]byte(stored), &f) // most files have none
	return f
}

// IsIndex reports whether a column is one that pandas, fastparquet or Dask made of an index without a name.
func (r *Reader) IsIndex(name string) bool {
	return strings.HasPrefix(name, "__index_level_") || name == "__null_dask_index__" ||
		name == "index" && len(r.frame.Index) == 1 && string(r.frame.Index[0]) == `"index"`
}

// meanings serves fastparquet, which stores no Arrow schema.
func (f frame) meanings() map[string]meaning {
	meanings := map[string]meaning{}
	for _, c := range f.Columns {
		m := meaning{zone: c.Metadata.Timezone}
		switch kind, unit, _ := strings.Cut(strings.TrimSuffix(c.Type, "]"), "["); kind {
		case "timedelta64":
			m.unit, _ = time.ParseDuration("1" + unit)
		case "period":
			m.period = unit
		}
		if name, ok := c.Name.(string); ok {
			meanings[name] = m
		}
	}
	return meanings
}

// Range is an index of evenly spaced whole numbers, which pandas keeps in the metadata alone.
type Range struct {
	Name              any // nil where it has none
	Start, Stop, Step int64
}

// Len returns the number of rows that the index was made for.
func (x Range) Len() int64 {
	n := (x.Stop - x.Start) / x.Step
	if (x.Stop-x.Start)%x.Step != 0 {
		n++
	}
	return n
}

// Ranges returns the levels of pandas' index that have no column.
func (r *Reader) Ranges() (ranges []Range) {
	for _, level := range r.frame.Index {
		if x := (Range{}); json.Unmarshal(level, &x) == nil && x.Step != 0 {
			ranges = append(ranges, x)
		}
	}
	return ranges
}

// Key returns the cell for a value that a folder's name holds for this file. Arrow
// writes durations and periods there as their stored integers, and instants in UTC.
func (r *Reader) Key(name, text string) string {
	m, t := r.frame.meanings()[name], columnType{physical: format.Int64}
	if at, err := time.Parse("2006-01-02 15:04:05Z", text); err == nil && m.zone != "" && zoneOf(m.zone) != nil {
		return at.In(zoneOf(m.zone)).Format(time.RFC3339Nano)
	}
	n, err := strconv.ParseInt(text, 10, 64)
	switch {
	case err != nil:
	case t.apply(m) != "":
		return m.period + " " + text // which is no time
	case t.duration > 0:
		return strconv.FormatFloat(t.days(n), 'g', -1, 64)
	case t.period != nil:
		return string(t.fromIntegers([]int64{n}).Texts[0])
	}
	return text
}

var frequency = regexp.MustCompile(`^\d*([A-Za-z]+)(?:-([A-Z]{3}))?$`)

// periodStart returns the start of the period that pandas gives a number, or nil for an unknown frequency.
func periodStart(name string) func(number int64) time.Time {
	parts := frequency.FindStringSubmatch(name)
	if parts == nil {
		return nil
	}
	// An anchor is the last day of the week, or the last month of the year.
	lastDay := int64(strings.Index("SUN MON TUE WED THU FRI SAT", parts[2]) / 4)
	earlier := int64(strings.Index("DEC NOV OCT SEP AUG JUL JUN MAY APR MAR FEB JAN", parts[2]) / 4)
	if months, ok := map[string]int64{"M": 1, "Q": 3, "Y": 12, "A": 12}[parts[1]]; ok {
		return func(n int64) time.Time {
			return time.Date(1970, time.Month(1+n*months-earlier), 1, 0, 0, 0, 0, time.UTC)
		}
	}
	if parts[1] == "W" { // week 1 of those that end on Sundays starts on day -3
		return func(n int64) time.Time { return time.Unix((7*n+lastDay-10)*secondsPerDay, 0) }
	}
	if seconds, ok := map[string]int64{"D": secondsPerDay, "h": 3600, "H": 3600, "min": 60, "T": 60, "s": 1, "S": 1}[parts[1]]; ok {
		return func(n int64) time.Time { return time.Unix(n*seconds, 0) }
	}
	return nil
}
