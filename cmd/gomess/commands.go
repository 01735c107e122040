package main

import (
	"github.com/spf13/cobra"

	"github.com/gomess/gomess/mess/result"
)

// commands returns every command, in the order of the help text. Each has a file
// of its name, but for the solvers, which share solve.go.
func commands() []*cobra.Command {
	all := []*cobra.Command{newDemoCommand()}
	for _, s := range solvers {
		all = append(all, newSolveCommand(s))
	}
	return append(all,
		newReduceCommand(),
		newSigmaCommand(),
		newSimulateCommand(),
		newCompareCommand(),
		newVerifyCommand(),
		newConvertCommand(),
		newInfoCommand(),
		newModelCommand(),
		newTimesCommand(),
		newSampleCommand(),
		newStudyCommand(),
		newPlotCommand(),
	)
}

// solver is a command that takes a model to a result, as [result.Run] knows it by name.
type solver struct {
	name, short, long, example string
	// unread lists the sections and options that it does not read, and after "-" those within
	// them that it does. RADI may take over from the other solvers, and then keeps to its limit.
	unread string
}

var solvers = []solver{{
	name:  result.BDFDRE,
	short: "Solve a differential Riccati equation",
	long: `Solve a differential Riccati equation by a BDF method, backward over the grid
bdf.time_steps. A, E, B and C may depend on time. The result's out.Ks holds the
feedback at each time, and with bdf.save_solution out.Ls and out.Ds hold X.

With bdf.rel_tol, K is within that of the differential equation's: steps and orders
are chosen, and the grid only lists the times to report. bdf.estimate_error tells
how good a grid of your own is. bdf.direction=forward solves a filter's equation.

A run that was interrupted or killed continues with --resume.`,
	example: `  gomess bdf_dre model.json --set bdf.time_steps=0:10:720 --set bdf.rel_tol=1e-6 -o result.mat
  gomess bdf_dre model.json --set bdf.time_steps=0:0.1:720 --set bdf.step=2 -o result.mat
  gomess bdf_dre run.mat -o result.mat --resume`,
}, {
	name:  result.LRNM,
	short: "Solve an algebraic Riccati equation by Newton's method",
	long: `Solve an algebraic Riccati equation by the Newton-Kleinman method with low-rank
ADI. The result's out.K is the feedback and out.Z a factor of X.`,
	example: `  gomess lrnm model.mat --set eqn.type=T --set nm.linesearch=true -o result.mat`,
	unread:  "checkpoint_seconds bdf radi -radi.maxiter",
}, {
	name:  result.LRRADI,
	short: "Solve an algebraic Riccati equation by RADI",
	long: `Solve an algebraic Riccati equation by the RADI iteration. The result's out.K is
the feedback and out.Z a factor of X.`,
	example: `  gomess lrradi model.mat --set eqn.type=T -o result.mat`,
	unread:  "checkpoint_seconds bdf nm adi",
}, {
	name:  result.LRADI,
	short: "Solve a Lyapunov equation by low-rank ADI",
	long: `Solve a Lyapunov equation by the low-rank ADI iteration. The result's out.Z is a
factor of X: of the controllability Gramian for type N, and of the observability
Gramian for type T.`,
	example: `  gomess lradi model.mat --set eqn.type=N --set adi.res_tol=1e-10 -o gramian.mat`,
	unread:  "checkpoint_seconds bdf nm radi -radi.maxiter",
}, {
	name:  result.LRRI,
	short: "Solve an H-infinity Riccati equation",
	long: `Solve A'XE + E'XA + E'X (B1 B1'/g^2 - B2 B2') X E + C1'C1 = 0 for type T, or its
dual with C1, C2 and B1 for type N, where g is --gamma. The result's out.Z is a
factor of X, and out.K is [B1/g, B2]'XE: the worst disturbance is its upper part
times x, and the control is minus its lower part times x.`,
	example: `  gomess lrri model.mat --set eqn.type=T --gamma least -o result.mat`,
	unread:  "checkpoint_seconds bdf nm adi radi.compute_sol_fac radi.get_ZZt",
}}
