package mess_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts"
)

// bestSteadyState minimizes the running cost over the steady states of a model whose E may be singular.
func bestSteadyState(eq *mess.Equation) (x, u *mat.Dense, cost float64) {
	m := freeze(eq, 0)
	n, p := m.b.Dims()
	q, _ := m.c.Dims()
	orZero := func(ts mess.Terms, r, c int) mat.Matrix {
		if len(ts) == 0 {
			return mat.NewDense(r, c, nil)
		}
		return ts[0].Matrix
	}
	if eq.Ts > 0 {
		m.a = plus(m.a, -1, m.e)
	}
	var out, plant mat.Dense
	out.Augment(m.c, orZero(eq.D, q, p))
	plant.Augment(m.a, m.b)
	cross, r := orZero(eq.N, n, p), orZero(eq.Reference, q, 1)
	hessian := plus(times(out.T(), m.q, &out), 1, twoByTwo(mat.NewDense(n, n, nil), cross, cross.T(), m.r))
	var right, solution mat.Dense
	right.Stack(times(out.T(), m.q, r), negative(orZero(eq.Forcing, n, 1)))
	if err := solution.Solve(twoByTwo(hessian, plant.T(), &plant, mat.NewDense(n, n, nil)), &right); err != nil {
		panic(err)
	}
	z := block(&solution, 0, n+p, 0, 1)
	cost = times(z.T(), hessian, z).At(0, 0) - 2*times(r.T(), m.q, &out, z).At(0, 0) + times(r.T(), m.q, r).At(0, 0)
	return block(z, 0, n, 0, 1), block(z, n, n+p, 0, 1), cost
}

func TestTheFeedforwardHoldsTheBestSteadyState(t *testing.T) {
	for _, ts := range []float64{0, 0.1} {
		for _, form := range []string{"plain", "weighted", "descriptor", "state weight"} {
			rng := rand.New(rand.NewPCG(28, 0))
			eq := withSpectrum(rng, mess.TypeT, 0, 1, 1.4)
			eq.Ts, eq.Reference, eq.Forcing = ts, mess.Constant(noisy(rng, 2, 1, 0, 1)), mess.Constant(noisy(rng, 12, 1, 0, 1))
			if ts == 0 {
				eq.A = mess.Constant(plus(eq.A[0].Matrix, -1, eq.E[0].Matrix))
			}
			oracle := eq
			switch form {
			case "weighted":
				eq.Q, eq.R = mat.NewDense(2, 2, []float64{2, 1, 1, 3}), mat.NewDiagDense(3, []float64{1, 2, 4})
				eq.D, eq.N = mess.Constant(noisy(rng, 2, 3, 0, 1)), mess.Constant(times(eq.C[0].Matrix.T(), noisy(rng, 2, 3, 0, 0.1)))
			case "descriptor": // the forcing reaches the output at once, and the input does not
				eq.E = mess.Constant(inCorner(noisy(rng, 10, 10, 1, 0.1), 12, 12))
				eq.A = mess.Constant(noisy(rng, 12, 12, -0.7, 0.2))
				eq.B = mess.Constant(inCorner(noisy(rng, 10, 3, 0, 1), 12, 3))
			case "state weight":
				eq.Q, eq.Reference = times(eq.C[0].Matrix.T(), eq.C[0].Matrix), mess.Constant(noisy(rng, 12, 1, 0, 1))
				oracle = new(*eq)
				eq.C, oracle.C = nil, mess.Constant(unitMatrix(12))
			}
			x, u, cost := bestSteadyState(oracle)
			for name, solve := range riccatiSolvers {
				o := opts.Default()
				o.ADI.ComputeSolFac, o.RADI.ComputeSolFac = false, false
				s, err := solve(t.Context(), eq, o, mess.Hooks{})
				if err != nil {
					t.Fatalf("%s, Ts %g, %s: %v", form, ts, name, err)
				}
				if gap := max(relativeGap(s.Feedforward, plus(u, 1, times(s.K, x))), math.Abs(s.CostRate/cost-1)); !(gap < 1e-9) || s.Z != nil {
					t.Errorf("%s, Ts %g, %s is off by %.1e", form, ts, name, gap)
				}
			}
		}
	}
}
