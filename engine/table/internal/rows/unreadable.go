package rows

import (
	"context"
	"errors"
	"fmt"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
)

// unreadable is a column with cells whose values the file does not give. They
// arrive as text that is no number, no date and no code for a missing value.
type unreadable struct {
	column   int
	lastLine int
	cause    string // and remedy
}

type unreadableError struct{ error }

func (e unreadableError) Unwrap() error { return e.error }

// Review returns the doubts about the rows read so far. It is an error if a
// column that is needed has unreadable cells below the header.
func (s *Sheet) Review(headerLine int, needed func(column int) bool) ([]ensemble.Warning, error) {
	var warnings []ensemble.Warning
	if s.warnings != nil {
		warnings = s.warnings(needed)
	}
	for _, u := range s.unreadable {
		if u.lastLine < headerLine {
			continue
		}
		if needed(u.column) {
			return nil, unreadableError{fault.Inputf("%s", u.cause)}
		}
		warnings = append(warnings, ensemble.Warning{Code: "unread_column", Message: fmt.Sprintf(
			"A column that the fit does not use is unreadable. If it should be used, note that %s.", u.cause)})
	}
	return warnings, nil
}

// explain adds to an error, which may be nil, what may lie behind it.
func explain(ctx context.Context, err error, sheets []*Sheet) error {
	if err != nil && ctx.Err() != nil {
		return ctx.Err() // to a decoder, cancellation looks like a damaged file
	}
	for _, sheet := range sheets {
		if sheet.unreadable != nil && errors.Is(err, fault.ErrInput) && !errors.As(err, &unreadableError{}) {
			return fmt.Errorf("%w. Note that %s", err, sheet.unreadable[0].cause)
		}
	}
	return err
}
