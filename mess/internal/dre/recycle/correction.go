package recycle

import (
	"context"
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/sketch"
	"github.com/gomess/gomess/mess/internal/lyapunov"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// sampleCorrection runs ADI for the Newton correction D of y, until the outer residual
// is below level. It returns h·D Mᵀ Θ for a random Θ, and never holds D. Nor does it
// hold all of a large residual, whose pairs are problems of their own.
func (e *equation) sampleCorrection(ctx context.Context, y dense.Mat, level float64) (samples dense.Mat, solves int, err error) {
	n := e.instant.Op.Size()
	count, fill := e.outerResidual(y, level)
	if count == 0 { // what is left of the residual lies within the basis
		return dense.New(n, 0), 0, nil
	}
	width := evenWidth(n, 2*count, 2*count) / 2
	memory := dense.Stale(n, 2*width)
	block := func(first int) pairs {
		w := pairs{memory.ColRange(0, 2*min(width, count-first))}
		fill(w, first)
		return w
	}
	w := block(0)
	c := e.newCorrection(y, w, count, level)
	for first := 0; first < count; first += width {
		if first > 0 {
			w = block(first)
		}
		c.begin(w)
		taken, err := lyapunov.Run(ctx, c.op, c, c.level, maxCycles*len(c.shifts))
		solves = max(solves, taken)
		if err != nil && !errors.Is(err, lyapunov.ErrSlow) {
			return samples, solves, err
		}
	}
	return c.samples, solves, nil
}

// correction is the lyapunov.State whose W is in pairs, and whose X is sampled.
type correction struct {
	op         pencil.Pencil
	shifts     []float64
	level      float64 // for each block of pairs
	theta      sketch.Embedding
	samples, v dense.Mat
	work       *bdf.Work

	w, sketch pairs // W, and ΘᵀW
	norm      float64
	taken     int
}

// newCorrection prepares for count pairs, of which w is the first and largest block.
func (e *equation) newCorrection(y dense.Mat, w pairs, count int, level float64) *correction {
	blocks := roundUp(2*count, w.Cols) / w.Cols
	start, cols := w.significant(level)
	if cols < w.Cols {
		count = cols / 2
	}
	level = max(level, roundoff*start)
	reduction := min(dense.Relative(level, start), 1)
	samples := min(rangeRows, count+int(samplesPerDigit*(1-math.Log10(max(reduction, roundoff)))))
	c := &correction{
		op:     pencil.Affine(e.closedPencil(y, reduction), 1, -0.5/e.h),
		shifts: e.shifts(),
		level:  level / math.Sqrt(float64(blocks)),
		// Each expansion has its own Θ: the basis already holds what an earlier one sees of X.
		theta:   sketch.NewEmbedding(w.Rows, samples, 1+uint64(e.basis.version)),
		samples: dense.New(w.Rows, samples),
		v:       dense.Stale(w.Rows, w.Cols),
		work:    e.basis.work,
	}
	for _, p := range c.shifts {
		if !c.op.Factored(complex(p, 0)) {
			c.work.AddSolves(w.Rows, int(c.op.Cost().Ratio()))
		}
	}
	c.op.Expect(c.shifts)
	return c
}

// begin starts on a block of pairs, which the iteration overwrites.
func (c *correction) begin(w pairs) {
	c.w, c.sketch, c.taken = w, pairs{c.theta.Apply(w.Mat)}, 0
	c.narrow(w)
}

// narrow drops the pairs that have decayed, as W or its sketch shows.
func (c *correction) narrow(shown pairs) {
	norm, cols := shown.significant(c.level)
	c.norm, c.w.Cols, c.sketch.Cols = norm, cols, cols
}

// Factor implements lyapunov.State.
func (c *correction) Factor() (dense.Mat, float64) { return c.w.Mat, c.norm }

// Space implements lyapunov.State.
func (c *correction) Space() dense.Mat { return c.v.ColRange(0, c.w.Cols) }

// Shift implements lyapunov.State. Slow shifts go first: a projection trades what is
// left in slow modes for a far larger residual in fast ones.
func (c *correction) Shift(context.Context) (complex128, error) {
	c.taken++
	return complex(c.shifts[(c.taken-1)%len(c.shifts)], 0), nil
}

// Apply implements lyapunov.State. The sketch of W changes by Weight·ΘᵀM V, which is what the samples need.
func (c *correction) Apply(u lyapunov.Update) {
	pencil.AddM(c.op, c.w.Mat, u.Weight, u.V)
	decrease := c.sketch
	c.sketch = pairs{c.theta.Apply(c.w.Mat)}
	decrease.AddScaled(-1, c.sketch.Mat)
	dense.Gemm(false, true, -1, u.V, decrease.swapped(), 1, c.samples)
	c.work.Add(u.V.Rows, u.V.Cols, c.samples.Cols)
	c.work.AddSolves(u.V.Rows, u.V.Cols)
	c.narrow(c.sketch)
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
