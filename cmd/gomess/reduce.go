package main

import (
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/mess/result"
)

// reducers tell, for each --method, which options it does not read.
var reducers = map[string]solver{
	"bt": {name: "reduce", unread: "checkpoint_seconds LDL_T bdf nm radi -radi.maxiter adi.compute_sol_fac adi.accumulateK adi.accumulateDeltaK"},
	"lqg": {name: "reduce --method lqg", unread: `checkpoint_seconds LDL_T bdf nm adi
		radi.Z0 radi.Y0 radi.W0 radi.T0 radi.K0 radi.compute_res radi.compute_sol_fac radi.get_ZZt`},
}

type reduceFlags struct {
	solveFlags
	truncation mess.Truncation
	method     string
	bases      bool
}

func newReduceCommand() *cobra.Command {
	f := reduceFlags{solveFlags: solveFlags{use: model.ForTransfer}}
	cmd := &cobra.Command{
		Use:   "reduce MODEL (--order R | --tol T) -o REDUCED.mat",
		Short: "Make a small model, or a small controller, of a large model",
		Long: `Reduce E x' = A x + B u, y = C x + D u by balanced truncation. REDUCED.mat holds
A, B, C and D with E = I, the Hankel singular values hsv, and a bound on the
H-infinity norm of the error.

--method lqg balances the solutions of the two Riccati equations instead, so the
model may be unstable. It adds a struct controller from y to u, and tells whether
that stabilizes the full model.` + modelHelp,
		Example: `  gomess reduce model.mat --tol 1e-4 -o reduced.mat
  gomess reduce model.mat --method lqg --order 10 -o reduced.mat`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := errors.Join(f.check(cmd), f.checkPaths(args[0])); err != nil {
				return usageError(cmd, err)
			}
			return f.run(cmd, args[0])
		},
	}
	f.registerOptions(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.method, "method", "bt", "balance by `METHOD`: bt for the Gramians, lqg for the Riccati solutions")
	flags.IntVar(&f.truncation.Order, "order", 0, "keep `R` states")
	flags.Float64Var(&f.truncation.Tol, "tol", 0, "keep the fewest states whose error bound is within `T`")
	flags.BoolVar(&f.bases, "bases", false, "also save the projection bases TL and TR")
	flags.StringVarP(&f.output, "output", "o", "", "write the reduced model to the MAT-file `FILE`")
	return cmd
}

func (f *reduceFlags) check(cmd *cobra.Command) error {
	byOrder, t := cmd.Flags().Changed("order"), f.truncation
	switch _, known := reducers[f.method]; {
	case !known:
		return fmt.Errorf("--method is %q, but must be bt or lqg", f.method)
	case byOrder == cmd.Flags().Changed("tol"):
		return errors.New("give one of --order R and --tol T")
	case byOrder && t.Order < 1:
		return fmt.Errorf("--order is %d, but must be 1 or more", t.Order)
	case !byOrder && (!(t.Tol > 0) || math.IsInf(t.Tol, 0)):
		return fmt.Errorf("--tol is %v, but must be a positive number", t.Tol)
	}
	return nil
}

func (f *reduceFlags) run(cmd *cobra.Command, modelPath string) error {
	screen := newDisplay(cmd.ErrOrStderr())
	hooks := screen.hooks(cmd)
	job, err := f.solveJob(reducers[f.method], modelPath, hooks.Warn)
	if err != nil {
		return err
	}
	job.Warn, job.Info, job.Progress = hooks.Warn, hooks.Info, hooks.Progress
	f.truncation.LQG = f.method == "lqg"
	r, err := result.Reduce(cmd.Context(), job, f.truncation, f.bases)
	if screen.clear(); r == nil || messageFile(cmd) != "" {
		return err
	}
	verdict := ""
	if r.Stabilizes {
		verdict = "; its controller stabilizes the full model"
	}
	order, _ := r.A.Dims()
	tell(cmd, "wrote %s: order %d of %d, error bound %.2g%s", f.output, order, job.Model.Equation.Order(), r.Bound, verdict)
	return err
}

// hooks returns those that show progress, status lines and warnings on d.
func (d *display) hooks(cmd *cobra.Command) mess.Hooks {
	h := mess.Hooks{Info: d, Warn: func(text string) {
		d.clear()
		warner(cmd)(text)
	}}
	if !quiet(cmd) {
		h.Progress = d.update
	}
	return h
}
