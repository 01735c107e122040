package mess_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts"
)

// unitChanges give the decimal exponent of each unit, within ±8.
var unitChanges = map[string]func(rng *rand.Rand, i, n int) float64{
	"scattered": func(rng *rand.Rand, _, _ int) float64 { return 16*rng.Float64() - 8 },
	"halves":    func(_ *rand.Rand, i, n int) float64 { return float64(16*(2*i/n) - 8) },
	"ramp":      func(_ *rand.Rand, i, n int) float64 { return 16*float64(i)/float64(n) - 8 },
	"mild":      func(rng *rand.Rand, _, _ int) float64 { return 2*rng.Float64() - 1 },
}

// couplings thin out a full model. They report whether entry (i, j) stays.
var couplings = map[string]func(i, j, n int) bool{
	"full":    func(_, _, _ int) bool { return true },
	"chain":   func(i, j, _ int) bool { return max(i-j, j-i) <= 1 },
	"cascade": func(i, j, _ int) bool { return i >= j },
	"modal":   func(i, j, _ int) bool { return i/2 == j/2 },
}

// unitTrial is a model in its own units, and in others.
type unitTrial struct {
	plain, scaled *mess.Equation
	// X and K of the scaled model become those of the plain one by x·X·x and K·k.
	x, k *mat.DiagDense
}

// newUnitTrial multiplies the equations of a random model by P and puts S·x for its state.
func newUnitTrial(seed uint64, kind mess.Type, varying bool, change, coupling string) unitTrial {
	rng := rand.New(rand.NewPCG(seed, 11))
	n := 6 + rng.IntN(20)
	eq := varyingModel(rng, kind, n, 1+rng.IntN(3), 1+rng.IntN(3), seed%2 == 0)
	if eq.U, eq.V = nil, nil; !varying {
		eq.A, eq.B, eq.C, eq.E, eq.DtE = eq.A[:1], eq.B[:1], eq.C[:1], mess.Constant(eq.E[0].Matrix), nil
	}
	for _, terms := range []mess.Terms{eq.A, eq.E} { // dt_E shares its matrices with E
		for _, term := range terms {
			m := term.Matrix.(*mat.Dense)
			m.Apply(func(i, j int, v float64) float64 {
				if couplings[coupling](i, j, n) {
					return v
				}
				return 0
			}, m)
		}
	}
	diagonal := func(entry func(i int) float64) *mat.DiagDense {
		d := mat.NewDiagDense(n, nil)
		for i := range n {
			d.SetDiag(i, entry(i))
		}
		return d
	}
	s := diagonal(func(i int) float64 { return math.Pow(10, unitChanges[change](rng, i, n)) })
	p := diagonal(func(i int) float64 {
		if seed%3 == 0 { // a similarity, which leaves the diagonals as they are
			return 1 / s.At(i, i)
		}
		return math.Pow(10, unitChanges[change](rng, n-1-i, n))
	})
	over := func(d *mat.DiagDense) *mat.DiagDense { return diagonal(func(i int) float64 { return 1 / d.At(i, i) }) }
	each := func(terms mess.Terms, f func(mat.Matrix) *mat.Dense) (out mess.Terms) {
		for _, term := range terms {
			out = append(out, mess.Term{Coef: term.Coef, Matrix: f(term.Matrix)})
		}
		return out
	}
	both := func(m mat.Matrix) *mat.Dense { return times(p, m, s) }
	scaled := *eq
	scaled.A, scaled.E, scaled.DtE = each(eq.A, both), each(eq.E, both), each(eq.DtE, both)
	scaled.B = each(eq.B, func(m mat.Matrix) *mat.Dense { return times(p, m) })
	scaled.C = each(eq.C, func(m mat.Matrix) *mat.Dense { return times(m, s) })
	trial := unitTrial{eq, &scaled, p, over(s)}
	if kind == mess.TypeN {
		trial.x, trial.k = s, over(p)
	}
	scaled.L0 = times(over(trial.x), eq.L0)
	return trial
}

func (u unitTrial) compare(t *testing.T, x, k, wantX, wantK *mat.Dense) {
	t.Helper()
	if gap := relativeGap(times(u.x, x, u.x), wantX); !(gap < 1e-8) {
		t.Errorf("X is off by %.1e", gap)
	}
	if wantK == nil {
		return
	}
	if gap := relativeGap(times(k, u.k), wantK); !(gap < 1e-8) {
		t.Errorf("K is off by %.1e", gap)
	}
}

func eachUnitTrial(t *testing.T, varying bool, f func(*testing.T, unitTrial)) {
	seed := uint64(0)
	for _, change := range []string{"scattered", "halves", "ramp", "mild"} {
		for _, coupling := range []string{"full", "chain", "cascade", "modal"} {
			for _, kind := range []mess.Type{mess.TypeT, mess.TypeN} {
				seed += 1 + uint64(kind)%2 + uint64(len(coupling))
				trial := newUnitTrial(seed, kind, varying, change, coupling)
				t.Run(fmt.Sprintf("%s/%s/%c", change, coupling, kind), func(t *testing.T) { f(t, trial) })
			}
		}
	}
}

func TestAlgebraicAnswersDoNotDependOnUnits(t *testing.T) {
	o := opts.Default()
	o.LDLT = true
	eachUnitTrial(t, false, func(t *testing.T, u unitTrial) {
		for name, solve := range map[string]algebraicSolver{"radi": mess.LRRADI, "nm": mess.LRNM, "adi": mess.LRADI} {
			var results [2]*mess.Solution
			for i, eq := range []*mess.Equation{u.plain, u.scaled} {
				s, err := solve(t.Context(), eq, o, mess.Hooks{})
				if err != nil {
					t.Fatalf("%s: %v", name, err)
				}
				if results[i] = s; s.Solver != name || !(s.BackwardError < 1e-12) {
					t.Errorf("%s ran, to a backward error of %.1e", s.Solver, s.BackwardError)
				}
			}
			want, got := results[0], results[1]
			u.compare(t, times(got.Z, got.D, got.Z.T()), got.K, times(want.Z, want.D, want.Z.T()), want.K)
		}
	})
}

func TestDifferentialAnswersDoNotDependOnUnits(t *testing.T) {
	eachUnitTrial(t, true, func(t *testing.T, u unitTrial) {
		want := integrate(t, u.plain, innerSolvers[2].options(2, 4, 0.6))
		checkSteps(t, u.plain, want)
		for _, s := range innerSolvers {
			for i, p := range integrate(t, u.scaled, s.options(2, 4, 0.6)).Points {
				u.compare(t, solutionAt(p), p.K, solutionAt(want.Points[i]), want.Points[i].K)
			}
		}
	})
}

type algebraicSolver func(context.Context, *mess.Equation, *opts.Options, mess.Hooks) (*mess.Solution, error)
