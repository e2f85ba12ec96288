package parquetio

import (
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // Windows and small containers have no database of zones

	"github.com/parquet-go/parquet-go/format"
)

// meaning is what a writer knew of a column, and Parquet's own types cannot say.
type meaning struct {
	zone   string        // of timestamps
	unit   time.Duration // of durations
	period string        // the frequency of pandas' periods
}

// meanings prefers Arrow's schema, since pandas' record outlives a change of a column's type.
func (r *Reader) meanings() (map[string]meaning, error) {
	if stored, ok := r.Lookup("ARROW:schema"); ok {
		return arrowMeanings(stored)
	}
	return r.frame.meanings(), nil
}

// apply returns what the column holds, if that cannot be read.
func (t *columnType) apply(m meaning) (unreadable string) {
	counted := t.physical == format.Int64 && t.tick == 0 && !t.decimal
	switch {
	case m.zone != "" && (t.zone != nil || t.physical == format.Int96):
		if t.zone = zoneOf(m.zone); t.zone == nil {
			return fmt.Sprintf("times in the unknown zone %q", m.zone)
		}
	case m.unit != 0 && t.clock != 0: // fastparquet stores durations as times of day
		t.duration, t.clock = t.clock, 0
	case m.unit != 0 && counted:
		t.duration = m.unit
	case m.period != "" && counted:
		if t.period = periodStart(m.period); t.period == nil {
			return fmt.Sprintf("periods of the frequency %q", m.period)
		}
	}
	return ""
}

// zoneOf reads a name or an offset. It returns nil for an unknown zone.
func zoneOf(name string) *time.Location {
	offset := strings.TrimPrefix(name, "UTC")
	for _, layout := range []string{"-07:00", "-07:00:00", "-0700", "-07"} {
		if at, err := time.Parse(layout, offset); err == nil {
			_, seconds := at.Zone()
			return time.FixedZone(name, seconds)
		}
	}
	if strings.EqualFold(name, "UTC") || name == "Z" || name == "tzutc()" {
		return time.UTC
	}
	// dateutil names a zone by its file.
	if _, file, found := strings.Cut(name, "zoneinfo/"); found {
		name = strings.TrimSuffix(file, "')")
	}
	zone, err := time.LoadLocation(strings.TrimPrefix(name, "dateutil/"))
	if err != nil || zone == time.Local { //nolint:gosmopolitan // the writer's zone is not this machine's
		return nil
	}
	return zone
}
