package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/cmd/gomess/internal/inspect"
)

func newInfoCommand() *cobra.Command {
	var (
		asJSON bool
		sets   []string
	)
	cmd := &cobra.Command{
		Use:   "info FILE",
		Short: "List a file's variables and say whether they make a model",
		Long: `List the variables of a MAT-file, Matrix Market file, manifest or folder, and say
whether they make a usable model, and which equation each command would solve, in
the file's own names. Options are checked too. FILE may be - for standard input.

The exit code is 0 for any file that can be read, model or not.`,
		Example: `  gomess info run.mat
  gomess info workspace.mat --set eqn.type=T --set eqn.N=workspace.mat:S
  gomess info rail/model.json --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			modelSets, optionSets := splitSets(sets)
			report, err := inspect.File(cmd.Context(), args[0], cmd.InOrStdin(), inspect.Sets{Model: modelSets, Options: optionSets})
			if err := cmp.Or(cmd.Context().Err(), err); err != nil {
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
	cmd.Flags().StringArrayVar(&sets, "set", nil, setHelp)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the report as JSON")
	return cmd
}
