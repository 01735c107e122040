package inspect

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
)

// Print writes the report, but for its warnings, for people to read.
func (r *Report) Print(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%s: %s\n", r.File, r.Format)
	for _, v := range r.Variables {
		note := ""
		if v.Unsupported {
			note = " (unsupported, skipped)"
		}
		fmt.Fprintf(table, "  %s\t%s%s\n", printable(v.Name), printable(v.summary), note)
	}
	if r.Model.Usable {
		fmt.Fprintf(table, "Usable model: %v\nCommands: %s\n", r.Model, strings.Join(r.Model.Commands, ", "))
		r.Model.printEquations(table)
		for _, refusal := range r.Model.Refusals {
			fmt.Fprintf(table, "Refused by %s\n", printable(refusal))
		}
	} else if r.Options == nil || r.Format != "JSON" {
		fmt.Fprintf(table, "Not a usable model: %s\n", printable(r.Model.Reason))
	}
	if r.Options != nil && r.Options.Usable {
		fmt.Fprintln(table, "Options: valid")
	} else if r.Options != nil {
		fmt.Fprintf(table, "Options: not valid: %s\n", printable(r.Options.Reason))
	}
	return table.Flush()
}

// printable keeps control characters from a file off the terminal.
func printable(s string) string {
	if strings.ContainsFunc(s, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return strconv.Quote(s)
	}
	return s
}

// String gives the sizes of a usable model in one line.
func (m Model) String() string {
	varying := "constant"
	if m.TimeVarying != nil {
		varying = "time-varying " + strings.Join(m.TimeVarying, ", ")
	}
	if m.Oper != "" {
		varying += ", operator set " + m.Oper
	}
	return fmt.Sprintf("type %s, n = %d, inputs = %d, outputs = %d, %s", m.Type, m.N, m.Inputs, m.Outputs, varying)
}
