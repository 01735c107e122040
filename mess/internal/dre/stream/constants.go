package stream

import "github.com/gomess/gomess/mess/internal/linalg/dense"

// The legend of the package's constants.

// The tolerance of a step is divided among truncation, the Newton steps, and the
// columns that leave ADI early.
const (
	truncationShare  = 0.2            // of the tolerance, for truncating beyond the step's TruncTol
	newtonShare      = 0.9            // of what is left, for one Lyapunov equation
	shedShare        = 0.75           // of that, for the columns that are shed
	finestTruncation = 16 * dense.Eps // the least that rounding in the samples allows
)

// Limits, beyond which a step is left to another solver.
const (
	maxInputs      = 64  // the widest B that is carried through every solve
	maxSolves      = 200 // of ADI on one equation
	maxNewtonSteps = 8   // a start that needs more has overshot, and lost digits
)

// Checks by random vectors.
const (
	checks    = 4    // their number
	overshoot = 3    // they overrate a norm by this factor less than once in a million times
	maxLoss   = 50   // what chance and many small eigenvalues make of the level of truncation; a failed sketch loses far more
	dominance = 1e-3 // the share of the constant term from which a column counts exactly in its norm
	seed      = 9
)

// Estimates, which change only the cost.
const (
	slowestRate    = 0.5 // of the pencil h·F − M/2, in the modes that hardly move within a step
	narrowing      = 4   // the first width of the residual over that of a late step of ADI
	leadingColumns = 8   // those that stand for a block in the choice of shifts
	firstRankGain  = 96  // the columns that the first step may add to X; step j may add 1/j² of that
	stepWork       = 1e8 // of the many small things in a step
	smallWork      = 180 // of its small factorizations, in products of their order
)
