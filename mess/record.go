package mess

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// count books the work of a solved step, whether or not that is kept.
func (r *run) count(o bdf.Outcome) {
	s := &r.state
	for name := range strings.SplitSeq(o.Solver, "+") {
		if !slices.Contains(s.Solvers, name) {
			s.Solvers = append(s.Solvers, name)
		}
	}
	s.Pending.Iterations += o.Iterations
	s.Pending.LinSolves += o.Solves
}

// record books a step that is kept.
func (r *run) record(step bdf.Step, o bdf.Outcome) {
	s, t := &r.state, r.grid.user(step.Time)
	s.Done++
	if !o.Converged {
		if s.Missed++; s.Missed == 1 {
			s.Reason = fmt.Sprintf("at t = %.15g with residual %.2g: %s", t, o.Residual, o.Reason)
		}
	}
	s.Pending.Residual, s.Pending.BackwardError, s.Pending.Change, s.Pending.Rank = o.Residual, o.Backward, o.Change, o.Rank
	if r.adaptive == nil && s.Pass.Checked == nil {
		r.warnOf(t, o)
	}
	if r.opts.BDF.Info > 0 {
		r.hooks.infof("BDF step to t = %g: %s, %d iterations, rank %d, residual %.2e\n", t, o.Solver, o.Iterations, o.Rank, o.Residual)
	}
	if r.opts.BDF.TruncInfo > 0 {
		r.hooks.infof("compression at t = %g: rank %d (tolerance %e)\n", t, o.Rank, cmp.Or(step.TruncTol, r.opts.BDF.TruncTol))
	}
}

// remedy ends the messages about a step that is too long for the solution.
const remedy = "set bdf.rel_tol, or take shorter steps there, or bdf.step = 1, which keeps X semidefinite"

// warnOf tells of the first doubtful step of each kind on a grid of the user's.
func (r *run) warnOf(t float64, o bdf.Outcome) {
	if o.Reason == algebraic.ReasonAttainable && algebraic.Noteworthy(o.Residual, r.stepTolerance()) && !r.warned.rounding {
		r.warned.rounding = true
		r.hooks.warnf("at t = %g the residual stagnates at %.2g, the level of rounding errors for this model; out.res has that of each step",
			t, o.Residual)
	}
	if r.definite && o.Negative > bdf.ClearlyNegative && !r.warned.indefinite {
		r.warned.indefinite = true
		r.hooks.warnf("at t = %g X is indefinite, with a negative eigenvalue of %.2g times its norm, but must be semidefinite: "+
			"the step is too long for how fast X falls, and K may be far off; %s", t, o.Negative, remedy)
	}
}

// arrive closes the books on the grid point at index, whose solution is the blend w.
func (r *run) arrive(index int, w []float64) error {
	s := &r.state
	s.Steps = append(s.Steps, s.Pending)
	s.Pending.Iterations, s.Pending.LinSolves, s.Pending.Seconds = 0, 0, 0
	return r.save(index, w)
}

func (r *run) progress(t float64, o bdf.Outcome) {
	p := Progress{
		Solver: o.Solver, Step: len(r.state.Steps), Steps: r.grid.last(),
		Time: r.grid.user(t), Rank: o.Rank, Residual: o.Residual, Pass: r.state.Pass.Number,
	}
	if r.adaptive != nil {
		p.Share = (r.grid.times[p.Steps] - t) / r.grid.span()
	}
	r.hooks.progress(p)
}

// save hands on the grid point at index, computing only what is wanted of it.
func (r *run) save(index int, w []float64) error {
	if !r.saved[index] {
		return nil
	}
	c, err := r.model.At(r.grid.times[index])
	if err != nil {
		return err
	}
	p := Point{Index: r.grid.userIndex(index)}
	p.Time = r.opts.BDF.TimeSteps[p.Index]
	k := r.FeedbackOut(r.stepper.Feedback(c, w))
	if r.mark(p.Time, k); r.state.Pass.Checked != nil {
		return nil
	}
	if p.K = k.Gonum(); r.opts.BDF.SaveSolution {
		x := r.stepper.Solution(w)
		if r.adaptive != nil { // truncation may be coarse, and K must still be that of the factors
			p.K = r.FeedbackOut(c.Feedback(x)).Gonum()
		}
		if x = r.SolutionOut(x); x.Rank() == 0 { // as M-M.E.S.S. writes zero, and since gonum has no empty matrices
			x = lowrank.LDL{L: dense.New(r.Order, 1), D: dense.Eye(1)}
		}
		p.L, p.D = x.L.Gonum(), x.D.Clone().Gonum()
	}
	if r.hooks.Save != nil {
		return r.hooks.Save(p)
	}
	r.points = append(r.points, p)
	return nil
}
