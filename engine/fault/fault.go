// Package fault tells errors in the caller's options or data from failures of
// the machine, so that a program can choose between "fix it" and "try again".
package fault

import (
	"errors"
	"fmt"
)

// ErrInput matches, through errors.Is, every error caused by bad options or data.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (e inputError) Is(target error) bool { return target == ErrInput }
func (e inputError) Unwrap() error        { return e.error }

// Inputf is fmt.Errorf for an error that matches ErrInput.
func Inputf(format string, args ...any) error {
	return inputError{fmt.Errorf(format, args...)}
}
