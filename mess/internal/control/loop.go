package control

import (
	"context"
	"fmt"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/mess/internal/system/plant"
)

// loop is a plant under a law.
type loop struct {
	Regulator
	Scenario
	law           law
	op, transpose pencil.Pencil // the latest
	solver        stepSolver
	sizes         sizes
	// inputError is what interpolating K may have done to the input, in the norm of R.
	inputError uncertainty
}

// state is that of the plant, x, that of the law, z, and the cost so far.
type state struct {
	x, z dense.Mat
	cost float64
}

// integrator carries a state over the times of a loop.
type integrator interface {
	step(ctx context.Context) error
	// time and newest describe the end of the latest step.
	time() float64
	newest() state
	reached(t float64) bool
	// at returns the state at a time within the latest step.
	at(t float64) state
}

// newLoop returns the loop, and its first state.
func newLoop(reg Regulator, s Scenario, warnf func(string, ...any)) (*loop, state, error) {
	g, err := bdf.NewGrid(s.Times, false)
	if err != nil {
		return nil, state{}, err
	}
	l := &loop{Regulator: reg, Scenario: s}
	start, err := l.at(s.Times[0])
	if err != nil {
		return nil, state{}, err
	}
	x, err := l.initialState(start, warnf)
	if err != nil {
		return nil, state{}, err
	}
	newSolver := newStepSolvers(start.Instant)
	l.solver = newSolver()
	if l.law, err = l.newLaw(g.Breaks(reg.Coefficients), newSolver); err != nil {
		return nil, state{}, err
	}
	first := state{x: x, z: l.law.start(x)}
	if reg.Ts == 0 {
		err = l.survey(g, first)
	}
	return l, first, err
}

func (l *loop) newIntegrator(from state) integrator {
	l.law.forget(math.Inf(-1))
	if l.Ts > 0 {
		return &discrete{loop: l, state: from}
	}
	return newContinuous(l, from)
}

// initialState returns the user's x0 in the coordinates of the plant, and on its constraints.
func (l *loop) initialState(start instant, warnf func(string, ...any)) (dense.Mat, error) {
	given := l.ResidualRows.In(l.X0)
	x, err := pencil.Confine(start.plant, l.Units.Residual.Mul(given))
	if err != nil {
		return x, fmt.Errorf("x0 cannot be brought onto the constraints: %w", err)
	}
	moved := l.Units.Residual.Inverse().InPlace(x.Clone())
	moved.AddScaled(-1, given)
	if off := dense.Relative(moved.Norm(), given.Norm()); off > plant.MaxViolation {
		warnf("x0 violates the constraints by %.1e, relative; the run starts from its projection onto them", off)
	}
	return x.Clone(), nil
}

func (l *loop) userState(x dense.Mat) dense.Mat {
	return l.ResidualRows.Out(l.Units.Residual.Inverse().Mul(x), l.Order)
}

// instant is the plant at one time.
type instant struct {
	system.Instant
	t                        float64
	plant                    pencil.Pencil // (A, E), which is the transpose of Op
	b, c                     linop.Matrix  // each with a row for each state
	r                        linop.Matrix
	d                        dense.Mat // the zero Mat for none
	reference, forcing, bias dense.Mat
}

func (l *loop) at(t float64) (instant, error) {
	c, err := l.Model.At(t)
	if err != nil {
		return instant{}, err
	}
	if c.Op != l.op {
		l.op, l.transpose = c.Op, c.Op.T()
	}
	now := instant{Instant: c, t: t, plant: l.transpose, b: c.B.Matrix(c.Op.Size()), c: c.C.Matrix(c.Op.Size())}
	now.reference, now.forcing, now.bias = c.LoadVectors()
	r, err := l.R.At(t)
	if err != nil {
		return now, err
	}
	if now.r = linop.Identity(now.bias.Rows); len(r) > 0 {
		now.r = r.Matrix(0)
	}
	d, err := l.D.At(t)
	if len(d) > 0 {
		now.d = d.Matrix(0).Dense()
	}
	return now, err
}

// closed returns the plant with −b·k added to A, for a step of weight h.
func (now instant) closed(b linop.Matrix, k dense.Mat, h float64) stepMatrix {
	n := now.plant.Size()
	u, v := dense.New(n, 0), dense.New(n, 0)
	if now.V.Cols > 0 {
		u, v = now.V, now.U
	}
	if k.Norm() != 0 {
		negated := b.Dense()
		negated.Scale(-1)
		u, v = dense.HCat(u, negated), dense.HCat(v, k.T())
	}
	if u.Cols > 0 {
		u = now.plant.Project(u)
	}
	return stepMatrix{plant: now.plant, a: now.F, e: now.M, u: u, v: v, h: h}
}

// drift returns A x.
func (now instant) drift(x dense.Mat) dense.Mat {
	ax := now.plant.MulF(x)
	if now.V.Cols > 0 {
		dense.Gemm(false, false, 1, now.V, dense.MulTN(now.U, x), 1, ax)
	}
	return ax
}

// force returns B u + f.
func (now instant) force(u dense.Mat) dense.Mat {
	sum := now.forcing.Clone()
	now.b.Mul(sum, 1, u, 1)
	return sum
}

func (now instant) output(x, u dense.Mat) dense.Mat {
	y := linop.Apply(now.c.T(), x).Clone()
	if now.d.Cols > 0 {
		dense.Gemm(false, false, 1, now.d, u, 1, y)
	}
	return y
}

// effort returns uᵀRu.
func (now instant) effort(u dense.Mat) float64 { return dense.Dot(u, linop.Apply(now.r, u)) }

// rate returns the integrand of the cost. The weights of the equation have absorbed D.
func (now instant) rate(x, u dense.Mat) float64 {
	miss := now.reference.Clone()
	now.c.T().Mul(miss, 1, x, -1)
	sum := dense.Dot(miss, linop.Apply(now.Q, miss)) + now.effort(u) - 2*dense.Dot(now.bias, u)
	if now.Cross.Cols > 0 {
		sum += 2 * dense.Dot(x, dense.Mul(now.Cross, u))
	}
	return sum
}

func (now instant) value(v Value, x dense.Mat) float64 {
	ex, sum := now.plant.MulM(x), v.Constant
	if v.X.Rank() > 0 {
		miss := dense.MulTN(v.X.L, ex)
		if v.Target.Cols > 0 {
			miss.AddScaled(-1, v.Target)
		}
		sum += dense.Dot(miss, dense.Mul(v.X.D, miss))
	}
	if v.Costate.Cols > 0 {
		sum += 2 * dense.Dot(ex, v.Costate)
	}
	return sum
}
