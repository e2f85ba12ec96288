package store

import (
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/dates"
)

// resolve turns the cells into times. typical is the cells of one outbreak.
func (a *Axis) resolve(decimal byte, order string, dt float64, typical []int) error {
	a.ids, a.values = nil, make([]float64, len(a.cells))
	for i, c := range a.cells {
		a.values[i] = c.number.With(decimal)
	}
	within := func(low, high float64) bool {
		return !slices.ContainsFunc(a.values, func(v float64) bool { return !(v >= low && v <= high) })
	}
	const unixEpoch = 25569 // as a spreadsheet numbers its days
	var moments []dates.Moment
	switch {
	case slices.ContainsFunc(a.values, math.IsNaN) || within(1000_01_01, 2999_12_31) && (a.Calendar || a.allDates()):
		var err error
		if moments, err = a.readDates(dates.Order(order)); err != nil {
			return err
		}
	case a.Calendar && within(15_000, 80_000):
		moments, a.Reading = scaled(a.values, unixEpoch, 1), "spreadsheet day numbers"
	case a.Calendar && within(1e8, 4e9):
		moments, a.Reading = scaled(a.values, 0, 86400), "Unix seconds"
	case a.Weeks:
		if a.unwrapWeeks(); dt == 0 {
			a.Reading = "so every time is in weeks; --dt 7 gives days"
		}
	}
	if a.Dated = moments != nil; a.Dated {
		a.setDays(moments, dt, typical)
	}
	a.Whole = !slices.ContainsFunc(a.values, func(v float64) bool { return v != math.Trunc(v) })
	return nil
}

func (a *Axis) allDates() bool {
	return !slices.ContainsFunc(a.cells, func(c timeCell) bool { _, ok := dates.Parse(a.text(c.raw)); return !ok })
}

func (a *Axis) readDates(order dates.Order) ([]dates.Moment, error) {
	list := make([]dates.Date, len(a.cells))
	blame := func(i int, cause string) error {
		return fault.Inputf("line %d: %s %s", a.cells[i].line, cells.Quote(cells.Clean([]byte(a.cells[i].raw))), cause)
	}
	unlike := func(i int, cause string) error {
		if cause += ": write them all one way"; a.Optional {
			cause += ", or if it stands for no value, give --na " + cells.Argument(cells.Clean([]byte(a.cells[i].raw)))
		}
		return blame(i, cause)
	}
	for i, c := range a.cells {
		var ok bool
		if list[i], ok = dates.Parse(a.text(c.raw)); !ok {
			return nil, unlike(i, "is not a date, but other times are")
		}
	}
	if i := slices.IndexFunc(list, dates.Date.IsMonth); i >= 0 && slices.ContainsFunc(list, func(d dates.Date) bool { return !d.IsMonth() }) {
		return nil, unlike(i, "is a whole month, but other times are days")
	}
	moments, order, misfit := dates.Resolve(list, order)
	if misfit != nil {
		return nil, blame(misfit.Index, misfit.Cause)
	}
	a.Reading = order.Describe()
	return moments, nil
}

func scaled(values []float64, origin, perDay float64) []dates.Moment {
	moments := make([]dates.Moment, len(values))
	for i, v := range values {
		days := float64(dates.Time((v-origin)/perDay).Unix()) / 86400
		moments[i] = dates.Moment{Day: math.Floor(days), Instant: days}
	}
	return moments
}

// unwrapWeeks lets week numbers that are in order run on past the new year.
func (a *Axis) unwrapWeeks() {
	for i := 1; i < len(a.values); i++ {
		if last := a.values[i-1]; (last == 52 || last == 53) && a.values[i] == 1 && slices.IsSorted(a.values[:i]) &&
			slices.IsSorted(a.values[i:]) && a.values[len(a.values)-1] < a.values[0] {
			for k := i; k < len(a.values); k++ {
				a.values[k] += last
			}
		}
	}
}

// setDays drops the time of day from daily reports, which come at no fixed hour.
func (a *Axis) setDays(moments []dates.Moment, dt float64, typical []int) {
	keepClock := dt != math.Trunc(dt) || dt == 0 && needsClock(moments, typical)
	for i, m := range moments {
		if a.values[i] = m.Day; keepClock {
			a.values[i] = m.Instant
		}
	}
	if a.Monthly = dt == 0 && !keepClock && isMonthly(a.values); a.Monthly {
		first := dates.Time(slices.Min(a.values))
		start := slices.Min(a.values) - float64(first.Day()-1)
		for i, day := range a.values {
			t := dates.Time(day)
			a.values[i] = start + Month*float64(12*(t.Year()-first.Year())+int(t.Month()-first.Month()))
		}
	}
}

// needsClock reports whether most of an outbreak's times follow the one before within the day,
// or all by one step that is far from whole days, as in our own table of months.
func needsClock(moments []dates.Moment, ids []int) bool {
	instants := make([]float64, len(ids))
	for i, id := range ids {
		instants[i] = moments[id].Instant
	}
	slices.Sort(instants)
	instants = slices.Compact(instants)
	const second = 1.0 / 86400
	near, even := 0, len(instants) > 2
	for i := 1; i < len(instants); i++ {
		gap := instants[i] - instants[i-1]
		if gap < 0.75 {
			near++
		}
		even = even && math.Abs(gap-(instants[1]-instants[0])) < second && math.Abs(gap-math.Round(gap)) > 0.1
	}
	return even || near > 0 && 2*near >= len(instants)
}

// isMonthly reports whether the days all have one place in their months, or all end them.
func isMonthly(days []float64) bool {
	aligned := func(shift float64) bool {
		return !slices.ContainsFunc(days, func(d float64) bool { return dates.Time(d+shift).Day() != dates.Time(days[0]+shift).Day() })
	}
	return len(days) > 2 && slices.Max(days)-slices.Min(days) > 56 && (aligned(0) || aligned(1))
}
