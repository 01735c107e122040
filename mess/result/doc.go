// Package result takes an equation to a result file, and reads, compares and
// verifies such files.
//
// A result is a MAT-file with three structs: out, as the function of the same
// name in M-M.E.S.S. returns it; opts, the options in effect; and stats.
package result
