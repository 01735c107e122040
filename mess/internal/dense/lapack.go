package dense

import "gonum.org/v1/gonum/lapack/gonum"

// lapackImpl supplies the routines whose cost is of lower order.
var lapackImpl gonum.Implementation
