package main

import (
	"github.com/spf13/cobra"

	"github.com/gomess/gomess/cmd/gomess/internal/inspect"
)

func newInfoCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "info FILE",
		Short: "List a file's variables and say whether they make a model",
		Long: `List the variables of a MAT-file, Matrix Market file, manifest or folder, and say
whether they make a usable model and which commands can solve it. Options are
checked too. FILE may be - for standard input.

The exit code is 0 for any file that can be read, model or not.`,
		Example: `  gomess info run.mat
  gomess info rail/model.json --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			report, err := inspect.File(args[0], cmd.InOrStdin())
			if err != nil {
				return err
			}
			for _, message := range report.Warnings {
				warner(cmd)(message)
			}
			if !asJSON {
				return report.Print(cmd.OutOrStdout())
			}
			return printJSON(cmd, report)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the report as JSON")
	return cmd
}
