package mess

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/opts"
)

// BDFDRE solves a differential Riccati equation backward from the last time
// of bdf.time_steps, where X = L0 D0 L0ᵀ. For type T it is
//
//	−Eᵀ Ẋ E = Cᵀ Q C + (A+Ė)ᵀ X E + Eᵀ X (A+Ė) − Eᵀ X B R⁻¹ Bᵀ X E,
//
// and type N is its dual. With bdf.direction forward it starts at the first time
// instead, and the equation has +Eᵀ Ẋ E on the left and no Ė. With Ts it is the
// recursion of the discrete equation of [LRRADI], on a grid of that step.
//
// With bdf.periodic the grid spans one period of the model, and the result is the
// stabilizing periodic solution.
//
// A step that misses its tolerance is carried on from; one that fails ends the
// run, as does a bdf.rel_tol that cannot be met. Either way the error wraps
// ErrNotConverged. Any error after the start, comes with what was computed,
// but for a lack of memory and a cancellation that has to break off a step.
func BDFDRE(ctx context.Context, eq *Equation, o *opts.Options, h Hooks) (*Trajectory, error) {
	return single(eq).BDFDRE(ctx, o, h)
}

// BDFDRE is [BDFDRE] for the equation of s.
func (s *System) BDFDRE(ctx context.Context, o *opts.Options, h Hooks) (_ *Trajectory, err error) {
	leave, err := s.enter(ctx, &h)
	if err != nil {
		return nil, err
	}
	defer leave(&err)
	var from *dre.State
	if h.Resume != nil {
		from, h.Resume = &h.Resume.state, nil // the hooks must not keep it in memory
	}
	d, o, err := s.differential(o, h)
	if err != nil {
		return nil, err
	}
	t := &Trajectory{Equilibrated: d.Units.Scaled(), Options: o}
	result, err := dre.Solve(ctx, d, settings{o, d.Coordinates}.differential(d, h), t.hooks(h, from, d.Border))
	if _, ok := errors.AsType[dre.Failure](err); ok {
		if stall := s.shared.Stall(); stall != nil && !errors.Is(err, stall) {
			err = fmt.Errorf("%w; %w", err, stall)
		}
		err = fmt.Errorf("%w: %w", ErrNotConverged, err)
	}
	if result == nil {
		return nil, err
	}
	for _, step := range result.Steps {
		t.Steps = append(t.Steps, StepStats(step))
	}
	for _, step := range result.Chosen {
		t.Chosen = append(t.Chosen, ChosenStep(step))
	}
	t.Solver, t.Converged = strings.Join(result.Solvers, "+"), err == nil
	t.LinearSolver = s.shared.Used()
	t.Error, t.CheckSeconds, t.EstimateSeconds = result.Error, result.CheckSeconds, result.EstimateSeconds
	if !d.Grid.Forward {
		slices.Reverse(t.Points)
		slices.Reverse(t.Steps)
		slices.Reverse(t.Chosen)
	}
	return t, err
}

// hooks returns h for the driver, with the points going to t unless h takes them.
func (t *Trajectory) hooks(h Hooks, from *dre.State, border system.Border) dre.Hooks {
	inner := dre.Hooks{
		Progress: func(p dre.Progress) { h.progress(Progress(p)) }, Warnf: h.warnf, Infof: h.infof,
		StartOver: func() { t.Points = nil }, Resume: from,
	}
	inner.Save = func(from dre.Point) error {
		p := Point{Index: from.Index, Time: t.Options.BDF.TimeSteps[from.Index]}
		if border.Present() {
			from = p.takeBorder(from, border)
		}
		p.K = from.K.Gonum()
		if x := from.X; t.Options.BDF.SaveSolution {
			if x.Rank() == 0 { // as M-M.E.S.S. writes zero, and since gonum has no empty matrices
				x = lowrank.LDL{L: dense.New(x.L.Rows, 1), D: dense.Eye(1)}
			}
			p.L, p.D = x.L.Gonum(), x.D.Clone().Gonum()
		}
		if h.Save != nil {
			return h.Save(p)
		}
		t.Points = append(t.Points, p)
		return nil
	}
	if h.Checkpoint != nil || h.StreamCheckpoint != nil {
		inner.Checkpoint = h.checkpoint
	}
	return inner
}

// StepTimes returns every time at which BDFDRE evaluates coefficients, in the
// direction of the run, with those of start-up steps and of bdf.estimate_error.
// With bdf.rel_tol it returns the reported times: the run chooses more as it goes.
func StepTimes(o *opts.Options) ([]float64, error) {
	o, err := checkOptions(o)
	if err != nil {
		return nil, err
	}
	g, err := newGrid(o.BDF)
	if err != nil {
		return nil, err
	}
	times := dre.KnownTimes(g, stepping(o.BDF))
	for i, t := range times {
		times[i] = g.User(t)
	}
	return times, nil
}

func newGrid(o opts.BDF) (bdf.Grid, error) {
	g, err := bdf.NewGrid(o.TimeSteps, o.Direction == opts.Forward)
	g.Periodic = o.Periodic
	return g, asInputError(err)
}
