package recycle

import (
	"math"
	"testing"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/linop"
	"github.com/gomess/gomess/mess/internal/lowrank"
)

// spot is a bump of height 1 around a place between 0 and 1.
func spot(n int, place float64) dense.Mat {
	x := dense.New(n, 1)
	for i := range n {
		x.Set(i, 0, math.Exp(-math.Pow(10*(float64(i)/float64(n)-place), 2)))
	}
	return x
}

func function(f func(t float64) dense.Mat) dre.Term {
	return dre.Term{Func: func(t float64) (linop.Matrix, error) { return linop.FromDense(f(t)), nil }}
}

// kinds are changes to a rod, each of which takes another path through the projection.
var kinds = map[string]func(s *dre.System){
	"constant and symmetric": func(s *dre.System) { s.F = s.F[:1] },
	"a sum of terms":         func(*dre.System) {},
	"a moving front": func(s *dre.System) {
		front := func(t float64) dense.Mat { return dense.Diag(spot(s.N, 0.2+0.1*t).Data) }
		s.F, s.M = append(s.F, function(front)), append(s.M, function(front))
	},
	"a moving sensor and source": func(s *dre.System) {
		s.B = dre.Sum{function(func(t float64) dense.Mat { return spot(s.N, 0.8-0.1*t) })}
		s.C = dre.Sum{function(func(t float64) dense.Mat { return spot(s.N, 0.3+0.1*t) })}
	},
	"an indefinite mass matrix": func(s *dre.System) {
		signs := dense.Eye(s.N)
		signs.RowRange(0, s.N/3).Scale(-1)
		s.M[0].Matrix = linop.FromDense(signs)
		for i, term := range s.F {
			s.F[i].Matrix = linop.FromDense(dense.Mul(signs, term.Matrix.Dense()))
		}
	},
	"an update and a cross weight": func(s *dre.System) {
		s.U, s.V = spot(s.N, 0.5), spot(s.N, 0.2)
		s.U.Scale(-0.05)
		s.Cross = dre.Sum{{Coef: math.Cos, Matrix: linop.FromDense(dense.Mul(s.C[0].Matrix.Dense(), scattered(1, 2)))}}
		s.Q = dre.Sum{{Coef: func(t float64) float64 { return 3 + t }, Matrix: linop.Identity(1)}}
	},
	"an unstable open loop": func(s *dre.System) {
		s.F = append(s.F, dre.Term{Matrix: linop.FromDense(dense.Diag(spot(s.N, 0.3).Data))})
	},
	"a jump": func(s *dre.System) {
		s.F[0].Coef = func(t float64) float64 { return 2 + math.Copysign(1, t-1.01) }
	},
}

// The residual that a step reports bounds the one computed from scratch, and not by much.
func TestReportedResidualIsABound(t *testing.T) {
	for name, change := range kinds {
		for _, spectral := range []bool{false, true} {
			s := rod(150, func(t float64) float64 { return 0.3 * math.Cos(t) })
			change(s)
			config := testConfig
			config.Tol, config.Spectral, config.Always = 1e-9, spectral, true
			auto := New(config, fullSize(s), []lowrank.LDL{{L: spot(s.N, 0.6), D: dense.Diag([]float64{0.01})}})
			for _, step := range schedule(40, 0.05) {
				out := advance(t, auto, withKeep(step, step.Order+1))
				c, err := s.At(step.Time)
				if err != nil {
					t.Fatal(err)
				}
				past := auto.Past()
				exact := c.Implicit(step.H(), step.Alpha(), past[1:]).Measure(past[0], spectral).Residual
				if !(exact <= out.Residual && out.Residual <= config.Tol) || !spectral && out.Residual > 2*margin*exact {
					t.Fatalf("%s, t = %g: the residual is %.2g, and reported as %.2g", name, step.Time, exact, out.Residual)
				}
			}
		}
	}
}

func withKeep(step bdf.Step, keep int) bdf.Step {
	step.Keep = keep
	return step
}

func TestMarginFailsAsSeldomAsStated(t *testing.T) {
	const power, half = 16, checkRows / 2
	top, _ := math.Lgamma(half - power)
	bottom, _ := math.Lgamma(half)
	moment := power*math.Log(half) + top - bottom // of the inverse of one mean of squares, as a logarithm
	if p := math.Exp(2 * (moment - power*math.Log(margin))); p > 4e-9 {
		t.Errorf("the probability is %.2g", p)
	}
}

func TestMostShortStepsDoNotSolve(t *testing.T) {
	s := rod(300, func(t float64) float64 { return 0.1 * math.Sin(t) })
	auto := New(testConfig, fullSize(s), []lowrank.LDL{lowrank.Zero(s.N)})
	const steps = 400
	var quiet, cuts, dim int
	for _, step := range schedule(steps, 0.02) {
		if advance(t, auto, step).Solves == 0 {
			quiet++
		}
		if auto.recycling.basis.dim() < dim {
			cuts++
		}
		dim = auto.recycling.basis.dim()
	}
	if quiet < steps/2 || cuts == 0 {
		t.Errorf("%d of %d steps were quiet, and %d cut the basis", quiet, steps, cuts)
	}
}
