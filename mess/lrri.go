package mess

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/mor"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
	"github.com/gomess/gomess/opts"
)

// Attenuation makes an H∞ problem of an Equation. For type T that has B = [B1 B2] and C = C1,
// and for type N it has C = [C1; C2] and B = B1. Its weights and its feedthrough do not count.
type Attenuation struct {
	// Disturbances is the number of columns of B1 or, for type N, of rows of C1.
	Disturbances int
	// Gamma divides that matrix. Zero asks for the least that is feasible, to 1%.
	Gamma float64
}

// HInfinity is what [LRRI] returns.
type HInfinity struct {
	// Solution has K = [B1/γ B2]ᵀXE or, for type N, [C1/γ; C2] X Eᵀ. Its iterations start from LQG.
	*Solution
	// LQG is the solution without the disturbances.
	LQG *Solution
	// FirstResidual is the relative residual of LQG in the H∞ equation.
	FirstResidual float64
	Gamma         float64
}

// LRRI returns the stabilizing and positive semidefinite solution of the H∞ Riccati equation
//
//	AᵀXE + EᵀXA + EᵀX (B1 B1ᵀ/γ² − B2 B2ᵀ) X E + C1ᵀC1 = 0   (type T)
//	AXEᵀ + EXAᵀ + EX (C1ᵀC1/γ² − C2ᵀC2) X Eᵀ + B1 B1ᵀ = 0   (type N)
//
// or of its like in discrete time. If there is none, the error is an *InputError for the
// field "gamma". A nil o means the defaults.
func LRRI(ctx context.Context, eq *Equation, a Attenuation, o *opts.Options, h Hooks) (*HInfinity, error) {
	s := single(eq)
	s.shared.Lasting = a.Gamma == 0
	return s.LRRI(ctx, a, o, h)
}

// LRRI is [LRRI] for the equation of s.
func (s *System) LRRI(ctx context.Context, a Attenuation, o *opts.Options, h Hooks) (_ *HInfinity, err error) {
	leave, err := s.enter(ctx, &h)
	if err != nil {
		return nil, err
	}
	defer leave(&err)
	if o, err = s.prepare(o, h); err != nil {
		return nil, err
	}
	if err := a.validate(s.eq); err != nil {
		return nil, err
	}
	o.RADI.ResTol, o.RADI.TruncTol = cmp.Or(o.RI.ResTol, o.RADI.ResTol), cmp.Or(o.RI.TruncTol, o.RADI.TruncTol)
	o.RADI.RelDiffTol, o.RADI.TruncInfo = max(o.RI.RelDiffTol, o.RADI.RelDiffTol), max(o.RI.TruncInfo, o.RADI.TruncInfo)
	o.RI.ResTol, o.RADI.ComputeSolFac, o.RADI.GetZZt = o.RADI.ResTol, true, true
	g := game{System: s, disturbances: a.Disturbances, o: o, h: h}
	lqg, err := g.solveUndisturbed(ctx)
	if err != nil {
		return nil, err
	}
	if a.Gamma == 0 {
		a.Gamma, err = mor.LeastGamma(func(gamma float64) (bool, error) { return g.feasible(ctx, gamma) })
	}
	if errors.Is(err, mor.ErrAlwaysFeasible) || errors.Is(err, mor.ErrNeverFeasible) {
		return nil, inputErrorf("gamma", "has no least value: %v", err)
	} else if err != nil {
		return nil, err
	}
	solution, err := g.solve(ctx, a.Gamma, h)
	if errors.Is(err, radi.ErrIndefinite) {
		return nil, inputErrorf("gamma", "%g is too small: the equation has no stabilizing solution that is positive semidefinite; "+
			"--gamma least finds the least that has one", a.Gamma)
	} else if err != nil {
		return nil, err
	}
	if o.RI.Info > 0 {
		h.infof("RI steps of RADI: %d without the disturbances, %d with them; normalized residual: %e\n",
			lqg.Iterations, solution.Iterations, solution.Residuals[len(solution.Residuals)-1])
	}
	solution.LinearSolver = s.shared.Used()
	_, err = solution.outcome()
	return &HInfinity{Solution: solution, LQG: lqg, FirstResidual: g.firstResidual, Gamma: a.Gamma}, err
}

