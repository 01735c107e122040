package main

import (
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/mess/result"
	"github.com/gomess/gomess/opts/notation"
)

func newVerifyCommand() *cobra.Command {
	var (
		input  solveFlags
		report reportFlags
	)
	cmd := &cobra.Command{
		Use:   "verify MODEL RESULT.mat",
		Short: "Recompute the residuals of a result",
		Long: `Verify recomputes the relative residuals of a result from the model and the saved
factors alone, checks K against those factors, and checks that the closed loop is
stable. RESULT.mat may come from gomess or from M-M.E.S.S., as for compare. A
residual above the tolerance passes if its backward error is within it, and at the
level of rounding errors.

A step of bdf_dre can be checked where the factors that it starts from are saved
too; a note counts the others, and --json names them. The grid and the order come
from --opts, else from the result's opts, else from the model's, and then --set.
With bdf.rel_tol the saved times lie between the steps, so only K and the given
value of X can be checked.

The exit code is 1 for a figure above the tolerance, an unstable closed loop, NaN
or an empty K, and 2 if there is nothing to check.`,
		Example: `  gomess verify model.mat result.mat
  gomess verify model.mat ref.mat --set bdf.time_steps=0:50:4500 --set bdf.step=2`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if input.options == "" && holdsOptions(args[1]) {
				input.options = args[1]
			}
			job, err := input.jobOfResult(args[0], args[1], warner(cmd))
			if err != nil {
				return err
			}
			v, err := result.Verify(cmd.Context(), job.Model, job.Options, args[1], report.tol)
			if err != nil {
				return err
			}
			return report.print(cmd, v, v.Verdict, func(w io.Writer) { printFindings(w, v) })
		},
	}
	input.registerOptions(cmd)
	report.register(cmd, 1e-9)
	return cmd
}

// jobOfResult loads a model that has no type as of the result's type, which decides
// the roles of its weights.
func (f *solveFlags) jobOfResult(modelPath, resultPath string, warn func(string)) (result.Job, error) {
	stored, _ := matio.ReadFile(resultPath, "stats.command")
	if command, _ := notation.Text(stored); command == result.LRRI {
		stored, _ = matio.ReadFile(resultPath, "stats.type")
		kind, _ := notation.Text(stored)
		f.use, f.sets = model.ForHInfinity, append([]string{"eqn.type=" + kind}, f.sets...)
	}
	var warnings []string
	job, err := f.job("", modelPath, func(message string) { warnings = append(warnings, message) })
	if err == nil && job.Model.Equation.Type == 0 {
		stored, _ := matio.ReadFile(resultPath, "stats.type") // M-M.E.S.S. stores none
		if kind, _ := notation.Text(stored); kind == "T" {
			f.sets = append(f.sets, "eqn.type=T")
			return f.job("", modelPath, warn)
		}
	}
	for _, message := range warnings {
		warn(message)
	}
	return job, err
}

// holdsOptions reports whether a file has a variable opts. A file that cannot
// be read is left for result.Verify to report.
func holdsOptions(name string) bool {
	file, err := matio.Open(name)
	if err != nil {
		return false
	}
	defer file.Close()
	return slices.ContainsFunc(file.Variables(), func(v matio.Info) bool { return v.Name == "opts" })
}

func printFindings(w io.Writer, v *result.Verification) {
	fmt.Fprintf(w, "%s equation\nindex\tt\tresidual\tK\tbackward error\n", v.Equation)
	for _, p := range v.Points {
		if p.Index > 0 && p.Skipped == "" { // a note sums up the others
			fmt.Fprintf(w, "%s\t%v\t%v\t%v\n", placeColumns(p.Place), p.Residual, p.K, p.BackwardError)
		}
	}
	fmt.Fprintf(w, "worst\t\t%v\t%v\t%v\n", v.Residual, v.K, v.BackwardError)
}
