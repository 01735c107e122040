// Package bdf steps a differential Riccati equation backward in time with the
// backward differentiation formulas of order 1 to 6.
//
// Order s starts with one BDF1 step of τ/2^d, raises the order to s − 1, and doubles the step
// at regular intervals until it is τ. With m halvings asked for:
//
//	order                     2   3   4     5     6
//	d                         0   m   m+1   m+6   m+8
//	steps between doublings       1   2     5     6
//
// Orders 2 to 4 are M-M.E.S.S.'s. Orders 5 and 6 wait longer, since doubling BDF5 as early as
// possible amplifies errors by 2.4 each time.
package bdf
