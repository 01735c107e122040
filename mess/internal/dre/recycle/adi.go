package recycle

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/sketch"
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
// for the outer residual w, until that is below level. It returns D Mᵀ Θ for a random Θ,
// and never holds D. Nor does it hold all of a large w, whose pairs are problems of their own.
func (e *equation) sampleCorrection(ctx context.Context, y dense.Mat, level float64) (samples dense.Mat, solves int, err error) {
	const leastPairs = 16
	n, shifts := e.instant.Op.Size(), e.shifts()
	count, fill := e.outerResidual(y, level)
	if count == 0 { // what is left of the residual lies within the basis
		return dense.New(n, 0), 0, nil
	}
	most := max(blockValues/n/2, leastPairs)
	blocks := max((count+most-1)/most, 1)
	width := ((count+blocks-1)/blocks + 3) &^ 3
	c := correction{equation: e, shifts: shifts, z: dense.Stale(n, 2*width)}
	memory := dense.Stale(n, 2*width)
	for first := 0; first < count; first += width {
		w := pairs{memory.ColRange(0, 2*min(width, count-first))}
		if fill(w, first); first == 0 {
			level = c.begin(y, w, count, level) / math.Sqrt(float64(blocks))
		}
		taken, err := c.iterate(ctx, w, level)
		if solves = max(solves, taken); err != nil {
			return c.samples, solves, err
		}
	}
	return c.samples, solves, nil
}

// correction is the state of sampleCorrection.
type correction struct {
	*equation
	op         pencil.Pencil
	shifts     []float64
	theta      sketch.Embedding
	samples, z dense.Mat
}

// begin prepares for count pairs, of which w has the largest. It returns the level that rounding allows.
func (c *correction) begin(y dense.Mat, w pairs, count int, level float64) float64 {
	start, cols := w.significant(level)
	if cols < w.Cols {
		count = cols / 2
	}
	level = max(level, 4*dense.Eps*start)
	c.op = c.closedPencil(y, 10*dense.Relative(level, start))
	// The rank of D exceeds that of w by a few for each digit.
	c.samples = dense.New(w.Rows, min(searchRows, count+12+int(8*math.Log10(max(1, dense.Relative(start, level))))))
	// Each growth has its own Θ: the basis already holds what an earlier one sees of X.
	c.theta = sketch.NewEmbedding(w.Rows, c.samples.Cols, 1+uint64(c.basis.version))
	if start > 10*level { // then all shifts are needed
		negated := slices.Clone(c.shifts)
		floats.Scale(-1, negated)
		c.op.Expect(negated)
	}
	return level
}

// iterate adds the correction for w to the samples, and overwrites w.
func (c *correction) iterate(ctx context.Context, w pairs, level float64) (solves int, err error) {
	search := func() pairs { return pairs{c.theta.Apply(w.Mat)} }
	start, cols := w.significant(level)
	seen := search()
	// Slow shifts go first. A projection trades what is left in slow modes for a
	// far larger residual in fast ones.
	for size := start; cols > 0 && size <= 100*start && solves < maxCycles*len(c.shifts); solves++ {
		if err := ctx.Err(); err != nil {
			return solves, err
		}
		w.Mat = w.ColRange(0, cols)
		z, shift := c.z.ColRange(0, cols), c.shifts[solves%len(c.shifts)]
		if err = c.op.SolveInto(-shift, z, 1, w.Mat); errors.Is(err, pencil.ErrSingular) {
			shift *= 1.1 // an unstable mode sits on it
			err = c.op.SolveInto(-shift, z, 1, w.Mat)
		}
		if err != nil {
			return solves, err
		}
		pencil.AddM(c.op, w.Mat, 2*shift-1/c.h, z)
		change := pairs{seen.ColRange(0, cols)}
		seen = search()
		change.AddScaled(-1, seen.Mat)
		dense.Gemm(false, true, -1, z, change.swapped(), 1, c.samples)
		c.basis.work.Add(z.Rows, cols, c.samples.Cols)
		c.basis.work.AddSolves(z.Rows, cols)
		size, cols = seen.significant(level)
	}
	return solves, nil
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
	op, noise := e.instant.Op, e.basis.sketch.noise
	fastest := 1/e.h + max(norm2(tested(e.image)), dense.Relative(op.MulF(noise).Norm(), op.MulM(noise).Norm()))
	shifts := []float64{math.Pow(shiftRatio, math.Ceil(math.Log(0.6/e.h)/math.Log(shiftRatio)))}
	for rate := shifts[0] * shiftRatio; rate < fastest*math.Sqrt(shiftRatio) && len(shifts) < maxShifts; rate *= shiftRatio {
		shifts = append(shifts, rate)
	}
	return shifts
}
