package lyapunov

import (
	"context"
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/pencil/shifts"
)

// divergence is the growth of the residual that counts as such. A stable pencil
// may show some if it is far from normal.
const divergence = 1e12

// Settings control an Iteration.
type Settings struct {
	Shifts  *shifts.Sequence
	Monitor algebraic.Monitor
	// Res0 is the norm that residuals are relative to.
	Res0 float64
	// Negligible is the relative size of the part of the residual that may be
	// left unsolved. It still counts in every norm.
	Negligible float64
}

// Iteration is the State that records its history, and hands each increment of X to its caller.
//
// Its J is a diagonal of signs. A step costs in proportion to the columns of W, whose
// sizes soon span many decades, so those that are too small to matter are set aside.
type Iteration struct {
	op        pencil.Pencil
	settings  Settings
	residual  lowrank.Residual // over Res0
	initial   float64          // the first relative residual
	increment lowrank.LDL      // of the latest step
	blocks    shifts.History
	trace     float64 // squared Frobenius norm of the factor of X
	columns   int
	solves    int
	diverged  bool
	stopped   bool
}

// Start begins an iteration.
func Start(op pencil.Pencil, w lowrank.LDL, s Settings) *Iteration {
	// What is shed still belongs to the residual from which Newton's next step starts.
	r := lowrank.Residual{Signed: w.Signed(), Spectral: s.Monitor.Spectral, Budget: s.Negligible, Keep: true}
	r.Z.Scale(1 / math.Sqrt(s.Res0))
	r.Update()
	return &Iteration{op: op, settings: s, residual: r, initial: r.Bound(), stopped: r.Z.Cols == 0}
}

// Stopped reports whether the iteration has ended.
func (it *Iteration) Stopped() bool { return it.stopped }

// Step takes a step, and returns the increment of X. A pencil that offers no shift,
// or none to solve with, is not stable, and ends the iteration as divergent.
func (it *Iteration) Step(ctx context.Context) (lowrank.LDL, error) {
	goal := max(it.settings.Negligible, it.settings.Monitor.ResTol) / it.Norm()
	err := Step(ctx, it.op.Within(pencil.InnerTol(goal)), it)
	if errors.Is(err, pencil.ErrSingular) || errors.Is(err, pencil.ErrStalled) || errors.Is(err, shifts.ErrNone) {
		it.stopped, it.diverged = true, true
		return lowrank.Zero(it.op.Size()), nil
	}
	return it.increment, err
}

// Factor implements State.
func (it *Iteration) Factor() (dense.Mat, float64) { return it.residual.Z, it.Norm() }

// Space implements State.
func (it *Iteration) Space() dense.Mat { return dense.Stale(it.op.Size(), it.residual.Z.Cols) }

// Shift implements State.
func (it *Iteration) Shift(ctx context.Context) (complex128, error) {
	r, tol := &it.residual, max(it.settings.Negligible, it.settings.Monitor.ResTol)
	return it.settings.Shifts.Next(ctx, shifts.State{
		Op: it.op, Residual: r.LDL(), Blocks: it.blocks, Goal: max(tol-r.Shed, 0) / r.Norm, Price: shifts.Price(it.op, r.Z.Cols, 0),
		Patient: it.settings.Monitor.StallLimit > 0, // as it is without a limit from the user
	})
}

// Apply implements State.
func (it *Iteration) Apply(u Update) {
	r := &it.residual
	it.increment = lowrank.LDL{L: u.V, D: dense.Diag(r.Sign)}.Scale(u.Weight * it.settings.Res0)
	if u.U.Cols > 0 {
		it.increment = lowrank.Sum(it.increment, lowrank.LDL{L: u.U, D: it.increment.D})
		it.blocks.AddPair(u.V, u.U)
	} else {
		it.blocks.Add(u.V)
	}
	pencil.AddM(it.op, r.Z, u.Weight, u.V)
	r.Update()

	added := u.Weight * math.Pow(it.increment.L.Norm(), 2)
	it.trace += added
	it.columns += it.increment.Rank()
	it.solves++
	it.diverged = !(r.Bound() <= divergence*it.initial)
	stop := it.settings.Monitor.Record(algebraic.Step{Residual: r.Bound(), Change: math.Sqrt(added / it.trace), Shift: u.Shift, Rank: it.columns})
	it.stopped = stop || it.diverged || r.Z.Cols == 0
}

// Norm returns the relative residual.
func (it *Iteration) Norm() float64 { return it.residual.Bound() }

// Residual returns the residual.
func (it *Iteration) Residual() lowrank.LDL { return it.residual.Whole().Scale(it.settings.Res0) }

// Result returns the history and the verdict so far, without X.
func (it *Iteration) Result() algebraic.Result {
	r := it.settings.Monitor.Result()
	r.Res0, r.Solves, r.ShiftTime = it.settings.Res0, it.solves, it.settings.Shifts.Elapsed
	switch {
	case it.diverged:
		r.Converged, r.Reason = false, algebraic.ReasonDivergence
	case r.Reason == "" && it.residual.Z.Cols == 0:
		r.Converged, r.Reason = true, algebraic.ReasonResidual
	}
	return r
}
