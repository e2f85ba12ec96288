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
)

// StatusOf reads an outcome such as "Recovered" or "in hospital".
func StatusOf(text string) Status {
	words := cells.Words(text)
	has := func(list string) bool {
		return slices.ContainsFunc(words, func(w string) bool { return cells.In(list, w) })
	}
	ended := has(" death dead died deceased fatal recover recovered recovery discharged discharge cured released removed ")
	switch {
	case has(" not still ") || !ended && has(" ill sick active ongoing hospital hospitalised hospitalized admitted isolated treatment pending "):
		return Ongoing
	case ended:
		return Ended
	}
	return Unstated
}
