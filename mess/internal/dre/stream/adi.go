package stream

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/linalg/sketch"
	"github.com/gomess/gomess/mess/internal/lyapunov"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/shifts"
)

// iteration is the lyapunov.State that adds the columns of X to a sum of samples.
// It serves the Lyapunov equations of one time step, which share their shifts.
type iteration struct {
	planner *shifts.Series
	sum     *sketch.Sum
	work    *bdf.Work
	shifts  []complex128
	blocks  shifts.History

	// These belong to the equation under way.
	op       pencil.Pencil
	residual lowrank.Residual
	tol      float64
	taken    int
}

// run adds to the sum the X with F X Mᵀ + M X Fᵀ + w = 0, up to a residual of tol. It overwrites w.
func (it *iteration) run(ctx context.Context, op pencil.Pencil, w lowrank.Signed, tol float64) (solves int, err error) {
	it.op, it.tol, it.taken = op, tol, 0
	it.residual = lowrank.Residual{Signed: w, Budget: shedShare * tol}
	it.residual.Update()
	return lyapunov.Run(ctx, op, it, tol, maxSolves)
}

// Factor implements lyapunov.State.
func (it *iteration) Factor() (dense.Mat, float64) { return it.residual.Z, it.residual.Bound() }

// Space implements lyapunov.State.
func (it *iteration) Space() dense.Mat { return it.sum.Space(it.residual.Z.Cols) }

// Shift implements lyapunov.State.
func (it *iteration) Shift(ctx context.Context) (complex128, error) {
	if it.taken == len(it.shifts) {
		if err := it.plan(ctx); err != nil {
			return 0, err
		}
	}
	it.taken++
	return it.shifts[it.taken-1], nil
}

// plan adds a batch of shifts, and has the new ones factored side by side.
func (it *iteration) plan(ctx context.Context) error {
	r, cost := &it.residual, it.op.Cost().Ratio()
	batch, err := it.planner.Shifts(ctx, shifts.State{
		Op: it.op, Residual: r.LDL(), Blocks: it.blocks, Goal: (it.tol - r.Shed) / r.Norm, Price: cost / float64(1+r.Z.Cols/narrowing),
	})
	if err != nil {
		return err
	} else if len(batch) == 0 {
		return shifts.ErrNone
	}
	var reals []float64
	for _, shift := range batch {
		if !slices.Contains(it.shifts, shift) {
			it.work.AddSolves(it.op.Size(), shifts.Steps(shift)*int(cost))
			if imag(shift) == 0 {
				reals = append(reals, real(shift))
			}
		}
		it.shifts = append(it.shifts, shift)
	}
	it.op.Expect(reals)
	return nil
}

// Apply implements lyapunov.State.
func (it *iteration) Apply(u lyapunov.Update) {
	weights := slices.Clone(it.residual.Sign)
	floats.Scale(u.Weight, weights)
	it.blocks.Add(u.V.ColRange(0, min(u.V.Cols, leadingColumns)))
	mv := pencil.RowsM(it.op, u.V)
	it.residual.Change(func(rows dense.Mat, first int) { mv(rows, first, u.Weight, 1) })
	it.sum.Add(weights)
	if u.U.Cols > 0 {
		it.sum.Space(u.U.Cols).CopyFrom(u.U)
		it.sum.Add(weights)
	}
	it.work.AddSolves(u.V.Rows, u.V.Cols+u.U.Cols)
	it.work.Add(u.V.Rows, u.V.Cols+u.U.Cols, it.sum.Width())
}