func (a Attenuation) validate(eq *Equation) error {
	quadratic, _ := eq.sides()
	switch _, signals := quadratic.dims(); {
	case !(a.Gamma >= 0) || math.IsInf(a.Gamma, 0):
		return inputErrorf("gamma", "is %v, but must be a positive number", a.Gamma)
	case a.Disturbances < 1 || a.Disturbances >= signals:
		return inputErrorf(quadratic.name, "has %d signals, but needs %d for the disturbances, which must be one or more, and others after them", signals, a.Disturbances)
	}
	return eq.checkTransfer()
}

// Riccati returns the ordinary equation, with an indefinite weight, that has the X and the K of [LRRI] for a positive Gamma.
func (a Attenuation) Riccati(eq *Equation) (*Equation, error) {
	if err := cmp.Or(eq.Validate(), a.validate(eq)); err != nil {
		return nil, err
	}
	return new(a.equation(eq, true)), nil
}

// equation is Riccati, with or without the disturbances.
func (a Attenuation) equation(eq *Equation, disturbed bool) Equation {
	quadratic, _ := eq.sides()
	states, signals := quadratic.dims()
	factor := dense.New(states, signals)
	for _, term := range sum(quadratic.name, quadratic.factor, quadratic.transposed) {
		factor.AddScaled(1, term.Matrix.Dense())
	}
	weight := dense.Eye(signals - a.Disturbances)
	if disturbed {
		factor.ColRange(0, a.Disturbances).Scale(-1 / a.Gamma) // the two signs cancel in K
		weight = dense.BlockDiag(dense.Diag(slices.Repeat([]float64{-1}, a.Disturbances)), weight)
	}
	factor = factor.ColRange(signals-weight.Rows, signals).Clone()
	riccati := eq.unweighted(eq.Type)
	if eq.Type == TypeT {
		riccati.B, riccati.R = Constant(factor.Gonum()), weight.Gonum()
	} else {
		riccati.C, riccati.Q = Constant(factor.T().Gonum()), weight.Gonum()
	}
	return riccati
}

// game is an H∞ equation for any γ.
type game struct {
	*System
	disturbances  int
	o             *opts.Options
	h             Hooks
	x             lowrank.LDL  // the solution without the disturbances
	factored      []complex128 // the shifts so far
	firstResidual float64      // that of x, for the latest γ
}

func (g *game) solveUndisturbed(ctx context.Context) (*Solution, error) {
	p, err := g.with(Attenuation{Disturbances: g.disturbances}.equation(g.eq, false)).riccatiProblem(g.h)
	if err != nil {
		return nil, err
	}
	o := g.o.Clone()
	if o.RI.Z0 != nil {
		o.RADI.Z0, o.RADI.Y0, o.RADI.W0, o.RADI.T0, o.RADI.K0, o.RADI.ComputeRes = o.RI.Z0, nil, nil, nil, nil, true
	} else if o.RADI.Z0 == nil {
		o.RADI.K0 = nil // it would leave X unknown, and the safeguards find one of their own
	}
	_, columns := Constant(o.RI.Z0).Dims()
	if err := cmp.Or(checkOption("ri.Z0", o.RI.Z0, p.Order, columns), checkStartVector(o, p.Coordinates)); err != nil {
		return nil, err
	}
	start, err := radiStart(p, o.RADI, g.h)
	if err != nil {
		return nil, err
	}
	h := g.h.about("equation without the disturbances")
	r, err := solveRiccati(ctx, p, start, o, h)
	if err != nil {
		return nil, err
	}
	g.x, g.factored = r.X, r.Shifts
	return radiSolution(p, r, start, o, h), nil
}

