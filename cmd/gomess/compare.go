package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/mess/result"
)

func newCompareCommand() *cobra.Command {
	var report reportFlags
	cmd := &cobra.Command{
		Use:   "compare A.mat B.mat",
		Short: "Measure the distance between two results",
		Long: `Compare prints the relative Frobenius distance of two results in X and in K, at
each time that both hold and at worst. X is compared as a product, so the factors
may differ in form and rank. K is measured against the largest K of all times.

A result is a file from gomess, M-M.E.S.S.'s out as saved by save('ref.mat','out'),
or a file with the fields of out as variables.

The exit code is 1 for a distance above the tolerance or a result with NaN, and 2
if the results have nothing to compare.`,
		Example: `  gomess compare result.mat ref.mat
  gomess compare result.mat ref.mat --tol 1e-10 --json`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			c, err := result.Compare(cmd.Context(), args[0], args[1], report.tol)
			if err != nil {
				return err
			}
			return report.print(cmd, c, c.Verdict, func(w io.Writer) {
				fmt.Fprintln(w, "index\tt\tX\tK")
				for _, p := range c.Points {
					if p.Index > 0 {
						fmt.Fprintf(w, "%s\t%v\t%v\n", placeColumns(p.Place), p.X, p.K)
					}
				}
				fmt.Fprintf(w, "worst\t\t%v\t%v\n", c.X, c.K)
			})
		},
	}
	report.register(cmd, 1e-8)
	return cmd
}
