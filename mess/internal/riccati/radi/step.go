package radi

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/pencil/shifts"
)

// ErrIndefinite ends a run that was to rise. If the first residual is positive
// semidefinite, it proves that no solution lies above the start.
var ErrIndefinite = errors.New("a step of RADI is not positive semidefinite")

// iteration is the state of one run.
type iteration struct {
	problem  algebraic.Problem
	x        *algebraic.Iterate
	residual lowrank.Residual
	discard  bool    // X keeps no new columns
	patient  bool    // the user has set no limit on the steps
	rising   bool    // see Start.Rising
	added    int     // columns ever added to X
	trace    float64 // the squared norm of those and the initial ones

	// The closed loop is F + gain·Bᵀ with gain = −M X B R⁻¹. Where B is wide
	// these two are not formed, and it comes from the factors of X instead.
	wide    bool
	gain, b dense.Mat
	closed  pencil.Pencil

	recent shifts.History
	solves int
	// innerTol is what the solves of the next step may leave.
	innerTol float64
	// collect, if set, is given the new columns z of each step, and M z.
	collect func(z, mz dense.Mat)
}

// step adds V Y⁻¹ Vᵀ to X, where V solves (closed loop + shift·M) V = R for the
// residual R T Rᵀ, and Y is such that the new residual has the same T:
//
//	R ← R + M V Y⁻¹ Jᵀ T.
//
// For a real shift J = I. For a complex one, V holds the real and imaginary
// parts side by side, J = [I 0], and the step includes the conjugate shift. It
// returns the relative change. After an error the state is as before.
func (it *iteration) step(shift complex128) (change float64, err error) {
	r := &it.residual
	v, err := it.solve(shift, r.Z)
	if err != nil {
		return 0, err
	}
	btv := linop.Apply(it.problem.B.T(), v)
	weighted := linop.Apply(it.problem.RInv, btv)
	p, sign, err := inverseRoot(centre(shift, dense.MulTN(btv, weighted), r.Sign))
	if err != nil {
		return 0, err
	}
	if it.rising && slices.Contains(sign, -1) {
		return 0, ErrIndefinite
	}
	z := dense.Mul(v, p) // V Y⁻¹ Vᵀ = z diag(sign) zᵀ
	mz := it.problem.Op.MulM(z)
	if it.collect != nil {
		it.collect(z, mz)
	}
	p.ScaleCols(sign)
	if !it.wide {
		dense.Gemm(false, true, -1, mz, dense.Mul(weighted, p), 1, it.gain)
	}
	p = p.RowRange(0, r.Z.Cols)
	p.ScaleRows(r.Sign)
	dense.Gemm(false, true, 1, mz, p, 1, r.Z)
	if width := r.Z.Cols; z.Cols > width {
		it.recent.AddPair(z.ColRange(0, width), z.ColRange(width, z.Cols))
	} else {
		it.recent.Add(z)
	}
	r.Update()
	it.closed = nil
	return it.add(lowrank.Signed{Z: z, Sign: sign}), nil
}

// add adds a term to X, and returns its share of the factor in norm.
func (it *iteration) add(term lowrank.Signed) (change float64) {
	norm := term.Z.Norm()
	it.trace += norm * norm
	it.added += term.Z.Cols
	if !it.discard {
		it.x.Add(term)
	}
	return norm / math.Sqrt(it.trace)
}

func (it *iteration) solve(shift complex128, r dense.Mat) (v dense.Mat, err error) {
	it.solves++
	op := it.closedLoop().Within(it.innerTol)
	if imag(shift) == 0 {
		return op.Solve(real(shift), r)
	}
	re, im, err := op.SolveComplex(shift, r)
	if err != nil {
		return dense.Mat{}, err
	}
	return dense.HCat(re, im), nil
}

func (it *iteration) closedLoop() pencil.Pencil {
	switch {
	case it.closed != nil:
	case it.wide:
		// Each column of X costs a solve.
		it.closed = it.problem.ClosedLoop(it.x.Compress())
	case it.gain.Norm() == 0:
		it.closed = it.problem.Op
	default:
		it.closed = pencil.Updated(it.problem.Op, it.gain, it.b)
	}
	return it.closed
}

// advance takes one step with the next shift, or with one close to it if that
// meets an eigenvalue. tol is the norm that the residual has to reach.
func (it *iteration) advance(ctx context.Context, sequence *shifts.Sequence, tol float64) (algebraic.Step, error) {
	shift, err := sequence.Next(ctx, shifts.State{
		Op: it.closedLoop(), Residual: it.residual.LDL(), Blocks: it.recent,
		Goal: max(tol-it.residual.Shed, 0) / it.residual.Norm, Price: it.price(), Patient: it.patient,
	})
	if err != nil {
		return algebraic.Step{}, err
	}
	it.innerTol = pencil.InnerTol(tol / it.residual.Bound())
	for attempt := 0; ; attempt++ {
		change, err := it.step(shift)
		if attempt == 3 || !errors.Is(err, pencil.ErrSingular) && !errors.Is(err, errBreakdown) {
			return algebraic.Step{Change: change, Shift: shift, Rank: it.x.Columns()}, err
		}
		shift = complex(1.1*real(shift), imag(shift))
	}
}

// price returns the cost of a new shift, in steps with a known one.
func (it *iteration) price() float64 {
	update := it.problem.Inputs()
	if it.wide {
		update = min(update, it.x.Rank())
	}
	return shifts.Price(it.problem.Op, it.residual.Z.Cols, update)
}

// finish puts what the iteration has computed into result.
func (it *iteration) finish(result *algebraic.Result) {
	result.Solves, result.Remainder = it.solves, it.residual.LDL()
	if result.Iterations == 0 {
		result.Residuals = []float64{it.residual.Bound() / max(result.Res0, math.SmallestNonzeroFloat64)}
	}
	if it.discard {
		result.K, result.FeedbackOnly = it.gain.T(), true
		result.K.Scale(-1)
		return
	}
	x := it.x
	*it = iteration{} // makes room for the copy of X
	result.X = x.Finish()
}
