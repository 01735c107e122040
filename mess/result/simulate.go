package result

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
)

// Simulation is a run of a model under the feedback in a result.
type Simulation struct {
	Model *model.Model
	// Result is a file of any kind that Compare reads, or one of Reduce with a controller.
	Result string
	// X0, Times and OpenLoop are those of [mess.Scenario]. A differential result takes no Times.
	X0, Times []float64
	OpenLoop  bool
	// Output, unless empty, is the MAT-file to write.
	Output string
	Warn   func(string)

	// Filter, unless empty, is a result of type N, through whose estimate the loop is closed.
	Filter string
	// Periods is how many to run of a periodic result; zero means one.
	Periods int
	// RelTol is that of [mess.Scenario].
	RelTol   float64
	Progress func(mess.Progress)
}

// Simulate runs a simulation, reading one feedback at a time.
func Simulate(ctx context.Context, job Simulation) (_ *mess.Response, err error) {
	defer memory.Recover(&err)
	eq := *job.Model.Equation
	eq.Type = cmp.Or(eq.Type, mess.TypeT)
	scenario := mess.Scenario{X0: job.X0, Times: job.Times, OpenLoop: job.OpenLoop, Periods: job.Periods, RelTol: job.RelTol}
	if scenario.Controller, err = readController(job.Result); err != nil {
		return nil, err
	}
	if scenario.Controller == nil {
		feedbacks, err := openGains(ctx, job.Result, job.warnf)
		if err != nil {
			return nil, err
		}
		defer feedbacks.close()
		if err := job.setRegulator(&scenario, feedbacks); err != nil {
			return nil, err
		}
	}
	if job.Filter != "" {
		gains, err := openGains(ctx, job.Filter, job.warnf)
		if err != nil {
			return nil, err
		}
		defer gains.close()
		if scenario.Filter, err = job.filter(gains); err != nil {
			return nil, err
		}
	}
	r, err := mess.Simulate(ctx, &eq, scenario, mess.Hooks{Warn: job.Warn, Progress: job.Progress})
	if err != nil || job.Output == "" {
		return r, job.blame(err)
	}
	run := new(matio.Struct).Set("t", matio.Row(r.Times)).Set("u", matio.FromMatrix(r.U)).Set("y", matio.FromMatrix(r.Y)).
		Set("x", columnValue(r.X)).Set("cost", matio.Scalar(r.Cost)).Set("predicted_cost", matio.Scalar(r.PredictedCost)).
		Set("running_cost", matio.Row(r.Running)).Set("open_loop", matio.Bool(job.OpenLoop))
	return r, matio.WriteFile(job.Output, matio.Auto, run.Fields...)
}

func (job Simulation) warnf(format string, args ...any) {
	if job.Warn != nil {
		job.Warn(fmt.Sprintf(format, args...))
	}
}

// blame names the file that a field at fault came from.
func (job Simulation) blame(err error) error {
	bad, ok := errors.AsType[*mess.InputError](err)
	if !ok {
		return err
	}
	switch field, _, _ := strings.Cut(bad.Field, "."); field {
	case "K", "L", "feedforward", "costate", "controller", "periods":
		return fmt.Errorf("%s does not fit this simulation: %w", job.Result, err)
	case "filter":
		return fmt.Errorf("%s does not fit this simulation: %w", job.Filter, err)
	}
	return err
}

// setRegulator sets the fields of a scenario that come from a result of type T.
func (job Simulation) setRegulator(scenario *mess.Scenario, g *gainReader) error {
	s := g.from
	if err := job.checkRegulator(g); err != nil {
		return err
	}
	x := g.first.onGrid(0)
	scenario.L, scenario.D = x.L, x.D
	if s.count == 0 {
		scenario.K = g.first.k.Gonum()
	} else {
		scenario.Times, scenario.Feedback = s.times, g.at
	}
	if g.periodic {
		scenario.Periods = cmp.Or(job.Periods, 1)
	}
	if g.first.costate != nil {
		scenario.Costate = g.first.costate.Gonum()
	}
	scenario.ConstantCost = x.ConstantCost
	if constants, saved := g.points.columns["constant_costs"]; saved && g.periodic {
		scenario.ConstantCost -= constants.At(0, s.count-1)
	}
	rate, err := s.optionalMatrix("cost_rate")
	if err != nil {
		return err
	} else if rate != nil {
		scenario.CostRate = rate.At(0, 0)
	}
	if scenario.Feedforward, err = s.optionalMatrix("feedforward"); err != nil {
		return err
	}
	switch loaded := tracks(job.Model.Equation); {
	case scenario.Feedforward != nil && !loaded:
		job.warnf("%s has a feedforward, but the model has no reference or forcing; give the same --set as to the solver", s.name)
		scenario.L = nil
	case scenario.Feedforward == nil && loaded:
		job.warnf("%s has no feedforward, so the input ignores the model's reference and forcing", s.name)
	}
	return nil
}

// checkRegulator refuses a result that has no feedback for a whole horizon.
func (job Simulation) checkRegulator(g *gainReader) error {
	s, grid := g.from, g.from.plan.grid
	switch {
	case s.kind == "N":
		return fmt.Errorf("%s: is of type 'N', so its K is the gain of a filter; a regulator needs eqn.type = 'T'", s.name)
	case job.Periods != 0 && !g.periodic:
		return fmt.Errorf("%s: was not solved with bdf.periodic, so it has no periods to repeat", s.name)
	case s.count == 0:
		return nil
	case g.forward:
		return fmt.Errorf("%s: was solved forward in time, but a regulator is solved backward", s.name)
	case job.Times != nil:
		return fmt.Errorf("%s: is of a differential equation, whose own times are simulated; no others can be given", s.name)
	case len(grid) > 0 && !(sameTime(s.times[0], grid[0], grid) && sameTime(s.times[s.count-1], grid[len(grid)-1], grid)):
		return fmt.Errorf("%s: is saved too sparsely: it covers t = %v to %v of the horizon from %v to %v",
			s.name, s.times[0], s.times[s.count-1], grid[0], grid[len(grid)-1])
	}
	return job.Model.CheckTimes(s.times)
}

// filter returns that of a result of type N.
func (job Simulation) filter(g *gainReader) (*mess.Filter, error) {
	s := g.from
	switch {
	case s.kind == "T":
		return nil, fmt.Errorf("%s: is of type 'T', so its K is a feedback; a filter needs eqn.type = 'N'", s.name)
	case s.count == 0:
		return &mess.Filter{K: g.first.k.Gonum()}, nil
	case !g.forward:
		return nil, fmt.Errorf("%s: was solved backward in time, but a filter needs bdf.direction = 'forward'", s.name)
	case job.Periods > 1 && !g.periodic:
		return nil, fmt.Errorf("%s: was not solved with bdf.periodic, so it serves for one period only", s.name)
	}
	return &mess.Filter{Times: s.times, Gain: g.at}, nil
}
