// Package dretest holds small equations for the tests of time steppers.
package dretest

import (
	"math"
	"testing"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/system"
)

// Rod is a heat equation on a line, with a drift that may vary in time.
func Rod(n int, drift func(float64) float64) *system.System {
	diffusion, transport := dense.New(n, n), dense.New(n, n)
	diffusion.AddDiag(-2)
	for i := 1; i < n; i++ {
		diffusion.Set(i, i-1, 1)
		diffusion.Set(i-1, i, 1)
		transport.Set(i, i-1, 1)
		transport.Set(i-1, i, -1)
	}
	c := dense.New(n, 1)
	c.Set(n/3, 0, 1)
	return &system.System{
		N:     n,
		F:     system.Sum{{Matrix: linop.FromDense(diffusion)}, {Coef: drift, Matrix: linop.FromDense(transport)}},
		M:     system.Sum{{Matrix: linop.Identity(n)}},
		Ports: system.Ports{B: system.Sum{{Matrix: linop.FromDense(factor.Noise(n, 2))}}, C: system.Sum{{Matrix: linop.FromDense(c)}}},
	}
}

// Schedule returns so many steps of BDF2 that end at time 0.
func Schedule(steps int, tau float64) []bdf.Step {
	grid := make([]float64, steps+1)
	for i := range grid {
		grid[i] = float64(i) * tau
	}
	return bdf.Schedule(grid, 2, 8)
}

// Spot is a bump of height 1 around a place between 0 and 1.
func Spot(n int, place float64) dense.Mat {
	x := dense.New(n, 1)
	for i := range n {
		x.Set(i, 0, math.Exp(-math.Pow(10*(float64(i)/float64(n)-place), 2)))
	}
	return x
}

func function(f func(t float64) dense.Mat) system.Term {
	return system.Term{Func: func(t float64) (linop.Matrix, error) { return linop.FromDense(f(t)), nil }}
}

// Kinds are changes to a rod, each of which takes another path through a solver.
var Kinds = map[string]func(s *system.System){
	"constant and symmetric": func(s *system.System) { s.F = s.F[:1] },
	"a sum of terms":         func(*system.System) {},
	"a moving front": func(s *system.System) {
		front := func(t float64) dense.Mat { return dense.Diag(Spot(s.N, 0.2+0.1*t).Data) }
		s.F, s.M = append(s.F, function(front)), append(s.M, function(front))
	},
	"a moving sensor and source": func(s *system.System) {
		s.B = system.Sum{function(func(t float64) dense.Mat { return Spot(s.N, 0.8-0.1*t) })}
		s.C = system.Sum{function(func(t float64) dense.Mat { return Spot(s.N, 0.3+0.1*t) })}
	},
	"an indefinite mass matrix": func(s *system.System) {
		signs := dense.Eye(s.N)
		signs.RowRange(0, s.N/3).Scale(-1)
		s.M[0].Matrix = linop.FromDense(signs)
		for i, term := range s.F {
			s.F[i].Matrix = linop.FromDense(dense.Mul(signs, term.Matrix.Dense()))
		}
	},
	"an update and a cross weight": func(s *system.System) {
		s.U, s.V = Spot(s.N, 0.5), Spot(s.N, 0.2)
		s.U.Scale(-0.05)
		s.Cross = system.Sum{{Coef: math.Cos, Matrix: linop.FromDense(dense.Mul(s.C[0].Matrix.Dense(), factor.Noise(1, 2)))}}
		s.Q = system.Sum{{Coef: func(t float64) float64 { return 3 + t }, Matrix: linop.Identity(1)}}
	},
	"an unstable open loop": func(s *system.System) {
		s.F = append(s.F, system.Term{Matrix: linop.FromDense(dense.Diag(Spot(s.N, 0.3).Data))})
	},
	"a jump": func(s *system.System) {
		s.F[0].Coef = func(t float64) float64 { return 2 + math.Copysign(1, t-1.01) }
	},
}

// Advance takes a step that must converge, and keeps the solutions that its equation needs.
func Advance(t *testing.T, s bdf.Stepper, step bdf.Step) bdf.Outcome {
	t.Helper()
	step.Keep = max(step.Keep, step.Order+1)
	out, err := s.Advance(t.Context(), step)
	if err != nil || !out.Converged {
		t.Fatalf("step to %v: %+v, %v", step.Time, out, err)
	}
	return out
}

// Residual returns that of the step that s has just taken, computed from scratch.
func Residual(t *testing.T, m system.Model, s bdf.Stepper, step bdf.Step, spectral bool) float64 {
	t.Helper()
	c, err := m.At(step.Time)
	if err != nil {
		t.Fatal(err)
	}
	past := s.Past()
	return c.Implicit(step.H(), step.Alpha(), past[1:]).Measure(past[0], spectral).Residual
}
