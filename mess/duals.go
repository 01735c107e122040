package mess

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/mor"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/opts"
)

// This file gives Reduce a model, and the solutions of its two dual equations.

const (
	// mostUnthinned is the width of a factor up to which balancing it costs less than thinning it first.
	mostUnthinned = 600
	// From the order largeModel, the Gramians are first solved to roughTol, unless the user has chosen. That stands
	// if their errors make up no more than roughShare of the bound.
	largeModel, roughTol, roughShare = 2000, 1e-12, 0.1
)

// with returns the System of another equation for the same dynamics. It serves within a call of s.
func (s *System) with(eq Equation) *System { return &System{eq: &eq, holdings: s.holdings} }

// unweighted returns eq as a system from u to y, of the given type and without its feedthrough.
func (eq *Equation) unweighted(kind Type) Equation {
	bare := *eq
	bare.Type, bare.N, bare.D, bare.W, bare.T = kind, nil, nil, nil, nil
	bare.Q, bare.R, bare.QTerms, bare.RTerms = nil, nil, nil, nil
	bare.Reference, bare.Forcing = nil, nil
	return bare
}

// checkTransfer refuses a model that has no transfer function.
func (eq *Equation) checkTransfer() error {
	for i, terms := range []Terms{eq.B, eq.C, eq.D} {
		switch name := "BCD"[i : i+1]; {
		case len(terms) == 0 && name != "D":
			return inputErrorf(name, "is missing")
		case terms.Varies():
			return inputErrorf(name, "depends on time, which only bdf_dre allows")
		}
	}
	return eq.checkConstant(system.Ports{})
}

// addFeedthrough adds the user's D to d.
func (eq *Equation) addFeedthrough(d dense.Mat) {
	for _, term := range eq.D {
		d.AddScaled(1, dense.From(term.Matrix))
	}
}

// realization is a model over its states, with the user's rows for those.
type realization struct {
	mor.Model
	system.Coordinates
}

func (s *System) realization() (realization, error) {
	if err := s.eq.checkTransfer(); err != nil {
		return realization{}, err
	}
	eq := s.eq.unweighted(TypeN)
	ports, err := eq.riccatiPorts()
	if err != nil {
		return realization{}, err
	}
	p, err := s.plantAt(0, &eq)
	if err != nil {
		return realization{}, err
	}
	r, err := p.Realization(ports)
	if err == nil {
		s.eq.addFeedthrough(r.Feedthrough)
	}
	return realization{mor.Model{Op: r.Op, B: r.Inputs, C: r.Outputs, D: r.Feedthrough, Ts: eq.Ts}, r.Coordinates}, err
}

// dual is the solution of one of the two equations. Its X is kept as the gramian alone.
type dual struct {
	algebraic.Result
	name    string
	gramian mor.Gramian
	units   system.Units
	gain    dense.Mat // the user's K, for a Riccati equation
}

func (d dual) failure() error {
	return fmt.Errorf("%w: the %s: %s (relative residual %.2g after %d iterations)", ErrNotConverged, d.name, d.Reason, d.Residual(), d.Iterations)
}

// balanced is a reduced model, with what it was made of.
type balanced struct {
	mor.Reduced
	values            []float64
	filter, regulator dual
}

// balance solves the two equations, as accurately as the truncation needs, and truncates.
func (s *System) balance(ctx context.Context, t Truncation, full realization, o *opts.Options, h Hooks) (b balanced, err error) {
	passes := []*opts.Options{o}
	if !t.LQG && full.Op.Dim() >= largeModel && !o.Chosen("adi.res_tol") {
		passes = []*opts.Options{o.Clone(), o}
		passes[0].ADI.ResTol = roughTol
	}
	for _, o := range passes {
		if b.filter, b.regulator, err = s.solveDuals(ctx, t.LQG, full, o, h); err != nil {
			return b, err
		}
		balancing, err := mor.Balance(full.Model, b.filter.gramian, b.regulator.gramian)
		if errors.Is(err, mor.ErrNoTransfer) {
			return b, inputErrorf("B", "%v", err)
		} else if err != nil {
			return b, fmt.Errorf("balancing: %w", err)
		}
		b.Reduced, b.values = balancing.Truncate(t.Order, t.Tol, t.LQG), balancing.Values
		improvable := b.filter.Reason == algebraic.ReasonResidual && b.regulator.Reason == algebraic.ReasonResidual
		if !improvable || 2*balancing.Allowance <= roughShare*b.Bound {
			break
		}
	}
	return b, nil
}

