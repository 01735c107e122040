package main

import (
	"bufio"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
)

func newTimesCommand() *cobra.Command {
	var f solveFlags
	cmd := &cobra.Command{
		Use:   "times",
		Short: "List the times at which bdf_dre evaluates a model",
		Long: `Times lists, in rising order, every time at which bdf_dre evaluates the
coefficients of a model: the grid, the start-up steps and those of
bdf.estimate_error. A table of samples at these times is used as it is, without
interpolation. With bdf.rel_tol the run chooses more times as it goes.

The times are printed one a line, with the digits that identify them exactly.`,
		Example: `  gomess times --set bdf.time_steps=0:0.5:2 --set bdf.step=3
  gomess times --opts opts.json -o times.mat`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			times, err := f.stepTimes(warner(cmd))
			if err != nil {
				return err
			}
			if f.output != "" {
				if err := f.checkPaths(""); err != nil {
					return usageError(cmd, err)
				}
				return matio.WriteFile(f.output, matio.Auto, matio.Field{Name: "t", Value: matio.Row(times)})
			}
			w := bufio.NewWriter(cmd.OutOrStdout())
			for _, t := range times {
				fmt.Fprintln(w, t)
			}
			return w.Flush()
		},
	}
	f.registerOptions(cmd)
	cmd.Flags().StringVarP(&f.output, "output", "o", "", "write the times to the MAT-file `FILE`, as the row t")
	return cmd
}

func (f *solveFlags) stepTimes(warn func(string)) ([]float64, error) {
	o, err := new(model.Model).Options(f.options, f.sets, warn)
	if err != nil {
		return nil, err
	}
	times, err := mess.StepTimes(o)
	slices.Sort(times)
	// Start-up steps below the spacing of floating-point numbers repeat a time.
	return slices.Compact(times), err
}
