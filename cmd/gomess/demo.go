package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/mess/result"
	"github.com/gomess/gomess/opts"
)

const (
	demoUnknowns = 1000
	demoGrid     = "0:0.1:20"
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
not from an earlier demo, another name is taken.`,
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
			n, _ := job.Model.Equation.A[0].Matrix.Dims()
			if !quiet(cmd) {
				fmt.Fprintf(cmd.ErrOrStderr(), "Cooling a steel bar with time-varying conductivity: %d unknowns, BDF%d on t = %s\n",
					n, job.Options.BDF.Step, demoGrid)
			}
			err = observe(cmd, log, func(func(string)) (result.Job, error) { return job, nil })
			if err == nil && !quiet(cmd) && log != "-" {
				fmt.Fprintf(cmd.OutOrStdout(), demoAdvice, job.Output, strings.ReplaceAll(job.Output, "'", "''"))
			}
			return err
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

func demoJob(output string) (result.Job, error) {
	job := result.Job{Command: result.BDFDRE, Options: opts.Default(), Output: output}
	job.Options.BDF.Step = 2
	job.Options.CheckpointSeconds = 0
	err := job.Options.Set("bdf.time_steps="+demoGrid, nil)
	if err != nil {
		return job, err
	}
	if job.Model, err = model.Heat(demoUnknowns, true); err != nil {
		return job, err
	}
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
