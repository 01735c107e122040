package recycle

import (
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
)

const (
	// shiftRatio is the factor between one shift and the next.
	shiftRatio = 7
	// maxCycles bounds the passes through the shifts. Where they converge slowly,
	// as for oscillations, the projection makes better use of further solves.
	maxCycles = 8
)

// sampleCorrection runs ADI on the equation of the Newton correction D of y,
//
//	Â D Mᵀ + M D Âᵀ + w = 0,    Â = F − M X G − M/(2h),
//
// for the outer residual w, until that is below level. It returns D Mᵀ Γ, and never holds D.
func (e *equation) sampleCorrection(y dense.Mat, level float64) (samples dense.Mat, solves int, err error) {
	w := e.outerResidual(y, level)
	start, cols := w.significant(level)
	level = max(level, 4*dense.Eps*start)
	op, sketch := e.closedPencil(y, 10*dense.Relative(level, start)), e.basis.sketch
	// The rank of D exceeds that of w by a few for each digit.
	samples = dense.New(op.Size(), min(searchRows, cols/2+12+int(8*math.Log10(max(1, dense.Relative(start, level))))))
	seen := pairs{dense.New(samples.Cols, w.Cols)}
	sketch.search(seen.Mat, w.Mat)
	// Slow shifts go first. A projection trades what is left in slow modes for a
	// far larger residual in fast ones.
	shifts := e.shifts()
	for size := start; cols > 0 && size <= 100*start && solves < maxCycles*len(shifts); solves++ {
		shift, width := shifts[solves%len(shifts)], evenWidth(w.Rows, cols)
		for j0 := 0; j0 < cols; j0 += width {
			j1 := min(j0+width, cols)
			var z dense.Mat
			if z, shift, err = solveNear(op, shift, w.ColRange(j0, j1)); err != nil {
				return samples, solves, err
			}
			weight, mz, change := 2*shift-1/e.h, op.MulM(z), pairs{dense.New(samples.Cols, j1-j0)}
			sketch.search(change.Mat, mz)
			dense.Gemm(false, true, weight, z, change.swapped(), 1, samples)
			w.ColRange(j0, j1).AddScaled(weight, mz)
			seen.ColRange(j0, j1).AddScaled(weight, change.Mat)
		}
		e.basis.work.Add(op.Size(), cols, samples.Cols)
		e.basis.work.AddSolves(op.Size(), cols)
		size, cols = pairs{seen.ColRange(0, cols)}.significant(level)
	}
	return samples, solves, nil
}

// solveNear returns (F − σM)⁻¹b and σ, which is the shift unless an unstable mode sits on that.
func solveNear(op pencil.Pencil, shift float64, b dense.Mat) (dense.Mat, float64, error) {
	x, err := op.Solve(-shift, b)
	if errors.Is(err, pencil.ErrSingular) {
		shift *= 1.1
		x, err = op.Solve(-shift, b)
	}
	return x, shift, err
}

// closedPencil returns the pencil (F − M X G, M) for X = V y Vᵀ, less the
// part of h·X G that is negligible.
func (e *equation) closedPencil(y dense.Mat, negligible float64) pencil.Pencil {
	c := e.instant
	u, v := c.Update()
	op := pencil.Updated(c.Op, u, v)
	gain := dense.MulNT(dense.Mul(y, e.ports.br), dense.RFactor(e.ports.b))
	strength := e.h * gain.Norm()
	if strength <= negligible {
		return op
	}
	gain = dense.Orth(gain, negligible/strength)
	b := c.B.Matrix(c.Op.Size())
	inputs := linop.Apply(b, linop.Apply(c.RInv, linop.Apply(b.T(), e.basis.expand(dense.Mul(y, gain)))))
	inputs.Scale(-1)
	return pencil.Updated(op, c.Op.MulM(e.basis.expand(gain)), inputs)
}

// shifts returns rates from that of the step to that of the fastest
// modes. They are powers of one number, so that they repeat.
func (e *equation) shifts() []float64 {
	const maxShifts = 16
	op, noise := e.instant.Op, e.basis.sketch.noise()
	fastest := 1/e.h + max(norm2(tested(e.image)), dense.Relative(op.MulF(noise).Norm(), op.MulM(noise).Norm()))
	shifts := []float64{math.Pow(shiftRatio, math.Ceil(math.Log(0.6/e.h)/math.Log(shiftRatio)))}
	for rate := shifts[0] * shiftRatio; rate < fastest*math.Sqrt(shiftRatio) && len(shifts) < maxShifts; rate *= shiftRatio {
		shifts = append(shifts, rate)
	}
	return shifts
}
