package main

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/cmd/gomess/internal/convert"
	"github.com/gomess/gomess/cmd/gomess/internal/inspect"
	"github.com/gomess/gomess/mess/model"
)

func newModelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "model heat|flow|stokes|membrane|plate|synt|rail ... -o FOLDER",
		Short: "Generate a model",
		Long: `Write a regulator problem to FOLDER: the manifest model.json, its matrices as Matrix
Market files, and opts.json with a time grid that suits it.`,
		Example: `  gomess model heat --n 20000 --ltv -o heat
  gomess bdf_dre heat/model.json --opts heat/opts.json -o result.mat`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return usageError(cmd, errors.New("name a model: heat, flow, stokes, membrane, plate, synt or rail"))
		},
	}
	cmd.PersistentFlags().StringP("output", "o", "", "write to `FOLDER` (required)")
	cmd.AddCommand(newHeatCommand(), newFlowCommand(), newStokesCommand(), newMembraneCommand(), newPlateCommand(), newSyntCommand(), newRailCommand())
	return cmd
}

func newHeatCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "heat -o FOLDER",
		Short: "Cooling of a steel bar, at any size",
		Long: `Linear finite elements on half the cross-section of a steel bar, over 720 seconds.
The 7 inputs are coolant temperatures on the surface; the 6 outputs are the core
temperature and five differences between inside and surface.`,
		Example: "  gomess model heat --n 100000 --ltv -o heat",
		Args:    cobra.NoArgs,
	}
	n := cmd.Flags().Int("n", 2000, "use about `N` unknowns")
	ltv := cmd.Flags().Bool("ltv", false, "let the conductivity vary in time")
	return generating(cmd, func([]string) (*model.Model, error) { return model.Heat(*n, *ltv) })
}

func newFlowCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "flow -o FOLDER",
		Short: "Convection and diffusion in a vortex",
		Long: `Linear finite elements for convection and diffusion on the unit square, from t = 0
to 2. A is not symmetric. There are 3 distributed sources and 2 local means as outputs.`,
		Example: "  gomess model flow --n 10000 --peclet 100 -o flow",
		Args:    cobra.NoArgs,
	}
	n := cmd.Flags().Int("n", 900, "use about `N` unknowns")
	peclet := cmd.Flags().Float64("peclet", 20, "the `RATIO` of convection to diffusion")
	ltv := cmd.Flags().Bool("ltv", false, "let the speed of the vortex vary in time")
	return generating(cmd, func([]string) (*model.Model, error) { return model.Flow(*n, *peclet, *ltv) })
}

func newStokesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "stokes -o FOLDER",
		Short: "An incompressible flow, of index 2",
		Long: `Finite differences on a staggered grid for an incompressible flow in the unit square,
from t = 0 to 1, as the operator set dae_2. There are 3 local forces as inputs and
2 local mean velocities as outputs.`,
		Example: "  gomess model stokes --n 50000 -o stokes",
		Args:    cobra.NoArgs,
	}
	n := cmd.Flags().Int("n", 2000, "use about `N` velocities")
	reynolds := cmd.Flags().Float64("reynolds", 0, "carry the flow along in a vortex of top speed `SPEED`")
	ltv := cmd.Flags().Bool("ltv", false, "let the viscosity vary in time")
	return generating(cmd, func([]string) (*model.Model, error) { return model.Stokes(*n, *reynolds, *ltv) })
}

func newMembraneCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "membrane -o FOLDER",
		Short: "A vibrating membrane, of second order",
		Long: `Linear finite elements for a damped membrane on the unit square, from t = 0 to 2, as
the operator set so_2. There are 2 local forces as inputs; the 3 outputs are two
deflections and one velocity.`,
		Example: "  gomess model membrane --n 10000 --ltv -o membrane",
		Args:    cobra.NoArgs,
	}
	n := cmd.Flags().Int("n", 900, "use about `N` nodes, each with a position and a velocity")
	ltv := cmd.Flags().Bool("ltv", false, "let the tension vary in time")
	return generating(cmd, func([]string) (*model.Model, error) { return model.Membrane(*n, *ltv) })
}

func newPlateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plate -o FOLDER",
		Short: "A lightly damped plate, of second order",
		Long: `Bicubic finite elements for a thin plate that is clamped along one edge, from t = 0 to
10, as the operator set so_1. Its first modes have 1% of critical damping. There are 2
point forces as inputs; the 3 outputs are two deflections and one velocity.`,
		Example: "  gomess model plate --n 1000 --ltv -o plate",
		Args:    cobra.NoArgs,
	}
	n := cmd.Flags().Int("n", 10500, "use about `N` unknowns, each with a position and a velocity")
	ltv := cmd.Flags().Bool("ltv", false, "let the forces move in time")
	return generating(cmd, func([]string) (*model.Model, error) { return model.Plate(*n, *ltv) })
}

func newSyntCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "synt -o FOLDER",
		Short: "The dense time-varying problem SYNT",
		Long: `A = G - (sqrt(n) + exp(s)) I with a standard normal G, B = (s + 1) I and C = ones(1, n),
from t = 0 to 720, where s = t/720. Mancinelli, Palitta and Saak have t in place of s,
which overflows, and MATLAB's random numbers.`,
		Example: "  gomess model synt --n 371 -o synt",
		Args:    cobra.NoArgs,
	}
	n := cmd.Flags().Int("n", 109, "use `N` unknowns")
	seed := cmd.Flags().Uint64("seed", 1, "draw G from `SEED`")
	return generating(cmd, func([]string) (*model.Model, error) { return model.Synt(*n, *seed) })
}

func newRailCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rail FILE -o FOLDER",
		Short: "The steel profile of M-M.E.S.S.",
		Long: `Assemble the cooling of a steel profile, from t = 0 to 720. FILE is one of the
ODE_unit_matrices_N.mat of M-M.E.S.S.`,
		Example: "  gomess model rail ODE_unit_matrices_371.mat --ltv --r 1e-6 -o rail",
		Args:    cobra.ExactArgs(1),
	}
	ltv := cmd.Flags().Bool("ltv", false, "scale the conductivity by 0.75 sin(2 pi t/720) + 1")
	r := cmd.Flags().Float64("r", 1, "set the input weight R to `WEIGHT` times the identity")
	return generating(cmd, func(args []string) (*model.Model, error) { return model.Rail(args[0], *ltv, *r) })
}

// generating makes cmd write the model that generate returns.
func generating(cmd *cobra.Command, generate func(args []string) (*model.Model, error)) *cobra.Command {
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		dir, _ := cmd.Flags().GetString("output")
		if dir == "" || dir == "-" {
			return usageError(cmd, errors.New("-o FOLDER is required"))
		}
		m, err := generate(args)
		if err == nil {
			err = convert.WriteModel(cmd.Context(), m, dir)
		}
		if err == nil && !quiet(cmd) {
			manifest := filepath.Join(dir, "model.json")
			fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s: %v\nSolve it with: gomess bdf_dre %s --opts %s -o result.mat\n",
				manifest, inspect.Summarize(m.Equation), manifest, filepath.Join(dir, "opts.json"))
		}
		return err
	}
	return cmd
}
