package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gomess/gomess/cmd/gomess/internal/convert"
	"github.com/gomess/gomess/cmd/gomess/internal/inspect"
	"github.com/gomess/gomess/mess/model"
)

func newModelCommand() *cobra.Command {
	var names []string
	cmd := &cobra.Command{
		Short: "Generate a model",
		Long: `Write a regulator problem to FOLDER: the manifest model.json, its matrices as Matrix
Market files, and opts.json with a time grid that suits it.`,
		Example: `  gomess model heat --n 20000 --ltv -o heat
  gomess bdf_dre heat/model.json --opts heat/opts.json -o result.mat`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return usageError(cmd, fmt.Errorf("name a model: %s", strings.Join(names, ", ")))
		},
	}
	dir := cmd.PersistentFlags().StringP("output", "o", "", "write to `FOLDER` (required)")
	for _, g := range model.Generators() {
		names = append(names, g.Name)
		cmd.AddCommand(newGeneratorCommand(g, dir))
	}
	cmd.Use = "model " + strings.Join(names, "|") + " ... -o FOLDER"
	return cmd
}

func newGeneratorCommand(g model.Generator, dir *string) *cobra.Command {
	p := g.Defaults()
	cmd := &cobra.Command{
		Use:     g.Name + " -o FOLDER",
		Short:   g.Short,
		Long:    g.Long,
		Example: fmt.Sprintf("  gomess model %s %s -o %[1]s", g.Name, g.Example),
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if *dir == "" || *dir == "-" {
				return usageError(cmd, errors.New("-o FOLDER is required"))
			}
			p.File = strings.Join(args, "")
			m, err := g.Build(p)
			manifest := filepath.Join(*dir, "model.json")
			if err == nil {
				err = convert.WriteModel(cmd.Context(), m, manifest)
			}
			if err == nil {
				tell(cmd, "Wrote %s: %v\nSolve it with: gomess bdf_dre %[1]s --opts %[3]s -o result.mat",
					manifest, inspect.Summarize(m.Equation), filepath.Join(*dir, "opts.json"))
			}
			return err
		},
	}
	if _, ok := g.Takes["file"]; ok {
		cmd.Use, cmd.Args = g.Name+" FILE -o FOLDER", cobra.ExactArgs(1)
	}
	var all pflag.FlagSet
	all.IntVar(&p.N, "n", p.N, "")
	all.BoolVar(&p.LTV, "ltv", p.LTV, "")
	all.Float64Var(&p.Peclet, "peclet", p.Peclet, "")
	all.Float64Var(&p.Reynolds, "reynolds", p.Reynolds, "")
	all.Float64Var(&p.R, "r", p.R, "")
	all.Uint64Var(&p.Seed, "seed", p.Seed, "")
	all.VisitAll(func(flag *pflag.Flag) {
		if flag.Usage = g.Takes[flag.Name]; flag.Usage != "" {
			cmd.Flags().AddFlag(flag)
		}
	})
	return cmd
}
