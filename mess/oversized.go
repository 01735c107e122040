package mess

import (
	"fmt"

	"github.com/gomess/gomess/matio/memory"
)

// typicalBytes is what a whole run takes for each unknown of a planar mesh. One
// that is refused early has not come near that.
const typicalBytes = 6400

// refuseOversized, when deferred, turns the panic of an allocation that does not
// fit into the error of a solver for eq.
func refuseOversized(eq *Equation, err *error) {
	r := recover()
	short, ok := r.(*memory.Error)
	if !ok && r != nil {
		panic(r)
	}
	if ok {
		// Nearly all that a solver holds is in proportion to the order.
		n, _ := eq.A.Dims()
		n = max(n, eq.Order())
		each := max((short.Held+short.Need)/float64(n), typicalBytes)
		*err = fmt.Errorf("%d unknowns do not fit: %w beside the %s in use; at %s or more for each, about %d would fit",
			n, short, memory.Format(short.Held), memory.Format(each), leadingDigits(int((short.Held+short.Available)/each)))
	}
}

// leadingDigits rounds n down to two digits.
func leadingDigits(n int) int {
	if n < 100 {
		return n
	}
	return 10 * leadingDigits(n/10)
}
