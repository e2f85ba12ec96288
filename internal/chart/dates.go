package chart

import (
	"math"
	"time"

	"gonum.org/v1/plot"
)

const secondsPerDay = 24 * 60 * 60

// dateTicks marks up to this many days, Mondays, months or years, on an axis of days from 1970-01-01.
type dateTicks int

// Ticks implements plot.Ticker. The first label, and the first of each year, names the year.
func (most dateTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	const longestSpan = 1e7 // days; a damaged file may hold any time
	if !(math.Abs(low) < longestSpan && math.Abs(high) < longestSpan) {
		return linearTicks(low, high)
	}
	days, months := dateGap((high - low) / float64(most))
	date, layout := time.Unix(int64(math.Floor(low))*secondsPerDay, 0).UTC(), "2 Jan"
	if months > 0 {
		month := (12*date.Year() + int(date.Month()) - 1) / months * months
		date, layout = time.Date(0, time.Month(month+1), 1, 0, 0, 0, 0, time.UTC), "Jan"
	}
	for days >= 7 && date.Weekday() != time.Monday {
		date = date.AddDate(0, 0, 1)
	}
	for year := math.MinInt; ; date = date.AddDate(0, months, days) {
		at, label := float64(date.Unix())/secondsPerDay, date.Format(layout)
		switch {
		case at > high:
			return ticks
		case at < low:
			continue
		case months >= 12:
			label = date.Format("2006")
		case date.Year() != year:
			label += date.Format("\n2006")
		}
		year, ticks = date.Year(), append(ticks, plot.Tick{Value: at, Label: label})
	}
}

// dateGap returns the shortest usual gap of at least this many days. One of its parts is 0.
func dateGap(least float64) (days, months int) {
	const month = 30.4
	for _, days := range []int{1, 2, 7, 14} {
		if float64(days) >= least {
			return days, 0
		}
	}
	for _, months := range []int{1, 2, 3, 6, 12, 24, 60} {
		if float64(months)*month >= least {
			return 0, months
		}
	}
	return 0, 120 * int(math.Ceil(least/(120*month)))
}
