package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/mess/result"
)

func newRootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "gomess",
		Short: "Solve large sparse Lyapunov and Riccati equations",
		Long: `gomess solves large sparse Lyapunov, algebraic Riccati and differential Riccati
equations in low-rank form, with the models, options and results of M-M.E.S.S.

Exit codes: 0 done, 1 a difference above the tolerance, 2 bad usage or input,
3 not converged, 130 interrupted.`,
		Example: `  gomess demo
  gomess bdf_dre model.mat --opts opts.json -o result.mat`,
		Version:           result.Version(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return setThreads(cmd) },
	}
	root.SetVersionTemplate("gomess {{.Version}}\n")
	root.SetFlagErrorFunc(usageError)
	root.PersistentFlags().BoolP("quiet", "q", false, "print no progress and no summary; warnings and errors remain")
	root.PersistentFlags().Int("threads", 0, "use `N` threads (default: one for each available core)")
	root.PersistentFlags().String("messages", "", "append warnings and errors to `FILE`, one a line, instead of printing them")
	root.AddCommand(commands()...)
	for _, cmd := range root.Commands() {
		explainArgs(cmd)
	}
	return root
}

// usageError adds the command's synopsis to a mistake on the command line.
func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w\nUsage: %s\nRun '%s --help' for more", err, cmd.UseLine(), cmd.CommandPath())
}

// explainArgs makes a wrong number of arguments a usageError.
func explainArgs(cmd *cobra.Command) {
	if check := cmd.Args; check != nil {
		cmd.Args = func(cmd *cobra.Command, args []string) error {
			if err := check(cmd, args); err != nil {
				return usageError(cmd, err)
			}
			return nil
		}
	}
	for _, sub := range cmd.Commands() {
		explainArgs(sub)
	}
}

// maxThreads is far above any machine, and below what would exhaust one.
const maxThreads = 4096

func setThreads(cmd *cobra.Command) error {
	n, err := cmd.Flags().GetInt("threads")
	if err != nil {
		return err
	}
	if n < 0 || n > maxThreads {
		return fmt.Errorf("--threads is %d; it must be from 1 to %d, or 0 for all cores", n, maxThreads)
	}
	if n > 0 {
		runtime.GOMAXPROCS(n)
	}
	return nil
}