// solveDuals solves the Lyapunov or Riccati equations of types N and T. They have
// one spectrum, so the second repeats the shifts and factorizations of the first.
func (s *System) solveDuals(ctx context.Context, riccati bool, full realization, o *opts.Options, h Hooks) (filter, regulator dual, err error) {
	solve := func(kind Type, lead []complex128) (dual, error) {
		if riccati {
			return s.riccatiDual(ctx, kind, full, lead, o, h)
		}
		return s.lyapunovDual(ctx, kind, lead, o, h)
	}
	if filter, err = solve(TypeN, nil); err != nil {
		return filter, regulator, err
	}
	lead := filter.Shifts
	if strings.Contains(filter.Method, "+") { // they have not served well
		lead = nil
	}
	regulator, err = solve(TypeT, lead)
	return filter, regulator, err
}

func (s *System) lyapunovDual(ctx context.Context, kind Type, lead []complex128, o *opts.Options, h Hooks) (dual, error) {
	p, err := s.with(s.eq.unweighted(kind)).lyapunovProblem(Hooks{})
	if err != nil {
		return dual{}, err
	}
	if err := checkADIShifts(o, p.Coordinates, h); err != nil {
		return dual{}, err
	}
	if o.Shifts.Method == opts.MethodProjection && len(lead) > 0 {
		o = o.Clone()
		o.Shifts.P = lead
	}
	name := map[Type]string{TypeN: "controllability Gramian", TypeT: "observability Gramian"}[kind]
	r, err := solveGramian(ctx, p, settings{o, p.Coordinates}, h.about(name))
	if bad, ok := errors.AsType[*InputError](err); ok && strings.HasPrefix(bad.Cause, "is not stable") {
		return dual{}, inputErrorf("A", "is not stable, so it has no Gramians to balance; --method lqg reduces such a model")
	}
	if err != nil {
		return dual{}, err
	}
	return newDual(name, p, r), nil
}

// solveGramian is solveLyapunov for a caller that needs no compressed factor. The safeguards
// are spared if the pencil is stable, and an estimate bears out the residual of the iteration.
func solveGramian(ctx context.Context, p problem, o settings, h Hooks) (algebraic.Result, error) {
	solver := adiSolver(p, o, h)
	solver.Unthinned = min(mostUnthinned, p.Op.Dim())
	r, err := solver.Solve(ctx, p.Op, p.W)
	if err != nil {
		return r, err
	}
	if r.Converged && r.Res0 > 0 && mor.Solves(p.Problem, r, max(solver.Options.ResTol, r.Residual())) {
		if stability, err := safeguard.Examine(ctx, p.Op, r.Shifts); err != nil || stability == safeguard.Stable {
			return r, err
		}
	}
	return secureLyapunov(ctx, p, r, o, h)
}

func (s *System) riccatiDual(ctx context.Context, kind Type, full realization, lead []complex128, o *opts.Options, h Hooks) (dual, error) {
	eq := *s.eq
	eq.Reference, eq.Forcing = nil, nil
	if eq.Type = kind; kind != cmp.Or(s.eq.Type, TypeN) {
		eq.N = nil
	}
	if full.D.Norm() > 0 { // it makes a cross weight of B or C, which must then be over the states alone
		length, _ := eq.N.Dims()
		over := func(states system.Embedding, port dense.Mat) *mat.Dense {
			return padded(states.Out(port, full.Order), max(length, full.Order)).Gonum()
		}
		eq.B, eq.C, eq.D = Constant(over(full.ResidualRows, full.B)), Constant(over(full.SolutionRows, full.C).T()), Constant(full.D.Gonum())
	}
	p, err := s.with(eq).riccatiProblem(Hooks{})
	if err != nil {
		return dual{}, err
	}
	if err := checkStartVector(o, p.Coordinates); err != nil {
		return dual{}, err
	}
	name := map[Type]string{TypeN: "filter's equation", TypeT: "regulator's equation"}[kind]
	r, err := solveRiccati(ctx, p, radi.Start{Lead: lead}, o, h.about(name))
	if err != nil {
		return dual{}, fmt.Errorf("the %s: %w", name, err)
	}
	gain := p.FeedbackOf(r.X)
	solution := newDual(name, p, r)
	solution.gain = gain
	return solution, nil
}

// about returns h with warnings that name their equation.
func (h Hooks) about(name string) Hooks {
	outer := h
	h.Warn = func(text string) { outer.warnf("the %s: %s", name, text) }
	return h
}

func newDual(name string, p problem, r algebraic.Result) dual {
	d := dual{Result: r, name: name, units: p.Units, gramian: mor.NewGramian(p.Problem, r, p.Units.Solution)}
	d.X.L, d.Remainder.L = dense.Mat{}, dense.Mat{}
	return d
}
