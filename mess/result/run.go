package result

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/opts"
)

// Values of [Job.Command].
const (
	BDFDRE = "bdf_dre"
	LRNM   = "lrnm"
	LRRADI = "lrradi"
	LRADI  = "lradi"
	LRRI   = "lrri"
)

// Job is one equation to be solved into one file.
type Job struct {
	// Command is BDFDRE, LRNM, LRRADI, LRADI or LRRI.
	Command string
	// Model may be just &model.Model{Equation: eq}.
	Model *model.Model
	// Options are the defaults if nil.
	Options *opts.Options
	// Output is the path of the result. While the job runs, and after it was cut
	// short, its working files are in the folder Output + ".checkpoint".
	Output string
	// Resume continues BDFDRE from its checkpoint, if there is one.
	Resume bool
	// Gamma is that of [mess.Attenuation], for LRRI.
	Gamma float64

	// ModelSource and OptionsSource, if set, say in errors where the equation
	// and the options came from.
	ModelSource, OptionsSource string

	// Progress, Warn and Info are those of [mess.Hooks].
	Progress func(mess.Progress)
	Warn     func(string)
	Info     io.Writer
}

// Summary describes a result that was written.
type Summary struct {
	Solver    string
	Converged bool
	// Steps counts the time steps of BDFDRE, and Saved its saved grid points.
	Steps, Saved int
	// Chosen and Rejected count the steps that bdf.rel_tol led to.
	Chosen, Rejected int
	// Error is the estimate of bdf.estimate_error, or nil.
	Error *float64
	// Iterations and LinSolves are totals; Rank and Residual are the largest
	// over the time steps. Rank is 0 where only the feedback was asked for.
	Iterations, LinSolves int
	Rank                  int
	Residual              float64
	// Seconds is the time spent solving, that of earlier runs included.
	Seconds float64
	// EstimateSeconds is the part of it that bdf.estimate_error took.
	EstimateSeconds float64
	// Gamma is the value that LRRI has used.
	Gamma float64
}

// Run solves the job's equation and writes its result.
//
// If the error wraps [mess.ErrNotConverged], Output holds what was computed, and
// an older result that was converged is kept under another name. After any other
// error Output is as it was. The same holds if the process is killed.
func Run(ctx context.Context, job Job) (Summary, error) {
	summary, err := job.run(ctx)
	return summary, job.locate(err)
}

func (job Job) run(ctx context.Context) (_ Summary, err error) {
	defer memory.Recover(&err)
	run := solvers[job.Command]
	if run == nil {
		return Summary{}, fmt.Errorf("the command %q is not one of %s", job.Command, strings.Join(slices.Sorted(maps.Keys(solvers)), ", "))
	}
	if job.Model == nil {
		return Summary{}, errors.New("the job has no model")
	}
	if job.Options == nil {
		job.Options = opts.Default()
	}
	if err := job.Model.Equation.Validate(); err != nil {
		return Summary{}, err
	}
	out, err := openOutput(job.Output, job.warnf)
	if err != nil {
		return Summary{}, err
	}
	defer out.folder.Close()
	return run(job, ctx, out)
}

// solvers has, for each command, the function that solves a job and writes its result.
var solvers = map[string]func(Job, context.Context, *output) (Summary, error){
	BDFDRE: Job.runDifferential,
	LRRI:   Job.runHInfinity,
	LRNM:   algebraicSolver{riccati, mess.LRNM, newtonOut}.run,
	LRRADI: algebraicSolver{riccati, mess.LRRADI, radiOut}.run,
	LRADI:  algebraicSolver{(*model.Model).Lyapunov, mess.LRADI, adiOut}.run,
}

// algebraicSolver says which equation a model stands for, how it is solved, and what out holds.
type algebraicSolver struct {
	equation func(*model.Model) *mess.Equation
	solve    func(context.Context, *mess.Equation, *opts.Options, mess.Hooks) (*mess.Solution, error)
	out      func(*mess.Solution, *model.Model) fieldList
}

func riccati(m *model.Model) *mess.Equation { return m.Equation }

func (solver algebraicSolver) run(job Job, ctx context.Context, out *output) (Summary, error) {
	if job.Resume {
		job.warnf("%s keeps no checkpoint, so there is nothing to resume", job.Command)
	}
	eq := solver.equation(job.Model)
	if len(eq.DtE) > 0 && !slices.ContainsFunc(eq.E, func(t mess.Term) bool { return t.Coef != nil }) {
		job.warnf("E is constant, but dt_E is given: %s solves with A + dt_E in place of A", job.Command)
	}
	start := time.Now()
	s, err := solver.solve(ctx, eq, job.Options, job.hooks())
	if s == nil || err != nil && !errors.Is(err, mess.ErrNotConverged) {
		return Summary{}, notWritten(err)
	}
	c := content{solver.out(s, job.Model).present(), job.optionsInEffect(s.Options), job.solutionStats(s, time.Since(start).Seconds())}
	if err := out.write(ctx, c); err != nil {
		return Summary{}, err
	}
	return c.summary(), err
}

// notWritten keeps the promise of ErrNotConverged, that there is a result.
func notWritten(err error) error {
	if errors.Is(err, mess.ErrNotConverged) {
		return errors.New(err.Error())
	}
	return err
}

func (job Job) hooks() mess.Hooks {
	return mess.Hooks{Progress: job.Progress, Warn: job.Warn, Info: job.Info}
}

func (job Job) warnf(format string, args ...any) {
	if job.Warn != nil {
		job.Warn(fmt.Sprintf(format, args...))
	}
}

// locatedError is an error about the input that names its source already.
type locatedError struct{ error }

func (e locatedError) Unwrap() error { return e.error }

// locate puts the source of the field before an error about the input.
func (job Job) locate(err error) error {
	input, ok := errors.AsType[*mess.InputError](err)
	if _, located := errors.AsType[locatedError](err); located || !ok {
		return err
	}
	source := job.ModelSource
	if section, _, _ := strings.Cut(input.Field, "."); opts.Default().Struct().Get(section) != nil {
		source = job.OptionsSource
	}
	if source == "" {
		return err
	}
	return fmt.Errorf("%s: %w", source, err)
}
