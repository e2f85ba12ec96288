package chart

import (
	"strings"
	"testing"
)

func TestDateTicks(t *testing.T) {
	const first = 20087 // Monday 30 December 2024
	for days, want := range map[float64]string{
		3:    "30 Dec 2024|31 Dec|1 Jan 2025|2 Jan",
		20:   "30 Dec 2024|6 Jan 2025|13 Jan",
		200:  "Jan 2025|Mar|May|Jul",
		1500: "2025|2026|2027|2028|2029",
	} {
		var labels []string
		for _, tick := range dateTicks(6).Ticks(first, first+days) {
			labels = append(labels, strings.ReplaceAll(tick.Label, "\n", " "))
		}
		if got := strings.Join(labels, "|"); got != want {
			t.Errorf("%v days: got %s, want %s", days, got, want)
		}
	}
}
