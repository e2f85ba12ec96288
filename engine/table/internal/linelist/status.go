package linelist

import (
	"slices"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
)

// Status is what a row says in words about a person's outcome.
type Status uint8

// The statuses.
const (
	Unstated Status = iota
	Ongoing
	Ended
	Died
	misdated  // the row has a date of outcome that cannot be
	pastUntil // its outcome comes after Options.Until
)

// StatusOf reads an outcome such as "Recovered" or "in hospital".
func StatusOf(text string) Status {
	words := cells.Words(text)
	has := func(list string) bool {
		return slices.ContainsFunc(words, func(w string) bool { return cells.In(list, w) })
	}
	died := has(" death dead died deceased fatal ")
	ended := died || has(" recover recovered recovery discharged discharge cured released removed ")
	switch {
	case has(" not still ") || !ended && has(" ill sick active ongoing hospital hospitalised hospitalized admitted isolated treatment pending "):
		return Ongoing
	case died:
		return Died
	case ended:
		return Ended
	}
	return Unstated
}
