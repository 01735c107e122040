package auto

import (
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre/stream"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// price estimates the work of a streamed step.
type price struct {
	streamed   bool // the model allows one
	n, outputs int
	rank       int     // of the newest solution
	stiffness  float64 // a typical rate of the fast modes
	factorCost float64
	bias       float64 // the logarithm of the true work of the last streamed step over its estimate
}

// learn looks at the model at one time.
func (p *price) learn(m system.Model, t float64) error {
	c, err := m.At(t)
	if err != nil {
		return err
	}
	p.streamed, p.n, p.factorCost = stream.Takes(c), m.Size(), c.Op.Cost().Ratio()
	p.outputs, _ = c.Q.Dims()
	rough, err := pencil.Confine(c.Op, dense.Gaussian(p.n, 1))
	if err != nil {
		return err
	}
	p.stiffness = max(dense.Relative(c.Op.MulF(rough).Norm(), c.Op.MulM(rough).Norm()), math.SmallestNonzeroFloat64)
	return nil
}

// of returns the estimate for a step. ADI takes a number of solves for each digit
// that grows with the logarithm of the condition, and its columns dwindle as it goes.
func (p *price) of(step bdf.Step, tol bdf.Tolerances) (work bdf.Work) {
	digits, condition := -math.Log10(min(tol.Strict(step), 0.1)), min(1+4*step.H()*p.stiffness, 1/dense.Eps)
	solves := 1 + digits*(0.15+0.45*math.Log10(condition))
	// X may not have reached its rank yet: expect at least a column for each output and digit.
	rank := min(max(p.rank, int(min(digits, solves))*p.outputs), p.n)
	cols := int(0.55 * solves * float64(rank))
	work.AddSolves(p.n, cols+int(min(solves, 8)*p.factorCost))
	work.Add(p.n, cols, rank+48)
	work += stream.Overhead(p.n, rank)
	return work * bdf.Work(math.Exp(p.bias))
}

// calibrate corrects later estimates by the true work of a streamed step.
func (p *price) calibrate(work bdf.Work, rank int, step bdf.Step, tol bdf.Tolerances) {
	p.rank, p.bias = rank, 0
	p.bias = min(max(math.Log(float64(work/p.of(step, tol))), -1), 1)
}
