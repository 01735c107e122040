package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/mess/result"
)

// reportFlags are the flags that compare and verify share.
type reportFlags struct {
	tol    float64
	asJSON bool
}

func (f *reportFlags) register(cmd *cobra.Command, tol float64) {
	cmd.Flags().Float64Var(&f.tol, "tol", tol, "the largest relative distance or residual that passes")
	cmd.Flags().BoolVar(&f.asJSON, "json", false, "print the report as JSON")
}

// print writes a report as JSON, or as the table that rows gives in columns
// parted by tabs. The error of one that has not passed wraps errDifferent.
func (f *reportFlags) print(cmd *cobra.Command, report any, verdict result.Verdict, rows func(io.Writer)) error {
	var err error
	if f.asJSON {
		err = printJSON(cmd, report)
	} else {
		table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		rows(table)
		for _, note := range verdict.Notes {
			fmt.Fprintln(table, "note:", note)
		}
		if verdict.Passed {
			fmt.Fprintf(table, "passed at tolerance %g\n", verdict.Tolerance)
		}
		err = table.Flush()
	}
	if err == nil && !verdict.Passed {
		return fmt.Errorf("%w: %s", errDifferent, strings.Join(verdict.Failures, "; "))
	}
	return err
}

func printJSON(cmd *cobra.Command, report any) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(report)
}

// placeColumns returns the columns "index" and "t".
func placeColumns(p result.Place) string {
	if p.Time == nil {
		return fmt.Sprintf("%d\t-", p.Index)
	}
	return fmt.Sprintf("%d\t%.10g", p.Index, *p.Time)
}
