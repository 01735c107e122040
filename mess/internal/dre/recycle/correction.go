package recycle

import (
	"context"
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/lyapunov"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// sampleCorrection runs ADI for the Newton correction D of y, until the outer residual
// is below level. It returns h·D Mᵀ Θ for a random Θ, but for a part in the basis, and never holds
// D. Nor does it hold all of a large residual, whose blocks of pairs are problems of their own.
func (e *equation) sampleCorrection(ctx context.Context, y dense.Mat, level float64) (samples dense.Mat, solves int, err error) {
	n, r := e.instant.Op.Size(), e.outerResidual(y, level)
	count, corners := r.beta.Cols, r.corner.Rank()
	if count+corners == 0 { // what is left of the residual lies within the basis
		return dense.New(n, 0), 0, nil
	}
	width, cornerWidth := evenWidth(n, max(count, 1), max(count, 1)), evenWidth(n, max(2*corners, 1), max(2*corners, 1))/2
	block := func(lo int) *oneSided {
		hi := min(lo+width, count)
		return &oneSided{a: r.side(lo, hi), beta: r.beta.ColRange(lo, hi).Clone(), mass: testPart(e.u)}
	}
	first := block(0)
	start, kept := significant(first.sizes(), level)
	if kept < first.a.Cols {
		count = kept
	}
	start = math.Hypot(start, r.corner.D.Norm())
	c := e.newCorrection(y, start, count+corners, level)
	c.level /= math.Sqrt(float64(max(roundUp(count, width)/width+roundUp(corners, cornerWidth)/cornerWidth, 1)))
	run := func(s lyapunov.State) {
		if err == nil || errors.Is(err, lyapunov.ErrSlow) {
			c.taken = 0
			_, err = lyapunov.Run(ctx, pencil.Rough(c.op, roughSolve), s, c.level, maxCycles*len(c.shifts))
			solves = max(solves, c.taken)
		}
	}
	for lo := 0; lo < count; lo += width {
		if lo > 0 {
			first = block(lo)
		}
		run(first.begin(c))
	}
	for lo := 0; lo < corners; lo += cornerWidth {
		hi := min(lo+cornerWidth, corners)
		run(c.newTwoSided(newPairs(lowrank.LDL{L: r.corner.L.ColRange(lo, hi), D: r.corner.D.Slice(lo, hi, lo, hi)})))
	}
	if errors.Is(err, lyapunov.ErrSlow) {
		err = nil
	}
	return c.samples, solves, err
}

// correction is what the runs of ADI on the blocks of a residual share.
type correction struct {
	op         pencil.Pencil
	small      dense.Mat // its projection
	factors    map[float64]*dense.LU
	shifts     []float64
	level      float64 // for each block
	seed       uint64  // of Θ
	samples, v dense.Mat
	work       *bdf.Work

	norm  float64 // of the block under way
	taken int
}

// newCorrection prepares for a residual of count pairs, whose norm is about start.
func (e *equation) newCorrection(y dense.Mat, start float64, count int, level float64) *correction {
	n := e.instant.Op.Size()
	level = max(level, roundoff*start)
	reduction := min(dense.Relative(level, start), 1)
	c := &correction{
		op:      pencil.Affine(e.closedPencil(y, max(reduction, weakFeedback)), 1, -0.5/e.h),
		small:   e.closedLoop(y),
		factors: map[float64]*dense.LU{},
		shifts:  e.shifts(),
		level:   level,
		// Each expansion has its own Θ: the basis already holds what an earlier one sees of X.
		seed:    1 + uint64(e.basis.version),
		samples: dense.New(n, min(rangeRows, count+int(samplesPerDigit*(1-math.Log10(max(reduction, roundoff)))))),
		work:    e.basis.work,
	}
	c.small.Scale(1 / e.h)
	for _, p := range c.shifts {
		if !c.op.Factored(complex(p, 0)) {
			c.work.AddSolves(n, int(c.op.Cost().Ratio()))
		}
	}
	c.op.Expect(c.shifts)
	return c
}

// Shift implements lyapunov.State. Slow shifts go first: a projection trades what is
// left in slow modes for a far larger residual in fast ones.
func (c *correction) Shift(context.Context) (complex128, error) {
	c.taken++
	return complex(c.shifts[(c.taken-1)%len(c.shifts)], 0), nil
}

// space returns memory for the solution with so many columns.
func (c *correction) space(cols int) dense.Mat {
	if c.v.Cols < cols {
		c.v = dense.Stale(c.samples.Rows, cols)
	}
	return c.v.ColRange(0, cols)
}

// sample adds v·mixᵀ to the samples, and counts the step that gave v.
func (c *correction) sample(v dense.Mat, weight float64, mix dense.Mat) {
	dense.Gemm(false, true, weight, v, mix, 1, c.samples)
	c.work.Add(v.Rows, v.Cols, c.samples.Cols)
	c.work.AddSolves(v.Rows, v.Cols)
}

// solveSmall overwrites b with the solution of the projected system. It leaves b alone if that is singular.
func (c *correction) solveSmall(shift float64, b dense.Mat) {
	lu, known := c.factors[shift]
	if !known {
		a := c.small.Clone()
		a.AddDiag(shift)
		if factored, err := dense.FactorLU(a); err == nil {
			lu = factored
		}
		c.factors[shift] = lu
		c.work.Add(a.Rows, a.Rows, a.Rows)
	}
	if lu != nil {
		lu.Solve(b)
	}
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
	inputs := linop.Apply(b, linop.Apply(c.RInv, linop.Apply(b.T(), e.basis.lift(dense.Mul(y, gain)))))
	inputs.Scale(-1)
	return pencil.Updated(op, c.Op.MulM(e.basis.lift(gain)), inputs)
}

// shifts returns those of Â, from the rate of the step to that of the fastest modes. The
// shifts of F that they stand for are powers of one number, so that factorizations repeat.
func (e *equation) shifts() (shifts []float64) {
	op, rough := e.instant.Op, e.basis.sketch.rough
	fastest := 1/e.h + max(norm2(testPart(e.image)), dense.Relative(op.MulF(rough).Norm(), op.MulM(rough).Norm()))
	rate := math.Pow(shiftRatio, math.Ceil(math.Log(leastShift/e.h)/math.Log(shiftRatio)))
	for shifts == nil || rate < fastest*math.Sqrt(shiftRatio) && len(shifts) < maxShifts {
		shifts = append(shifts, 0.5/e.h-rate)
		rate *= shiftRatio
	}
	return shifts
}
