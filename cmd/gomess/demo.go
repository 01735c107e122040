package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/mess/result"
	"github.com/gomess/gomess/opts"
)

const (
	demoUnknowns = 1000
	demoGrid     = "0:4:720"
	demoTol      = 1e-3
	demoPrice    = 0.01 // of an input, beside an output
	demoName     = "gomess-demo"
)

func newDemoCommand() *cobra.Command {
	var output, log string
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Solve a time-varying LQR problem; needs no input",
		Long: `Solve the differential Riccati equation of a steel bar that is cooled through 7
parts of its boundary and whose conductivity changes with time, and write the
optimal feedback at each time to ` + demoName + `.mat. If a file of that name is
not from an earlier demo, another name is taken. Then simulate a hot bar with and
without that feedback, and print the two costs.`,
		Example: "  gomess demo",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			job, err := demoJob(output)
			if err != nil {
				return err
			}
			if err := (&solveFlags{output: job.Output, log: log}).checkPaths(""); err != nil {
				return usageError(cmd, err)
			}
			tell(cmd, "Cooling a steel bar with time-varying conductivity: %d unknowns, K to %g at t = %s", job.Model.Equation.Order(), demoTol, demoGrid)
			err = observe(cmd, log, func(func(string)) (result.Job, error) { return job, nil })
			if err != nil || quiet(cmd) || log == "-" {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), demoAdvice, job.Output, strings.ReplaceAll(job.Output, "'", "''"))
			return printDemoCosts(cmd, job)
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the result to `FILE` instead")
	addLogFlag(cmd, &log)
	return cmd
}

const demoAdvice = `
%s holds the optimal feedback at each time. In MATLAB or Octave:

    load('%s')
    K = out.Ks{1};              %% u = -K*x at the time stats.t(1)
    plot(stats.t, cellfun(@(K) norm(K, 'fro'), out.Ks))

For a model of your own, see: gomess bdf_dre --help
`

func printDemoCosts(cmd *cobra.Command, job result.Job) error {
	run := result.Simulation{Model: job.Model, Result: job.Output, X0: slices.Repeat([]float64{1}, job.Model.Equation.Order())}
	controlled, err := result.Simulate(cmd.Context(), run)
	if err != nil {
		return err
	}
	run.OpenLoop = true
	free, err := result.Simulate(cmd.Context(), run)
	if err == nil {
		fmt.Fprintf(cmd.OutOrStdout(), "\nA bar that starts one degree too hot costs %.4g with this feedback, and %.4g without control.\n",
			controlled.Cost, free.Cost)
	}
	return err
}

func demoJob(output string) (result.Job, error) {
	job := result.Job{Command: result.BDFDRE, Options: opts.Default(), Output: output}
	job.Options.BDF.RelTol = demoTol
	job.Options.CheckpointSeconds = 0
	err := job.Options.Set("bdf.time_steps="+demoGrid, nil)
	if err != nil {
		return job, err
	}
	if job.Model, err = model.Heat(demoUnknowns, true); err != nil {
		return job, err
	}
	_, inputs := job.Model.Equation.B.Dims()
	job.Model.Equation.R = mat.NewDiagDense(inputs, slices.Repeat([]float64{demoPrice}, inputs))
	for i := 1; job.Output == ""; i++ {
		name := demoName + ".mat"
		if i > 1 {
			name = fmt.Sprintf("%s-%d.mat", demoName, i)
		}
		if _, err := os.Lstat(name); err != nil || hasTimes(name, job.Options.BDF.TimeSteps) {
			job.Output = name
		}
	}
	return job, nil
}

// hasTimes tells an earlier demo's result: it has the demo's times and no other variables.
func hasTimes(name string, times []float64) bool {
	if info, err := os.Lstat(name); err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := matio.Open(name)
	if err != nil {
		return false
	}
	defer f.Close()
	v, _ := f.Read("stats.t")
	saved, ok := v.(*matio.Numeric)
	return ok && len(f.Variables()) == 3 && slices.Equal(saved.Re, times)
}
