// Package dates reads the usual spellings of dates, weeks and timestamps.
// One cell such as 01/02/03 has several readings, so cells are parsed one by
// one, and their order of day, month and year is resolved for a whole column.
package dates

import (
	"strconv"
	"strings"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
)

type shape uint8

const (
	yearFirst shape = iota // the numbers are year, month and day
	unordered              // the numbers are as written
	yearWeek               // the numbers are year, week and weekday
)

// Date is a cell's date as written.
type Date struct {
	shape   shape
	numbers [3]int
	short   [3]bool // the number has at most two digits
	dotted  bool
	month   bool    // it names no day
	clock   float64 // seconds since midnight
	zone    float64 // seconds ahead of UTC
	utc     bool    // it says so
}

// Parse reads clean text. It accepts a date that exists in any order.
func Parse(text string) (Date, bool) {
	if len(text) < 6 || len(text) > 64 {
		return Date{}, false
	}
	var d Date
	text, ok := d.cutClock(cells.Narrow(text))
	if !ok || strings.ContainsAny(text[:1], "+-") {
		return d, false
	}
	f, ok := fieldsOf(text)
	switch {
	case !ok:
	case f.week:
		ok = d.setWeek(f.numbers)
	case f.month > 0:
		ok = d.setNamed(f.month, f.numbers)
	default:
		ok = d.setNumeric(text, f.numbers)
	}
	return d, ok && (d.exists(DayFirst) || d.exists(MonthFirst) || d.exists(YearFirst))
}

type fields struct {
	numbers []string
	month   int
	week    bool
}

func fieldsOf(text string) (f fields, ok bool) {
	const ignored = " st nd rd th er of de the t 年 月 日 년 월 일 epi mon tue tues wed thu thur thurs fri sat sun " +
		"monday tuesday wednesday thursday friday saturday sunday "
	for i, word := range cells.Words(text) {
		switch month := monthOf(word); {
		case word[0] >= '0' && word[0] <= '9':
			f.numbers = append(f.numbers, word)
		case month > 0 && f.month == 0:
			f.month = month
		case cells.In(" w wk week ew kw ", word):
			f.week = true
		case i == 0 && word == "x": // as R writes a header that starts with a digit
		case !cells.In(ignored, word):
			return f, false
		}
	}
	return f, true
}

// monthOf knows English, French, German, Spanish, Portuguese and Italian, and returns 0 for other words.
func monthOf(word string) int {
	if len(word) < 3 {
		return 0
	}
	for i, names := range [12]string{
		" january janvier januar enero janeiro gennaio", " february fevrier februar febrero fevereiro febbraio",
		" march mars marz mrz marzo marco", " april avril abril aprile", " may mai mayo maio maggio",
		" june juin juni junio junho giugno", " july juillet juli julio julho luglio", " august aout agosto",
		" september septembre septiembre setembro settembre", " october octobre oktober octubre outubro ottobre",
		" november novembre noviembre novembro", " december decembre dezember diciembre dezembro dicembre", //nolint:misspell // French
	} {
		if strings.Contains(names, " "+word) {
			return i + 1
		}
	}
	return 0
}

func (d *Date) set(s shape, numbers ...string) bool {
	d.shape = s
	for i, digits := range numbers {
		n, err := strconv.Atoi(digits)
		if err != nil || len(digits) > 4 || len(digits) == 3 {
			return false
		}
		d.numbers[i], d.short[i] = n, len(digits) <= 2
	}
	return true
}

func (d *Date) setMonth(year, month string) bool {
	d.month = true
	return d.set(yearFirst, year, month, "1")
}

// IsMonth reports whether the cell names a month, and no day in it.
func (d Date) IsMonth() bool { return d.month }

func (d *Date) setWeek(n []string) bool {
	switch {
	case len(n) == 2 && len(n[1]) == 4:
		return d.set(yearWeek, n[1], n[0], "1")
	case len(n) == 2 && len(n[0]) == 4:
		return d.set(yearWeek, n[0], n[1], "1")
	}
	return len(n) == 3 && len(n[0]) == 4 && d.set(yearWeek, n...)
}

func (d *Date) setNamed(month int, n []string) bool {
	m := strconv.Itoa(month)
	switch {
	case len(n) == 1 && len(n[0]) == 4:
		return d.setMonth(n[0], m)
	case len(n) == 2 && len(n[0]) == 4:
		return d.set(yearFirst, n[0], m, n[1])
	}
	return len(n) == 2 && d.set(yearFirst, n[1], m, n[0])
}

func (d *Date) setNumeric(text string, n []string) bool {
	switch {
	case len(n) == 1 && len(n[0]) == 8:
		return d.set(yearFirst, n[0][:4], n[0][4:6], n[0][6:])
	case len(n) == 2 && !strings.ContainsAny(text, "-/年"):
		return false
	case len(n) == 2 && len(n[0]) == 4:
		return d.setMonth(n[0], n[1])
	case len(n) == 2 && len(n[1]) == 4:
		return d.setMonth(n[1], n[0])
	case len(n) != 3:
		return false
	case len(n[0]) == 4:
		return d.set(yearFirst, n...)
	}
	d.dotted = strings.Contains(text, ".") && text[0] != 'X'
	return d.set(unordered, n...)
}

// LacksYear reports whether clean text looks like a day and a month alone.
func LacksYear(text string) bool {
	f, ok := fieldsOf(text)
	parts := len(f.numbers) + min(f.month, 1)
	return ok && parts == 2 && len(f.numbers[0]) <= 2 && len(f.numbers[len(f.numbers)-1]) <= 2
}
