package mess

import (
	"errors"
	"fmt"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess/internal/system"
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

// asInputError turns the complaint of a model about its data into an *InputError.
func asInputError(err error) error {
	if bad, ok := errors.AsType[*system.DataError](err); ok && !errors.Is(err, ErrNotConverged) {
		return &InputError{Field: bad.Field, Cause: bad.Cause}
	}
	return err
}

// typicalBytes is what a whole run takes for each unknown of a planar mesh. One
// that is refused early has not come near that.
const typicalBytes = 6400

// oversized words the lack of memory in a call for eq.
func oversized(eq *Equation, short *memory.Error) error {
	// Nearly all that a solver holds is in proportion to the order.
	n, _ := eq.A.Dims()
	n = max(n, eq.Order())
	each := max((short.Held+short.Need)/float64(n), typicalBytes)
	return fmt.Errorf("%d unknowns do not fit: %w beside the %s in use; at %s or more for each, about %d would fit",
		n, short, memory.Format(short.Held), memory.Format(each), leadingDigits(int((short.Held+short.Available)/each)))
}

// leadingDigits rounds n down to two digits.
func leadingDigits(n int) int {
	if n < 100 {
		return n
	}
	return 10 * leadingDigits(n/10)
}
