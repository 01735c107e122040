package result

import (
	"context"
	"errors"
	"time"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess"
)

// Reduce reduces the job's model, and writes it as bare variables, with TL and TR if
// bases is set. The job needs no Command. Errors mean what they do for [Run].
func Reduce(ctx context.Context, job Job, t mess.Truncation, bases bool) (*mess.Reduction, error) {
	job.Command = "reduce"
	r, err := job.reduce(ctx, t, bases)
	return r, job.locate(err)
}

func (job Job) reduce(ctx context.Context, t mess.Truncation, bases bool) (_ *mess.Reduction, err error) {
	defer memory.Recover(&err)
	if job.Model == nil {
		return nil, errors.New("the job has no model")
	}
	out, err := openOutput(job.Output, job.warnf)
	if err != nil {
		return nil, err
	}
	defer out.folder.Close()
	start := time.Now()
	r, err := mess.Reduce(ctx, job.Model.Equation, t, job.Options, job.hooks())
	if r == nil {
		return nil, notWritten(err)
	}
	method := "bt"
	file := stateSpaceValue(r.StateSpace).Set("hsv", columnValue(r.HSV)).Set("bound", matio.Scalar(r.Bound))
	if step := job.Model.Equation.Ts; step > 0 {
		file.Set("Ts", matio.Scalar(step))
	}
	if bases {
		file.Set("TL", optionalMatrix(r.TL)).Set("TR", optionalMatrix(r.TR))
	}
	if t.LQG {
		method = "lqg"
		file.Set("controller", stateSpaceValue(*r.Controller)).Set("stabilizes", matio.Bool(r.Stabilizes))
	}
	file.Set("stats", job.commonStats(method, r.LinearSolver, r.Converged).Set("seconds", matio.Scalar(time.Since(start).Seconds())))
	if err := out.writeVariables(ctx, file.Fields, r.Converged); err != nil {
		return nil, err
	}
	return r, err
}

func stateSpaceValue(s mess.StateSpace) *matio.Struct {
	return new(matio.Struct).Set("A", matio.FromMatrix(s.A)).Set("B", matio.FromMatrix(s.B)).Set("C", matio.FromMatrix(s.C)).Set("D", matio.FromMatrix(s.D))
}
