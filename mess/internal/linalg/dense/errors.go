package dense

import "errors"

// Errors of the factorizations.
var (
	ErrSingular      = errors.New("matrix is singular")
	ErrNotFinite     = errors.New("matrix holds NaN or Inf")
	ErrNoConvergence = errors.New("eigenvalue iteration did not converge")
)
