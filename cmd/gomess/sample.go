package main

import (
	"github.com/spf13/cobra"

	"github.com/gomess/gomess/cmd/gomess/internal/sample"
)

func newSampleCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "sample FOLDER",
		Short: "Tell a wrapper at which times to evaluate its functions of t",
		Long: `Sample takes one turn in an exchange of files with the MATLAB or Python wrappers,
which ends with their functions of t as terms or samples. It serves the wrappers of
the same release. Other callers get the times of a run from gomess times.`,
		Example: `  gomess sample scratch`,
		Hidden:  true,
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return sample.Round(cmd.Context(), sample.Folder(args[0]), warner(cmd))
		},
	}
}
