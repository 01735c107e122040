package auto

import (
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre/stream"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// cost estimates the work of a streamed step.
type cost struct {
	streamable bool // the model allows one
	n, outputs int
	rank       int     // of the newest solution
	stiffness  float64 // a typical rate of the fast modes
	factorCost float64
	bias       float64 // the logarithm of the true work of the last streamed step over its estimate
}

// learn looks at the model at one time.
func (p *cost) learn(m system.Model, t float64) error {
	c, err := m.At(t)
	if err != nil {
		return err
	}
	rough, err := pencil.Confine(c.Op, dense.Gaussian(m.Size(), 1))
	if err != nil {
		return err
	}
	p.n = m.Size()
	p.outputs, _ = c.Q.Dims()
	p.streamable = stream.Takes(c)
	p.factorCost = c.Op.Cost().Ratio()
	p.stiffness = dense.Relative(c.Op.MulF(rough).Norm(), c.Op.MulM(rough).Norm())
	return nil
}

// of returns the estimate for a step. ADI takes a number of solves for each digit
// that grows with the logarithm of the condition, and its columns dwindle as it goes.
func (p *cost) of(step bdf.Step, tol bdf.Tolerances) (work bdf.Work) {
	digits := max(-math.Log10(tol.Strict(step)), 1)
	condition := min(1+spectralSpread*step.H()*p.stiffness, 1/dense.Eps)
	solves := 1 + digits*(solvesPerDigit+solvesPerDecade*math.Log10(condition))
	// X may not have reached its rank yet: expect at least a column for each output and digit.
	rank := min(max(p.rank, int(min(digits, solves))*p.outputs), p.n)
	cols := int(meanWidth * solves * float64(rank))
	work.AddSolves(p.n, cols+int(min(solves, maxShifts)*p.factorCost))
	work.Add(p.n, cols, rank+extraSamples)
	work += stream.Overhead(p.n, rank)
	return work * bdf.Work(math.Exp(p.bias))
}

// calibrate corrects later estimates by the true work of a streamed step.
func (p *cost) calibrate(work bdf.Work, rank int, step bdf.Step, tol bdf.Tolerances) {
	p.rank, p.bias = rank, 0
	p.bias = min(max(math.Log(float64(work/p.of(step, tol))), -1), 1)
}
