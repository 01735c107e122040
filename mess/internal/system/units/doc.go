// Package units equilibrates a model, so that its answer does not depend on the
// units of its states and equations.
//
// Tolerances, truncation and rounding are all relative to the largest entries of
// X. That is harmless if all rows of X have like sizes. So the sizes are
// estimated, by a rule that follows any change of units, and divided out.
//
// That rule is to take single RADI steps over a range of shifts. States and equations are then
// divided by their sizes, rounded to powers of two. A model whose entries show like units
// throughout, as one field on a mesh does, is left as it is, and so is one whose sizes lie
// within a factor of 64. Truncation drops the small eigenvalues of X, unless that would change
// M X Mᵀ or K a thousand times more; then it drops only what is small in those too.
//
// A sparse model of 2000 or more unknowns is also renumbered, breadth first, if that brings coupled
// unknowns eight times closer. A mesh that is numbered as it was refined then stays in the
// processor's caches.
package units
