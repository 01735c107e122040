package stream

import (
	"context"
	"errors"
	"math"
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

const (
	// maxSolves limits the steps of ADI on one equation.
	maxSolves = 200
	// maxGrowth is the growth of the residual beyond which rounding would spoil the result.
	maxGrowth = 100
	// shedShare is the share of the budget for the columns that leave the iteration early.
	shedShare = 0.75
)

// iteration is ADI on the Lyapunov equations of one step, which share their shifts.
type iteration struct {
	planner *shifts.Planner
	sum     *sketch.Sum
	course  []complex128
	recent  []dense.Mat // sketches of the newest blocks, for the shifts
	solves  int
	work    bdf.Work
}

// run adds to the sum the X with F X Mᵀ + M X Fᵀ + w = 0, and returns a bound on
// the residual that is within the budget. It overwrites w.
//
// quiet counts the first steps, after which no column can be shed. In the next
// equation of a series those need not look.
func (it *iteration) run(ctx context.Context, op pencil.Pencil, w lowrank.Signed, budget float64, quiet *int) (bound float64, err error) {
	r := lowrank.Residual{Signed: w, Budget: shedShare * budget}
	skipped := max(*quiet-1, 0)
	if *quiet = 0; skipped == 0 {
		r.Update()
	} else {
		r.Norm = math.Pow(w.Z.Norm(), 2)
	}
	for i, start := 0, r.Norm; !(r.Bound() <= budget); i++ {
		if err := ctx.Err(); err != nil {
			return 0, err
		} else if i == maxSolves || !(r.Norm <= maxGrowth*start) {
			return 0, errors.New("ADI does not converge")
		}
		if i == len(it.course) {
			if err := it.plan(ctx, op, r.Signed, (budget-r.Shed)/r.Norm); err != nil {
				return 0, err
			}
		}
		z, weight, err := it.solve(op, it.course[i], r.Signed)
		if err != nil {
			return 0, err
		}
		if mz := pencil.RowsM(op, z); i+1 < min(skipped, len(it.course)/4) {
			mz(r.Z, 0, weight, 1)
		} else {
			r.Change(func(rows dense.Mat, first int) { mz(rows, first, weight, 1) })
		}
		if r.Z.Cols == w.Z.Cols && r.Bound() > budget {
			*quiet++
		}
	}
	return r.Bound(), nil
}

// plan extends the course of shifts, for a residual w that has to fall by the factor goal.
func (it *iteration) plan(ctx context.Context, op pencil.Pencil, w lowrank.Signed, goal float64) error {
	it.planner.Goal, it.planner.FactorCost = goal, op.Cost().Ratio()/float64(1+w.Z.Cols/4)
	batch, err := it.planner.Shifts(ctx, shifts.State{Op: op, Residual: w.LDL(), Blocks: it.recent})
	if err != nil {
		return err
	} else if len(batch) == 0 {
		return shifts.ErrNone
	}
	var reals []float64
	for _, shift := range batch {
		if !slices.Contains(it.course, shift) {
			it.work.AddSolves(op.Size(), shifts.Steps(shift)*int(op.Cost().Ratio()))
			if imag(shift) == 0 {
				reals = append(reals, real(shift))
			}
		}
		it.course = append(it.course, shift)
	}
	op.Expect(reals)
	return nil
}

// solve adds one step to the sum, or two with a complex shift and its conjugate.
// The factor of w then has to gain weight·M z.
func (it *iteration) solve(op pencil.Pencil, shift complex128, w lowrank.Signed) (z dense.Mat, weight float64, err error) {
	weight, weights := -2*real(shift)*float64(shifts.Steps(shift)), slices.Clone(w.Sign)
	floats.Scale(weight, weights)
	if imag(shift) == 0 {
		z = it.sum.Next(weights)
		err = op.SolveInto(real(shift), z, 1, w.Z)
	} else {
		z, err = it.complexSolve(op, shift, w.Z, weights)
	}
	if err != nil {
		return z, 0, err
	}
	const leading, lookBack = 8, 9 // the columns that stand for a block, and the blocks that a plan needs
	if it.solves+lookBack >= len(it.course) {
		it.recent = append(it.recent[max(0, len(it.recent)+1-shifts.Memory):], shifts.Sketch(z.ColRange(0, min(z.Cols, leading))))
	}
	it.solves++
	it.work.AddSolves(z.Rows, shifts.Steps(shift)*z.Cols)
	it.work.Add(z.Rows, shifts.Steps(shift)*z.Cols, it.sum.Width())
	return z, weight, nil
}

// complexSolve adds a real factor of the two steps to the sum, and returns the half of it that updates w.
func (it *iteration) complexSolve(op pencil.Pencil, shift complex128, w dense.Mat, weights []float64) (dense.Mat, error) {
	re, im, err := lyapunov.PairFactor(op, shift, w)
	if err != nil {
		return re, err
	}
	it.sum.Next(weights).CopyFrom(im)
	it.sum.Next(weights).CopyFrom(re)
	return re, nil
}
