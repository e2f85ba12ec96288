package dates

import (
	"strconv"
	"strings"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
)

// cutClock takes the time of day and its zone from the end of text.
func (d *Date) cutClock(text string) (date string, ok bool) {
	colon := strings.IndexByte(text, ':')
	if colon < 0 {
		return text, true
	}
	date = strings.TrimRight(text[:colon], "0123456789")
	clock := text[len(date):]
	suffix := strings.TrimLeft(clock, "0123456789:.,")
	if d.clock, ok = seconds(strings.ReplaceAll(clock[:len(clock)-len(suffix)], ",", ".")); !ok || date == "" {
		return "", false
	}
	suffix = strings.ToLower(strings.ReplaceAll(suffix, " ", ""))
	if half := suffix[:min(2, len(suffix))]; half == "am" || half == "pm" {
		const noon = 12 * 3600
		if d.clock >= noon {
			d.clock -= noon
		}
		if suffix = suffix[2:]; half == "pm" {
			d.clock += noon
		}
	}
	d.utc = cells.In(" z utc gmt +00 +0000 +00:00 ", suffix)
	return date, d.setZone(strings.TrimLeft(suffix, "abcdefghijklmnopqrstuvwxyz"))
}

// areSummerMidnights recognises local midnights that were turned into UTC where
// summer time moves them across its midnight, as in London and Lisbon.
func areSummerMidnights(list []Date) bool {
	winter := false
	for _, d := range list {
		if winter = winter || d.clock == 0; !d.utc || d.clock != 0 && d.clock != 23*3600 {
			return false
		}
	}
	return winter
}

// setZone reads +01, +0100 or +01:00. A zone given only by name counts as UTC.
func (d *Date) setZone(offset string) (ok bool) {
	if offset == "" {
		return true
	}
	digits := offset[1:]
	if _, whole := cells.Whole([]byte(digits)); whole && len(digits) == 4 {
		digits = digits[:2] + ":" + digits[2:]
	}
	if d.zone, ok = seconds(digits); offset[0] == '-' {
		d.zone = -d.zone
	}
	return ok && (offset[0] == '+' || offset[0] == '-')
}

// seconds reads hours, and any minutes and seconds after colons.
func seconds(clock string) (total float64, ok bool) {
	unit := 3600.0
	for part := range strings.SplitSeq(clock, ":") {
		v, err := strconv.ParseFloat(part, 64)
		if err != nil || !(v >= 0 && v <= 60) || unit < 1 {
			return 0, false
		}
		total += v * unit
		unit /= 60
	}
	return total, total <= secondsPerDay
}
