// Package sample turns functions of t, which only MATLAB or Python can call, into the
// terms or samples of a model. The program says which times it wants, and the caller
// only evaluates. This serves the wrappers of the same release, and may change.
//
// # The exchange
//
// MATLAB has no portable pipe to a running program, so the two take turns in a folder.
// The caller first writes job.mat, with the options of the run in opts and a struct
// functions. Each field of that is named as in a model, and is a struct of
//
//	name            what messages call the function
//	constant        optional: it seems not to use t, so equal values at both ends settle it
//	constraint      optional: the entries that do not vary must be a term of their own
//	differentiated  optional: the run will take its derivative from the samples
//
// Each call of [Round] writes request.mat, whose cell wanted holds structs of
//
//	field        the function, in the order of functions
//	t            a row of times
//	left, right  empty, or vectors to multiply by
//	file         the MAT-file in the folder that is to hold the answer, a cell samples
//
// An element of samples is the matrix S at that time. Where left and right are given and
// fit, it may be the cell {S*right, S'*left}, a sketch, which is far less to write.
// When wanted is empty, FIELD.mat holds each function as the variable FIELD.
//
// # Terms
//
// Most functions are sums of a few fixed matrices, which solve faster than samples and
// take no room. A few samples serve as a basis, and the coefficients of the others come
// from interpolating their sketches at pivots. With random vectors a sketch shows any
// change that is above the rounding errors of the entry's row or of its column.
//
// # Times
//
// On a fixed grid these are the times of the steps. With bdf.rel_tol the steps are not
// known beforehand, so intervals are split until a spline is good to well below that
// tolerance. Its error is estimated by fourth differences of random sums of the entries.
// It is taken relative to how much the matrix varies, which in a stiff operator is far
// less than its size. A jump is found by bisection and gets a sample on either side,
// within rounding, which ends one spline and starts the next.
package sample

// What is sent.
const (
	batchBytes = 64 << 20 // of one answer, which the caller holds in memory
	smallBytes = 16 << 10 // a matrix this much above twice its sketch costs no more to send whole
	roundBytes = 4 << 20  // so much is sent in the time of one more round
	pilotCount = 16       // whole samples from which a basis is built before sketches are asked for
	maxMisfits = 4        // answers with sketches outside the basis, after which all samples come whole
)

// Terms.
const (
	maxTerms = 12       // each term costs the solver about as much as a whole matrix
	maxCoef  = 2        // larger coefficients amplify rounding, so their sample enters the basis
	fitSlack = 16 * eps // the misfit of a sketch that is rounding, relative to its sum of magnitudes
)

// Times.
const (
	splineShare     = 0.25     // of the tolerance, for the spline's estimated error
	derivativeTol   = 1e-6     // the tolerance on a fixed grid of a function that is differentiated
	scatteredCount  = 64       // irregular times that see what a sparse or even grid does not
	maxAdded        = 1 << 14  // a function that needs more times is noise at the scale of the tolerance
	splitAt         = 0.45     // off the middle, so that no period fits the samples
	steepRatio      = 4        // an interval this much steeper than its neighbours may hold a jump
	dynamicRange    = 1e-6     // a matrix is followed down to this share of its largest size
	featureNoise    = 64 * eps // rounding in a random sum, relative to its size
	noiseShare      = 0.01     // an error above this share of the variation, in most intervals, is noise
	maxPorts        = 64       // up to so many inputs or outputs are each judged in their own units
	groupSize       = 4        // random sums that stand for one of them, or for an operator
	firstSections   = 4        // of an interval in the first round of a search for a jump, which ends most false ones
	laterSections   = 24       // in its later rounds
	resolutionShare = 4 * eps  // of the largest time: two this close mark a jump in a model
	narrowest       = 16       // resolutions, below which an interval is not split
)

const eps = 0x1p-52
