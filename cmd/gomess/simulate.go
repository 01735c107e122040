package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/mess/result"
	"github.com/gomess/gomess/opts/notation"
)

type simulateFlags struct {
	solveFlags
	x0, times, filter string
	openLoop          bool
	periods           int
	relTol            float64
}

func newSimulateCommand() *cobra.Command {
	var f simulateFlags
	cmd := &cobra.Command{
		Use:   "simulate MODEL RESULT.mat --x0 MATRIX -o RUN.mat",
		Short: "Run a model under the feedback of a result",
		Long: `Simulate integrates E x' = A x + B u + f from the state --x0 with u = -K x +
feedforward, from a result of bdf_dre, lrnm or lrradi for type T. With Ts it steps
from sample to sample. RUN.mat holds the times t, the inputs u and outputs y with a
column for each, the final state x, the cost, and the predicted_cost if the result
has X. That the two agree checks the result independently of its residuals.

A differential result is simulated over its own times, between which K is
interpolated. An algebraic one runs until the loop has settled, or over --times.

With --filter, K acts on the estimate of a Kalman filter, which starts from zero.
In place of RESULT.mat, a file of "reduce --method lqg" gives its controller.`,
		Example: `  gomess simulate model.mat result.mat --x0 model.mat:x0 -o run.mat
  gomess simulate heat are.mat --x0 1 --times 0:10:3600 --open-loop -o open.mat
  gomess simulate heat are.mat --x0 1 --filter kalman.mat -o lqg.mat`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.x0 == "" {
				return usageError(cmd, errors.New("the initial state is missing: give --x0 FILE, FILE:VARIABLE, [1;0] or one number for all"))
			}
			if !(f.relTol > 0 && f.relTol < 1) {
				return usageError(cmd, fmt.Errorf("--rel-tol is %v, but must lie between 0 and 1", f.relTol))
			}
			if err := f.checkPaths(args[0]); err != nil {
				return usageError(cmd, err)
			}
			job, err := f.simulation(args[0], args[1], warner(cmd))
			if err != nil {
				return err
			}
			r, err := simulateShown(cmd, job)
			if err != nil || quiet(cmd) {
				return err
			}
			predicted := fmt.Sprintf("predicted for the optimal feedback %.8g", r.PredictedCost)
			if math.IsNaN(r.PredictedCost) {
				predicted = "none predicted, which takes the X of this model (bdf.save_solution)"
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "wrote %s: t = %.12g to %.12g, cost %.8g, %s\n", f.output, r.Times[0], r.Times[len(r.Times)-1], r.Cost, predicted)
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.x0, "x0", "", "start from the state `MATRIX`: FILE, FILE:VARIABLE, [1;0], or one number for all entries")
	flags.StringVar(&f.times, "times", "", "for an algebraic result, report at `TIMES`, such as 0:0.1:10 or FILE:VARIABLE")
	flags.StringVar(&f.filter, "filter", "", "close the loop through the filter in `RESULT.mat`, of type N")
	flags.IntVar(&f.periods, "periods", 0, "for a periodic result, run `N` periods, not one")
	flags.Float64Var(&f.relTol, "rel-tol", 1e-6, "the relative error of the state and the cost")
	flags.BoolVar(&f.openLoop, "open-loop", false, "leave the input at zero")
	flags.StringArrayVar(&f.sets, "set", nil, "override a field of the model by `PATH=VALUE`, such as eqn.R=0.1")
	flags.StringVarP(&f.output, "output", "o", "", "write the run to the MAT-file `FILE`")
	return cmd
}

// simulateShown runs a simulation, and shows its progress.
func simulateShown(cmd *cobra.Command, job result.Simulation) (*mess.Response, error) {
	if quiet(cmd) {
		return result.Simulate(cmd.Context(), job)
	}
	screen := newDisplay(cmd.ErrOrStderr())
	defer screen.clear()
	defer screen.keepAlive()()
	job.Progress = screen.update
	job.Warn = func(text string) {
		screen.clear()
		warner(cmd)(text)
	}
	return result.Simulate(cmd.Context(), job)
}

func (f *simulateFlags) simulation(modelPath, resultPath string, warn func(string)) (job result.Simulation, err error) {
	job = result.Simulation{Result: resultPath, Filter: f.filter, OpenLoop: f.openLoop, Periods: f.periods, RelTol: f.relTol, Output: f.output, Warn: warn}
	modelSets, optionSets := splitSets(f.sets)
	if optionSets != nil {
		warn(fmt.Sprintf("simulate reads no options, so it ignores --set %s", strings.Join(optionSets, ", ")))
	}
	if job.Model, err = model.Load(modelPath, modelSets, warn); err != nil {
		return job, err
	}
	files := notation.Resolver{Warn: warn}
	if job.X0, err = readState(f.x0, job.Model.Equation.Order(), &files); err != nil {
		return job, fmt.Errorf("--x0: %w", err)
	}
	if f.times != "" {
		if job.Times, err = readTimes(f.times, &files); err != nil {
			return job, fmt.Errorf("--times: %w", err)
		}
	}
	return job, f.checkInputs(slices.Concat(job.Model.Files, files.Files, []string{resultPath, f.filter})...)
}

// readTimes returns the times that text gives, or names as FILE:VARIABLE.
func readTimes(text string, files *notation.Resolver) ([]float64, error) {
	v := matio.Value(matio.Text(text))
	if stored, err := files.Read(text); err == nil {
		v = stored
	}
	return notation.Vector(v)
}

// readState returns the vector that text gives or names. One number stands for n of them.
func readState(text string, n int, files *notation.Resolver) ([]float64, error) {
	_, v, err := notation.ParseAssignment("x0=" + text)
	if err != nil {
		return nil, err
	}
	m, err := files.Matrix(v, true)
	if err != nil {
		return nil, err
	}
	if m == nil {
		return nil, errors.New("is empty")
	}
	switch rows, cols := m.Dims(); {
	case rows == 1 && cols == 1:
		return slices.Repeat([]float64{m.At(0, 0)}, n), nil
	case rows == 1:
		return mat.Row(nil, 0, m), nil
	case cols == 1:
		return mat.Col(nil, 0, m), nil
	default:
		return nil, fmt.Errorf("is %d×%d, but must be a vector", rows, cols)
	}
}
