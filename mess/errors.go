package mess

import (
	"errors"
	"fmt"
)

// ErrNotConverged is wrapped by the error of a solver that missed its
// tolerance. The solver returns what it computed along with it.
var ErrNotConverged = errors.New("not converged")

// InputError reports an equation or option that cannot be used.
type InputError struct {
	Field string // "A", "Q" and so on for the equation, "bdf.step" and so on for the options
	Cause string
}

func (e *InputError) Error() string { return e.Field + ": " + e.Cause }

func inputErrorf(field, format string, args ...any) error {
	return &InputError{Field: field, Cause: fmt.Sprintf(format, args...)}
}
