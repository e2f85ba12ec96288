package dates

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

const secondsPerDay = 86400

// Order is the order of the numbers in a date such as 01/02/03.
type Order string

// The orders. The empty one is for dates that have a single reading, or asks for detection.
const (
	DayFirst   Order = "dmy"
	MonthFirst Order = "mdy"
	YearFirst  Order = "ymd"
)

// Describe names the order for a message.
func (o Order) Describe() string {
	return map[Order]string{DayFirst: "day first", MonthFirst: "month first", YearFirst: "year first"}[o]
}

// Moment is a resolved date, in days since 1970-01-01.
type Moment struct {
	Day     float64 // the calendar day, as written
	Instant float64 // with the time of day, in UTC
}

// Misfit blames one of the dates given to Resolve.
type Misfit struct {
	Index int
	Cause string // completes a sentence that starts with the date
}

// Resolve reads all the dates in one order: the given one, or else the only one that fits them all.
func Resolve(list []Date, order Order) ([]Moment, Order, *Misfit) {
	if !slices.ContainsFunc(list, func(d Date) bool { return d.shape == unordered }) {
		moments, err := bestWeeks(list)
		return moments, "", err
	}
	if order == "" {
		var err *Misfit
		if order, err = detect(list); err != nil {
			return nil, "", err
		}
	}
	moments, misfit := read(list, order, time.Monday)
	if moments == nil {
		return nil, "", &Misfit{misfit, fmt.Sprintf("is no date when read %s, as --date-order asks", order.Describe())}
	}
	return moments, order, nil
}

func detect(list []Date) (Order, *Misfit) {
	dmy, notDayFirst := read(list, DayFirst, time.Monday)
	mdy, notMonthFirst := read(list, MonthFirst, time.Monday)
	ymd, _ := read(list, YearFirst, time.Monday)
	switch {
	// Mistaking days for years stretches an outbreak over decades.
	case 10*span(ymd) < min(span(dmy), span(mdy)):
		return YearFirst, nil
	case dmy == nil && mdy == nil:
		return "", &Misfit{max(notDayFirst, notMonthFirst), "has day and month in the other order from the dates before it: write them all one way"}
	case dmy == nil:
		return MonthFirst, nil
	case mdy == nil:
		return DayFirst, nil
	}
	for i, d := range list {
		if dmy[i] != mdy[i] && !d.dotted { // no country puts the month first between dots
			return "", &Misfit{i, fmt.Sprintf("is ambiguous: it could be %s or %s, and every date fits both day-first and month-first: "+
				"give --date-order dmy or --date-order mdy", Format(dmy[i].Day), Format(mdy[i].Day))}
		}
	}
	return DayFirst, nil
}

// bestWeeks reads weeks as ISO does, unless the Sunday-to-Saturday weeks of
// American surveillance fit better: the two have a week 53 in different years.
func bestWeeks(list []Date) ([]Moment, *Misfit) {
	iso, misfit := read(list, "", time.Monday)
	if american, _ := read(list, "", time.Sunday); span(american) < span(iso) {
		return american, nil
	}
	if iso == nil && len(list) > 0 {
		return nil, &Misfit{misfit, "is past the last week of its year"}
	}
	return iso, nil
}

// read returns nil, and the first misfit, unless every date exists.
func read(list []Date, order Order, weekStart time.Weekday) (moments []Moment, misfit int) {
	midnights := areSummerMidnights(list)
	for i := range list {
		d := &list[i]
		day, ok := d.day(order, weekStart)
		if !ok {
			return nil, i
		}
		m := Moment{day, day + (d.clock-d.zone)/secondsPerDay}
		if midnights {
			m.Day = math.Ceil(m.Instant)
		}
		moments = append(moments, m)
	}
	return moments, 0
}

func span(moments []Moment) float64 {
	if moments == nil {
		return math.Inf(1)
	}
	first, last := moments[0].Day, moments[0].Day
	for _, m := range moments {
		first, last = min(first, m.Day), max(last, m.Day)
	}
	return last - first
}

func (d *Date) exists(order Order) bool {
	_, iso := d.day(order, time.Monday)
	_, american := d.day(order, time.Sunday)
	return iso || american
}

func (d *Date) day(order Order, weekStart time.Weekday) (day float64, ok bool) {
	y, m, n := 0, 1, 2
	if d.shape == unordered {
		y, m, n = strings.IndexByte(string(order), 'y'), strings.IndexByte(string(order), 'm'), strings.IndexByte(string(order), 'd')
	}
	year := d.numbers[y]
	if d.short[y] {
		year = 1969 + (year+31)%100 // 69 is 1969, and 68 is 2068
	}
	if d.shape == yearWeek {
		day = firstWeek(year, weekStart) + float64(7*(d.numbers[1]-1)+d.numbers[2]-1)
		return day, d.numbers[1] >= 1 && d.numbers[2] >= 1 && d.numbers[2] <= 7 && day < firstWeek(year+1, weekStart)
	}
	t := time.Date(year, time.Month(d.numbers[m]), d.numbers[n], 0, 0, 0, 0, time.UTC)
	return float64(t.Unix() / secondsPerDay), int(t.Month()) == d.numbers[m] && t.Day() == d.numbers[n]
}

// firstWeek returns the start of the week that holds 4 January.
func firstWeek(year int, weekStart time.Weekday) float64 {
	t := time.Date(year, time.January, 4, 0, 0, 0, 0, time.UTC)
	return float64(t.Unix()/secondsPerDay - int64(t.Weekday()-weekStart+7)%7)
}

// Time converts days since 1970-01-01, to the nearest second.
func Time(days float64) time.Time { return time.Unix(int64(math.Round(days*secondsPerDay)), 0).UTC() }

// Format writes days since 1970-01-01 as a date, with the time of day unless that is midnight.
func Format(days float64) string {
	return strings.TrimSuffix(Time(days).Format("2006-01-02 15:04"), " 00:00")
}
