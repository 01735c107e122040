package mor

import (
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
)

const (
	// The search for the least γ ends when a feasible one is within gammaGap of one that is not. It returns
	// gammaMargin times the latter, since X may grow without bound toward the limit.
	gammaGap, gammaMargin = 1.005, 1.009
	// gammaRange bounds γ, and its reciprocal.
	gammaRange = 1e70
	// oversampling is the number of random vectors beyond the rank that they are to find.
	oversampling = 4
)

// The ways in which no γ is the least.
var (
	ErrAlwaysFeasible = errors.New("every γ is feasible, since the disturbances do not reach the output")
	ErrNeverFeasible  = errors.New("no γ is feasible")
)

// RisingStart returns the start of RADI on the H∞ equation p, from the solution x of the equation
// without its disturbances. It fails with radi.ErrIndefinite if the weight of the inputs shows
// that γ is too small, as it can for a transformed equation of discrete time.
func RisingStart(p algebraic.Problem, x lowrank.LDL, disturbances int) (radi.Start, error) {
	weights, err := dense.SymEigValues(p.RInv.Dense())
	if err != nil {
		return radi.Start{}, err
	}
	if !(weights[disturbances-1] < 0) {
		return radi.Start{}, radi.ErrIndefinite
	}
	// But for the error of x, its residual is semidefinite, with a column for each disturbance.
	basis := dense.Orth(p.MulResidual(x, dense.Gaussian(p.Op.Size(), disturbances+oversampling)), dense.Eps)
	values, vectors, err := dense.SymEig(dense.MulTN(basis, p.MulResidual(x, basis)))
	if err != nil {
		return radi.Start{}, err
	}
	first := max(len(values)-disturbances, 0)
	for first < len(values) && values[first] <= 0 {
		first++
	}
	residual := lowrank.LDL{L: p.Op.Project(dense.Mul(basis, vectors.ColRange(first, len(values)))), D: dense.Diag(values[first:])}
	return radi.Start{X: x, Residual: &residual, Rising: true}, nil
}

// LeastGamma returns a feasible γ within 1% of the least. It brackets that by ever longer strides from 1, and then bisects.
func LeastGamma(feasible func(gamma float64) (bool, error)) (float64, error) {
	low, high := 0.0, math.Inf(1)
	for gamma, stride := 1.0, 4.0; high > gammaGap*low; stride = min(stride*stride, gammaRange) {
		ok, err := feasible(gamma)
		if err != nil {
			return 0, err
		}
		if ok {
			high = gamma
		} else {
			low = gamma
		}
		switch {
		case high < 1/gammaRange:
			return 0, ErrAlwaysFeasible
		case low > gammaRange:
			return 0, ErrNeverFeasible
		case low == 0:
			gamma /= stride
		case math.IsInf(high, 1):
			gamma *= stride
		default:
			gamma = math.Sqrt(low * high)
		}
	}
	return gammaMargin * low, nil
}