// at returns the equation for γ, and where RADI starts on it.
func (g *game) at(gamma float64) (problem, radi.Start, error) {
	p, err := g.with(Attenuation{g.disturbances, gamma}.equation(g.eq, true)).riccatiProblem(Hooks{})
	if err != nil {
		return p, radi.Start{}, err
	}
	start, err := mor.RisingStart(p.Problem, g.x, g.disturbances)
	spectral := g.o.Norm == opts.Spectral
	start.Res0, start.Factored = cmp.Or(p.W.Norm(spectral), p.Quadratic(g.x).Norm(spectral)), g.factored
	start.YieldAtFullRank = g.o.RADI.MaxIter == 0 && p.Op.Dim() <= safeguard.DenseOrder
	return p, start, err
}

// solve returns the solution for γ, or an error that wraps radi.ErrIndefinite if there is none.
func (g *game) solve(ctx context.Context, gamma float64, h Hooks) (*Solution, error) {
	p, start, err := g.at(gamma)
	if err != nil {
		return nil, err
	}
	o := g.o.Clone()
	g.firstResidual = dense.Relative(start.Residual.Norm(o.Norm == opts.Spectral), start.Res0)
	if o.RI.MaxIter == 1 {
		return radiSolution(p, algebraic.Result{
			X: g.x, Remainder: *start.Residual, Residuals: []float64{g.firstResidual}, Res0: start.Res0, Backward: g.firstResidual,
			Method: "radi", Converged: g.firstResidual <= o.RADI.ResTol, Reason: "ri.maxiter allows no second step",
		}, start, o, h), nil
	}
	r, err := solveRiccati(ctx, p, start, o, h)
	// The model can be stabilized, as the start shows. So only γ can defeat the dense solver.
	_, refused := errors.AsType[*InputError](err)
	defeated := r.Reason == algebraic.ReasonStagnation && p.Op.Dim() <= safeguard.DenseOrder
	if refused && g.o.RADI.MaxIter == 0 || err == nil && (defeated || r.Converged && indefinite(r)) {
		err = radi.ErrIndefinite
	}
	if err != nil {
		return nil, err
	}
	r.X = positive(r.X)
	return radiSolution(p, r, start, o, h), nil
}

// feasible reports whether there is a solution for γ. As a rule RADI tells that without forming it.
func (g *game) feasible(ctx context.Context, gamma float64) (ok bool, err error) {
	defer func() {
		if errors.Is(err, radi.ErrIndefinite) {
			err = nil
		}
		if g.o.RI.Info > 0 && err == nil {
			g.h.infof("RI gamma: %e feasible: %t\n", gamma, ok)
		}
	}()
	p, start, err := g.at(gamma)
	if err != nil {
		return false, err
	}
	start.FeedbackOnly = true
	solver := radi.New(settings{g.o, p.Coordinates}.radi())
	solver.Observe = radiObserver(opts.RADI{}, g.h)
	r, err := solver.Run(ctx, p.Problem, start)
	if g.factored = append(g.factored, r.Shifts...); err != nil || r.Converged {
		return err == nil, err
	}
	solution, err := g.solve(ctx, gamma, Hooks{Progress: g.h.Progress})
	if err == nil && !solution.Converged {
		err = fmt.Errorf("whether γ = %g is feasible could not be decided: %s", gamma, solution.Reason)
	}
	return err == nil, err
}

// indefinite reports whether the compressed X of r has a negative eigenvalue that its error does not explain.
func indefinite(r algebraic.Result) bool {
	const leastNoise = 1e-8
	_, ok := squareRoot(r.X, max(leastNoise, r.Error, min(r.Residual(), 1e-3)))
	return !ok
}

// positive returns a compressed x without its negative eigenvalues.
func positive(x lowrank.LDL) lowrank.LDL {
	z, _ := squareRoot(x, math.Inf(1))
	return lowrank.LDL{L: z, D: dense.Eye(z.Cols)}
}
