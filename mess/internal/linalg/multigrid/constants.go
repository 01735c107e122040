package multigrid

// The legend of the package's constants. Only the last group bears on what a solve returns.

// Coarsening.
const (
	strength    = 0.25    // the share of a row's strongest coupling from which another counts
	damping     = 2.0 / 3 // of the Jacobi step that smooths the prolongator
	leastWeight = 0.1     // that the prolongator keeps
	massShare   = 0.1     // a row's sum over its diagonal, from which it needs no coarser level
)

// Smoothing.
const (
	centralLimit = 2    // a row's skew part over its diagonal, beyond which it is upwinded
	leastPivot   = 1e-4 // over the diagonal entry; a smaller one is a breakdown
	leastBlock   = 4096 // rows that are worth a thread
	chunk        = 512  // rows that stay in the cache between two kernels
)

// Krylov methods.
const (
	passReduction = 1e-5    // the most that a pass in single precision aims for
	settled       = 0x1p-24 // the reduction after which its residual is noise
	// A step of GMRES holds two vectors, so it restarts early for as long as that gains shortReduction.
	shortRestart, shortReduction = 7, 0.01
	restart                      = 32   // otherwise
	maxDrift                     = 0.15 // of a coefficient from that of the preconditioner, relative
	trialSteps                   = 10   // on which two preconditioners are compared
	maxIterations                = 400  // on one panel
)

// Rounding in double precision.
const (
	// largestRounding is the most of a residual that is put down to rounding. For a singular
	// matrix x grows until any residual looks small beside it.
	largestRounding = 1e-4
	// roundingSlack is the factor by which a residual that no longer falls may exceed the estimate.
	roundingSlack = 100
)
