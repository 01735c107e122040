package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/cmd/gomess/internal/convert"
	"github.com/gomess/gomess/mess/study"
)

func newPlotCommand() *cobra.Command {
	var output string
	var entries []string
	var o study.PlotOptions
	cmd := &cobra.Command{
		Use:   "plot RESULT.mat... -o FILE.svg|png|pdf",
		Short: "Draw results",
		Long: `Draw one or several results in one figure: of a differential equation the rank,
residual, time per step, feedback and feedforward over model time, or with bdf.rel_tol the
steps and orders; of an algebraic one the residual by iteration; of a run of
simulate the outputs, inputs and cost; and of a reduced model the Hankel values.`,
		Example: `  gomess plot result.mat -o result.png
  gomess plot cold.mat warm.mat --show time,k --entry 1,60 --entry 2,63 -o both.pdf`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if output == "" {
				return usageError(cmd, errors.New("the figure needs a name: give -o FILE.svg, .png or .pdf"))
			}
			if slices.ContainsFunc(args, func(input string) bool { return convert.SameFile(input, output) }) {
				return fmt.Errorf("%s is an input and would be overwritten", output)
			}
			for _, text := range entries {
				first, second, _ := strings.Cut(text, ",")
				row, errRow := strconv.Atoi(strings.TrimSpace(first))
				col, errCol := strconv.Atoi(strings.TrimSpace(second))
				if errRow != nil || errCol != nil {
					return usageError(cmd, fmt.Errorf("--entry is %q, but must be ROW,COLUMN", text))
				}
				o.Entries = append(o.Entries, study.Entry{Row: row, Col: col})
			}
			return study.Plot(cmd.Context(), args, output, o)
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&output, "output", "o", "", "write the figure to `FILE`, whose ending gives the format")
	flags.StringSliceVar(&o.Show, "show", nil, "draw only these `PANELS`: rank, residual, time, k, feedforward, steps, order, convergence, adi, y, u, cost, hsv")
	flags.StringArrayVar(&entries, "entry", nil, "draw the entry `ROW,COLUMN` of K, counted from 1, instead of its norm; may be repeated")
	flags.StringArrayVar(&o.Labels, "label", nil, "call the next result `TEXT` in the legend; give one for each")
	return cmd
}
