package dense

import (
	"errors"

	"gonum.org/v1/gonum/lapack/gonum"
)

// Errors of the factorizations.
var (
	ErrSingular      = errors.New("matrix is singular")
	ErrNotFinite     = errors.New("matrix holds NaN or Inf")
	ErrNoConvergence = errors.New("eigenvalue iteration did not converge")
)

// Eps is the distance from 1 to the next float64.
const Eps = 0x1p-52

var lapackImpl gonum.Implementation

// withWork calls a LAPACK routine twice: to ask how much workspace it wants, and with it.
func withWork(routine func(work []float64, lwork int)) {
	size := []float64{0}
	routine(size, -1)
	work := make([]float64, max(1, int(size[0])))
	routine(work, len(work))
}
