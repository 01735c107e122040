package result

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
)

// Simulation is a run of a model under the feedback in a result.
type Simulation struct {
	Model *model.Model
	// Result is a file of any kind that Compare reads.
	Result string
	// X0, Times and OpenLoop are those of [mess.Scenario]. Only an algebraic result takes Times.
	X0, Times []float64
	OpenLoop  bool
	// Output, unless empty, is the MAT-file to write.
	Output string
	Warn   func(string)
}

// Simulate runs a simulation, reading one feedback at a time.
func Simulate(ctx context.Context, job Simulation) (_ *mess.Response, err error) {
	defer memory.Recover(&err)
	s, err := openStored(job.Result)
	if err != nil {
		return nil, err
	}
	defer s.file.Close()
	eq := *job.Model.Equation
	if eq.Type == 0 && s.kind != "N" {
		eq.Type = mess.TypeT
	}
	if err := s.checkRegulator(job); err != nil {
		return nil, err
	}
	if s.unconverged && job.Warn != nil {
		job.Warn(s.name + " is marked as not converged")
	}
	points := s.points()
	defer points.close()
	scenario, err := job.scenario(ctx, points)
	if err != nil {
		return nil, err
	}
	r, err := mess.Simulate(ctx, &eq, scenario, mess.Hooks{Warn: job.Warn})
	if bad, ok := errors.AsType[*mess.InputError](err); ok && slices.Contains([]string{"K", "L"}, bad.Field) {
		return nil, fmt.Errorf("%s does not fit this simulation: %w", s.name, err)
	}
	if err != nil || job.Output == "" {
		return r, err
	}
	run := new(matio.Struct).Set("t", matio.Row(r.Times)).Set("u", matio.FromMatrix(r.U)).Set("y", matio.FromMatrix(r.Y)).
		Set("x", columnValue(r.X)).Set("cost", matio.Scalar(r.Cost)).Set("predicted_cost", matio.Scalar(r.PredictedCost)).
		Set("running_cost", matio.Row(r.Running)).Set("open_loop", matio.Bool(job.OpenLoop))
	return r, matio.WriteFile(job.Output, matio.Auto, run.Fields...)
}

// checkRegulator refuses a result that has no feedback for a whole horizon.
func (s *stored) checkRegulator(job Simulation) error {
	direction, err := s.optional("opts.bdf.direction")
	grid := s.plan.grid
	switch {
	case err != nil:
		return err
	case s.isLyapunov() || !s.has("K") && !s.has("Ks"):
		return fmt.Errorf("%s: has no feedback; solve with bdf_dre, lrnm or lrradi", s.name)
	case s.kind == "N":
		return fmt.Errorf("%s: is of type 'N', so its K is the gain of a filter; a regulator needs eqn.type = 'T'", s.name)
	case s.count == 0:
		return nil
	case textOf(direction) == "forward":
		return fmt.Errorf("%s: was solved forward in time, but a regulator is solved backward", s.name)
	case job.Times != nil:
		return fmt.Errorf("%s: is of a differential equation, whose own times are simulated; no others can be given", s.name)
	case s.times == nil:
		return fmt.Errorf("%s: does not tell its times; save opts together with out", s.name)
	case len(grid) > 0 && !(sameTime(s.times[0], grid[0], grid) && sameTime(s.times[s.count-1], grid[len(grid)-1], grid)):
		return fmt.Errorf("%s: is saved too sparsely: it covers t = %v to %v of the horizon from %v to %v",
			s.name, s.times[0], s.times[s.count-1], grid[0], grid[len(grid)-1])
	}
	return job.Model.CheckTimes(s.times)
}

func (job Simulation) scenario(ctx context.Context, points *pointReader) (mess.Scenario, error) {
	s := points.from
	read := func(i int) (storedPoint, error) {
		p, err := points.readAt(ctx, i)
		if err == nil && p.k == nil {
			err = fmt.Errorf("%s: the feedback number %d %s", s.name, i+1, cmp.Or(p.flaw, "is empty"))
		}
		return p, err
	}
	scenario := mess.Scenario{X0: job.X0, Times: job.Times, OpenLoop: job.OpenLoop}
	first, err := read(0)
	if err != nil {
		return scenario, err
	}
	x := first.onGrid(0)
	if scenario.L, scenario.D = x.L, x.D; s.count == 0 {
		scenario.K = first.k.Gonum()
		return scenario, nil
	}
	points.onlyFeedbacks()
	scenario.Times = s.times
	scenario.Feedback = func(i int) (_ *mat.Dense, err error) {
		p := first
		if i > 0 {
			if p, err = read(i); err != nil {
				return nil, err
			}
		}
		return p.k.Gonum(), nil
	}
	return scenario, nil
}

// onlyFeedbacks stops reading the factors, which are most of a file that has them.
func (r *pointReader) onlyFeedbacks() {
	for _, field := range []string{"Ls", "Ds"} {
		delete(r.next, field)
		delete(r.from.fields, field)
	}
}
