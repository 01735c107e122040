package recycle

import "github.com/gomess/gomess/mess/internal/linalg/dense"

// The legend of the package's constants. Only the first two groups bear on what a step
// reports; the others change its cost. The target of a step is its tolerance over
// margin, and the shares are of that.

// Sketches.
const (
	normRows  = 48  // columns of Ψ, and of Ω
	rangeRows = 128 // columns of Γ, and the most samples of a correction
	// margin turns ‖ΨᵀRΩ‖ into a bound on ‖R‖. The square of their ratio is worst
	// for an R of rank one, where it is a product of two means of 48 squared normal
	// numbers. By Markov's inequality for its −16th power, that is below 1/margin²
	// with a probability of less than 4e-9.
	margin   = 3
	maxDrift = 0.25 // of the constant term from the matrix whose norm is known, relative to that
	dominant = 1e-3 // the relative size of the eigenvalues which that matrix takes at first
)

// Rounding.
const (
	roundoff    = 6 * dense.Eps // the relative error of a product or an orthogonalization
	noiseMargin = 5             // the least target, over the residual that rounding leaves
	resolution  = 2e-7          // the range of singular values that a Gram matrix gives to a few digits
	linearBelow = 1e-8          // below this residual the quadratic term is rounding, and so is a stall
)

// Newton's method on the projected equation.
const (
	innerShare     = 0.25 // for the inner residual
	maxCorrections = 25
	maxDoublings   = 30 // of Smith's iteration: 2³⁰ terms, enough for a condition number of 1e14
	probes         = 4  // random vectors that measure its residual
	powerSteps     = 6  // for the norm of a small matrix
)

// Expansion.
const (
	expansionShare  = 0.25                // what an expansion may leave of the residual
	directionShare  = 0.07                // the part of that for one direction, as many are left out together
	maxPairs        = rangeRows * 11 / 16 // the highest rank that Γ reveals well
	samplesPerDigit = 8                   // by which the rank of a correction exceeds that of the residual
	shiftRatio      = 8                   // of one shift to the next; a power of two, so that they repeat exactly
	leastShift      = 0.6                 // times 1/h; at 0.5 a step of ADI would do nothing
	roughSolve      = 0.02                // the residual that an iterative solve may leave, as it only gives directions
	weakFeedback    = 0.25                // h·‖X G‖ that a correction ignores: it moves no mode across the axis, and its image lies in the basis
	maxShifts       = 16
	maxCycles       = 8   // through the shifts; where ADI is slow, a projection makes better use of further solves
	progress        = 0.8 // the factor by which an expansion must lower the residual to count
	maxStalls       = 3   // expansions in a row that may fail to
	maxExpansions   = 200 // in one step
)

// Windows.
const (
	windowOrder  = 4   // of the step that looks ahead
	windowTarget = 4   // the residual that it should meet; about a tenth of that is left to the steps behind it
	windowFailed = 1e3 // the residual from which it counts as failed, as a long step may where short ones do not
)

// Restarts.
const (
	restartShare = 0.08 // by which dropping one direction may change a residual
	smoothWeight = 0.25 // the least weight of a smooth direction, whose loss changes X itself
	maxSurplus   = 0.25 // of added columns over those kept, before a large basis may take new memory
	// forgetting is the weight of a solution that no formula uses, beside the next newer one.
	// It is about the ratio of their weights in a polynomial through them, in the window to come.
	forgetting = 0.2
)

// Work, in matrix products of like size, and memory.
const (
	eigenCost    = 40      // an eigenvalue problem, or a pivoted QR factorization
	restartCost  = 4       // a restart at full size, and the expansion that follows one
	maxParts     = 16      // of F or M, that are worth a projection each
	blockWidth   = 64      // about the most columns whose images exist at a time
	blockValues  = 1 << 20 // the size of a block beyond which half that width must do
	usualColumns = 384     // that most bases stay below, and have room for from the start
	cacheLine    = 8       // numbers; also those of a vector register
	fixedPoint   = 1 << 12 // stands for 1 in Ψ and Ω, whose 16 bits save three quarters of their memory
	rankInterval = 0.1     // the share of the steps so far, or the change of X, after which the rank is measured again
)
