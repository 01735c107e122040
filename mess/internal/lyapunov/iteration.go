// Package lyapunov solves large Lyapunov equations
//
//	F X Mᵀ + M X Fᵀ + W = 0
//
// with a stable pencil (F, M) and W of low rank by the low-rank ADI iteration.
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

// growthLimit is the growth of the residual that counts as divergence. A stable
// pencil may show some if it is far from normal.
const growthLimit = 1e12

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

// Iteration is the ADI iteration from X = 0. It keeps the residual in factors,
// and hands each increment of X to its caller.
type Iteration struct {
	op       pencil.Pencil
	settings Settings
	residual lowrank.Residual // over Res0
	initial  float64          // the first relative residual
	blocks   []dense.Mat      // the newest solves, for the shifts
	trace    float64          // squared Frobenius norm of the factor of X
	columns  int
	solves   int
	diverged bool
	stopped  bool
}

// Start begins an iteration.
func Start(op pencil.Pencil, w lowrank.LDL, s Settings) *Iteration {
	it := &Iteration{op: op, settings: s}
	// What is shed still belongs to the residual from which Newton's next step starts.
	it.residual = lowrank.Residual{Signed: w.Signed(), Spectral: s.Monitor.Spectral, Budget: s.Negligible, Keep: true}
	it.residual.Z.Scale(1 / math.Sqrt(s.Res0))
	it.residual.Update()
	it.initial, it.stopped = it.residual.Bound(), it.residual.Z.Cols == 0
	return it
}

// Stopped reports whether the iteration has ended.
func (it *Iteration) Stopped() bool { return it.stopped }

// Step takes one step, or two with a complex pair of shifts, and returns the
// increment of X. A pencil that offers no shift, or none to solve with, is not
// stable, and ends the iteration as divergent.
func (it *Iteration) Step(ctx context.Context) (lowrank.LDL, error) {
	if err := ctx.Err(); err != nil {
		return lowrank.LDL{}, err
	}
	r := &it.residual
	p, v, signs, err := it.advance(ctx)
	if errors.Is(err, pencil.ErrSingular) || errors.Is(err, shifts.ErrNone) {
		it.stopped, it.diverged = true, true
		return lowrank.Zero(it.op.Size()), nil
	}
	if err != nil {
		return lowrank.LDL{}, err
	}
	it.solves++
	it.columns += v.Cols
	it.blocks = append(it.blocks[max(0, len(it.blocks)+1-shifts.Memory):], v)
	r.Update()

	weight := -2 * real(p) * float64(shifts.Steps(p))
	added := weight * math.Pow(v.Norm(), 2)
	it.trace += added
	norm := r.Bound()
	it.diverged = !(norm <= growthLimit*it.initial)
	step := algebraic.Step{Residual: norm, Change: math.Sqrt(added / it.trace), Shift: p, Rank: it.columns}
	it.stopped = it.settings.Monitor.Record(step) || it.diverged || r.Z.Cols == 0
	centre := dense.Diag(signs)
	centre.Scale(weight * it.settings.Res0)
	return lowrank.LDL{L: v, D: centre}, nil
}

// advance applies the next shift p.
func (it *Iteration) advance(ctx context.Context) (p complex128, v dense.Mat, signs []float64, err error) {
	p, err = it.settings.Shifts.Next(ctx, shifts.State{Op: it.op, Residual: it.residual.LDL(), Blocks: it.blocks})
	if err != nil {
		return p, v, nil, err
	}
	if v, signs, err = it.apply(p); errors.Is(err, pencil.ErrSingular) {
		// −p is an eigenvalue, if only of the pencil without its low-rank
		// update. Any shift nearby serves as well.
		p *= 1.01
		v, signs, err = it.apply(p)
	}
	return p, v, signs, err
}

// apply applies the shift p to the residual W J Wᵀ. X grows by −2 Re p · V J Vᵀ
// for each shift used, where V and the diagonal of J are the results.
func (it *Iteration) apply(p complex128) (v dense.Mat, signs []float64, err error) {
	w, signs := it.residual.Z, it.residual.Sign
	if imag(p) == 0 {
		if v, err = it.op.Solve(real(p), w); err != nil {
			return v, nil, err
		}
		w.AddScaled(-2*real(p), it.op.MulM(v))
		return v, signs, nil
	}
	re, im, err := PairFactor(it.op, p, w)
	if err != nil {
		return v, nil, err
	}
	w.AddScaled(-4*real(p), it.op.MulM(re))
	return dense.HCat(re, im), append(signs[:w.Cols:w.Cols], signs...), nil
}

// PairFactor returns the two halves of a real V for the steps with p and its
// conjugate, whose solve follows from that with p. The first half alone updates w.
func PairFactor(op pencil.Pencil, p complex128, w dense.Mat) (first, second dense.Mat, err error) {
	re, im, err := op.SolveComplex(p, w)
	if err != nil {
		return re, im, err
	}
	ratio := real(p) / imag(p)
	re.AddScaled(ratio, im)
	im.Scale(math.Hypot(ratio, 1))
	return re, im, nil
}

// Norm returns the relative residual.
func (it *Iteration) Norm() float64 {
	if it.solves == 0 {
		return it.initial
	}
	return it.settings.Monitor.Result().Residual()
}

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
