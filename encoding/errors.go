package encoding

import (
	"errors"
	"fmt"
)

type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// BadInput formats an error that the user can mend by changing what they gave.
func BadInput(format string, args ...any) error {
	return inputError{fmt.Errorf(format, args...)}
}

// IsBadInput reports whether err, or an error that it wraps, came from BadInput.
func IsBadInput(err error) bool {
	_, is := errors.AsType[inputError](err)
	return is
}
