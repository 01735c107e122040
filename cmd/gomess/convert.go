package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/cmd/gomess/internal/convert"
)

func newConvertCommand() *cobra.Command {
	var job convert.Job
	cmd := &cobra.Command{
		Use:   "convert IN[:VARIABLE] OUT[:VARIABLE]",
		Short: "Convert between MAT-files, Matrix Market files, CSV and JSON",
		Long: `Convert a variable, a model, options or a result. The name of OUT decides the format:

  .mat            a MAT-file; a manifest or folder becomes eqn, JSON options become opts
  .mtx, .mtx.gz   one matrix
  .csv .tsv .txt  one matrix in full, with commas, tabs or blanks between its columns
  .json           options, or the manifest of a model
  anything else   a folder: model.json and its matrices, or else one .mtx for each matrix

OUT.mat:VARIABLE adds to an existing file and keeps its other variables. IN and OUT
may be - for standard input and output; put -- before -:VARIABLE.
A conversion that fails changes no file.`,
		Example: `  gomess convert run.mat:eqn.A_ A.mtx
  gomess convert B.csv run.mat:eqn.B
  gomess convert run.mat model/
  gomess convert model/ run.mat --format v7.3
  gomess convert run.mat:opts opts.json
  gomess convert result.mat result/`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			job.In, job.Out = args[0], args[1]
			job.Stdin, job.Stdout, job.Warn = cmd.InOrStdin(), cmd.OutOrStdout(), warner(cmd)
			return convert.Run(cmd.Context(), job)
		},
	}
	cmd.Flags().StringVar(&job.Format, "format", "", "write `FORMAT` whatever the name of OUT: "+strings.Join(convert.Formats, ", "))
	cmd.Flags().BoolVar(&job.Raw, "raw", false, "take the variables as they are, even if they make a model or options")
	return cmd
}
