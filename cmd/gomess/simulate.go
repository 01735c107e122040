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
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/mess/result"
	"github.com/gomess/gomess/opts/notation"
)

type simulateFlags struct {
	solveFlags
	x0, times string
	openLoop  bool
}

func newSimulateCommand() *cobra.Command {
	var f simulateFlags
	cmd := &cobra.Command{
		Use:   "simulate MODEL RESULT.mat --x0 MATRIX -o RUN.mat",
		Short: "Run a model under the feedback of a result",
		Long: `Simulate integrates E x' = A x + B u from the state --x0 with u = -K x, where K is
from a result of bdf_dre, lrnm or lrradi for type T. RUN.mat holds the times t, the
inputs u and outputs y with a column for each, the final state x, the cost, and the
predicted_cost x0'E'XEx0 if the result has X. That the two agree checks the result
independently of its residuals.

A differential result is simulated over its own times, between which K is
interpolated. An algebraic one runs until the loop has settled, or over --times.`,
		Example: `  gomess simulate model.mat result.mat --x0 model.mat:x0 -o run.mat
  gomess simulate heat are.mat --x0 1 --times 0:10:3600 --open-loop -o open.mat`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.x0 == "" {
				return usageError(cmd, errors.New("the initial state is missing: give --x0 FILE, FILE:VARIABLE, [1;0] or one number for all"))
			}
			if err := f.checkPaths(args[0]); err != nil {
				return usageError(cmd, err)
			}
			job, err := f.simulation(args[0], args[1], warner(cmd))
			if err != nil {
				return err
			}
			r, err := result.Simulate(cmd.Context(), job)
			if err != nil || quiet(cmd) {
				return err
			}
			predicted := fmt.Sprintf("predicted for the optimal feedback %.8g", r.PredictedCost)
			if math.IsNaN(r.PredictedCost) {
				predicted = "none predicted, as the result lacks X (bdf.save_solution)"
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "wrote %s: t = %g to %g, cost %.8g, %s\n", f.output, r.Times[0], r.Times[len(r.Times)-1], r.Cost, predicted)
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.x0, "x0", "", "start from the state `MATRIX`: FILE, FILE:VARIABLE, [1;0], or one number for all entries")
	flags.StringVar(&f.times, "times", "", "for an algebraic result, report at `TIMES`, such as 0:0.1:10 or FILE:VARIABLE")
	flags.BoolVar(&f.openLoop, "open-loop", false, "leave the input at zero")
	flags.StringArrayVar(&f.sets, "set", nil, "override a field of the model by `PATH=VALUE`, such as eqn.R=0.1")
	flags.StringVarP(&f.output, "output", "o", "", "write the run to the MAT-file `FILE`")
	return cmd
}

func (f *simulateFlags) simulation(modelPath, resultPath string, warn func(string)) (job result.Simulation, err error) {
	job = result.Simulation{Result: resultPath, OpenLoop: f.openLoop, Output: f.output, Warn: warn}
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
	return job, f.checkInputs(slices.Concat(job.Model.Files, files.Files, []string{resultPath})...)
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
