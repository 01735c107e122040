package dre

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// solution is X at a grid point, in whatever form an integrator has it. Results are in new memory.
type solution interface {
	feedback(c system.Instant) dense.Mat
	factors() lowrank.LDL
}

// blend is a solution that is a sum of a stepper's past ones.
type blend struct {
	stepper bdf.Stepper
	weights []float64
}

func (b blend) feedback(c system.Instant) dense.Mat { return b.stepper.Feedback(c, b.weights) }
func (b blend) factors() lowrank.LDL                { return b.stepper.Solution(b.weights) }

type factored struct{ x lowrank.LDL }

func (f factored) feedback(c system.Instant) dense.Mat { return c.Feedback(f.x) }
func (f factored) factors() lowrank.LDL                { return lowrank.LDL{L: f.x.L.Clone(), D: f.x.D} }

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
	s, t := &r.state, r.Grid.User(step.Time)
	s.Done++
	if !o.Converged {
		s.Missed++
		s.Reason = cmp.Or(s.Reason, fmt.Sprintf("at t = %.15g with residual %.2g: %s", t, o.Residual, o.Reason))
	}
	s.Pending.Residual, s.Pending.BackwardError, s.Pending.Change, s.Pending.Rank = o.Residual, o.Backward, o.Change, o.Rank
	if r.Info {
		r.hooks.Infof("BDF step to t = %g: %s, %d iterations, rank %d, residual %.2e\n", t, o.Solver, o.Iterations, o.Rank, o.Residual)
	}
	if r.TruncInfo {
		r.hooks.Infof("compression at t = %g: rank %d (tolerance %e)\n", t, o.Rank, cmp.Or(step.TruncTol, r.TruncTol))
	}
}

// due returns the index of the grid point that the pass reaches next; it is negative after the last.
func (r *run) due() int { return r.Grid.Last() - 1 - len(r.state.Steps) }

// arrive closes the books on that point, whose solution is x.
func (r *run) arrive(x solution) error {
	s, index := &r.state, r.due()
	s.Steps = append(s.Steps, s.Pending)
	s.Pending.Iterations, s.Pending.LinSolves, s.Pending.Seconds = 0, 0, 0
	return r.save(index, x)
}

func (r *run) progress(t float64, o bdf.Outcome) {
	p := Progress{
		Solver: o.Solver, Step: len(r.state.Steps), Steps: r.Grid.Last(),
		Time: r.Grid.User(t), Rank: o.Rank, Residual: o.Residual, Pass: r.state.Pass.Number,
	}
	if r.RelTol > 0 {
		p.Share = (r.Grid.Start() - t) / r.Grid.Span()
	}
	r.hooks.Progress(p)
}

// save hands on the grid point at index, computing only what is wanted of it.
func (r *run) save(index int, x solution) error {
	if !r.Saved[index] {
		return nil
	}
	t := r.Grid.Times[index]
	c, err := r.Model.At(t)
	if err != nil {
		return err
	}
	p := Point{Index: r.Grid.UserIndex(index)}
	kept := r.state.Pass.Checked == nil && !r.state.Pass.Coarse
	if kept && r.SaveSolution {
		factors := x.factors()
		if r.RelTol > 0 { // truncation may be coarse, and K must still be that of the factors
			x = factored{factors}
		}
		p.X = r.SolutionOut(factors)
	}
	if x, ok := x.(patterned); ok {
		if gain, of := x.pattern(c); of != nil {
			r.mark(r.Grid.User(t), of.outlineOf(gain))
			if !kept {
				return nil
			}
			return r.queue(p.Index, gain, of)
		}
	}
	p.K = r.FeedbackOut(x.feedback(c))
	if r.RelTol > 0 || r.EstimateError {
		r.mark(r.Grid.User(t), r.outlineOf(p.K))
	}
	if !kept {
		return nil
	}
	if err := r.flush(); err != nil {
		return err
	}
	return r.hooks.Save(p)
}
