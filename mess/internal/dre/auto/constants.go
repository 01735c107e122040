package auto

import "github.com/gomess/gomess/mess/internal/linalg/dense"

// The legend of the package's constants.

// When recycling gets a trial on a pencil that varies.
const (
	smallOrder = 200 // up to this order a basis is soon complete
	fewDigits  = 1e3 // the feedback can be extrapolated to within this factor of the tolerance
	longRun    = 500 // with more steps to go, a failed trial costs little
)

// What it may cost, beyond what solving the steps afresh would have.
const (
	freeWork  = 2e9  // too little to be worth saving: hundredths of a second
	headStart = 6    // fresh steps, as a basis must be built first
	runShare  = 0.05 // of the remaining steps, since a long run has much to gain
)

// A solver that fails sits out firstPause steps, and after each further failure
// backoff times as many, so that trying again wastes a vanishing share of a run.
const firstPause, backoff = 32, 4

// handOverTol is the truncation of solutions that pass to another solver: their rounding errors.
const handOverTol = 64 * dense.Eps

// The cost of a fresh step, fitted to counted work.
const (
	solvesPerDigit  = 0.15 // of ADI, on a pencil of condition 1
	solvesPerDecade = 0.45 // further ones, for each digit and decade of the condition
	spectralSpread  = 4    // the condition of a stiff step over h times the typical fast rate
	meanWidth       = 0.55 // of the residual in ADI, over the rank of X
	maxShifts       = 8    // that are factored
	extraSamples    = 48   // beyond the rank
	radiCost        = 3    // over streaming, as RADI orthogonalizes what that samples
)
