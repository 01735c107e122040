package result

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// runHInfinity lays out the two solves of LRRI as the two steps of a Riccati iteration.
func (job Job) runHInfinity(ctx context.Context, out *output) (Summary, error) {
	if job.Resume {
		job.warnf("%s keeps no checkpoint, so there is nothing to resume", job.Command)
	}
	start := time.Now()
	attenuation := mess.Attenuation{Disturbances: job.Model.Disturbances, Gamma: job.Gamma}
	s, err := mess.LRRI(ctx, job.Model.Equation, attenuation, job.Options, job.hooks())
	if s == nil || err != nil && !errors.Is(err, mess.ErrNotConverged) {
		return Summary{}, notWritten(err)
	}
	fields := fieldList{{"Z", optionalMatrix(s.Z)}, {"D", optionalMatrix(s.D)}, {"K", optionalMatrix(s.K)}, {"gamma", matio.Scalar(s.Gamma)}}.present()
	if job.Options.RI.StoreLQG {
		fields.Set("Z_LQG", optionalMatrix(s.LQG.Z)).Set("K_LQG", optionalMatrix(s.LQG.K))
	}
	count := min(cmp.Or(s.Options.RI.MaxIter, 2), 2)
	fields.Set("niter", countValue(count)).Set("res", matio.Row([]float64{s.FirstResidual, s.Residuals[len(s.Residuals)-1]}[:count]))
	if s.Options.RI.RelDiffTol > 0 { // the share of each step in the trace
		first := math.Pow(dense.Relative(mat.Norm(s.LQG.Z, 2), mat.Norm(s.Z, 2)), 2)
		fields.Set("rc", matio.Row([]float64{1, 1 - first}[:count]))
	}
	steps := &matio.StructArray{Dims: []int{1, count}, Names: []string{"p", "niter", "res"}}
	for _, step := range []*mess.Solution{s.LQG, s.Solution}[:count] {
		history := new(matio.Struct).Set("p", shiftRow(step.Shifts)).Set("niter", countValue(step.Iterations)).Set("res", matio.Row(step.Residuals))
		steps.Elems = append(steps.Elems, history)
	}
	fields.Set("res0", matio.Scalar(s.Res0)).Set("radi", steps)
	both := *s.Solution
	both.Iterations, both.LinSolves, both.ResCenter = s.Iterations+s.LQG.Iterations, s.LinSolves+s.LQG.LinSolves, nil
	c := content{fields, job.optionsInEffect(s.Options), job.solutionStats(&both, time.Since(start).Seconds())}
	if err := out.write(ctx, c); err != nil {
		return Summary{}, err
	}
	summary := c.summary()
	summary.Gamma = s.Gamma
	return summary, err
}

// asRiccati turns the equation of a result of LRRI into the ordinary one that it solves.
func (v *verifier) asRiccati(disturbances int) error {
	gamma, err := v.from.optional("out.gamma")
	if err != nil {
		return err
	}
	if len(numbersOf(gamma)) != 1 || !(numbersOf(gamma)[0] > 0) {
		return errors.New(v.from.name + ": out.gamma is not a positive number")
	}
	eq, err := mess.Attenuation{Disturbances: disturbances, Gamma: numbersOf(gamma)[0]}.Riccati(&v.eq)
	if err == nil {
		v.eq = *eq
	}
	return err
}
