package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/mess/result"
	"github.com/gomess/gomess/opts/notation"
)

const modelHelp = `

MODEL is a MAT-file with a struct eqn or with variables A, E, B, C, ...; a folder
or common prefix of Matrix Market files; or a JSON manifest. The options are those
of --opts, or else the model's own struct opts, changed by each --set in turn.`

func newBDFDRECommand() *cobra.Command {
	cmd := newSolveCommand(result.BDFDRE)
	cmd.Short = "Solve a differential Riccati equation"
	cmd.Long = `Solve a differential Riccati equation by a BDF method, backward over the grid
bdf.time_steps. A, E, B and C may depend on time. The result's out.Ks holds the
feedback at each time, and with bdf.save_solution out.Ls and out.Ds hold X.

With bdf.rel_tol, K is within that of the differential equation's: steps and orders
are chosen, and the grid only lists the times to report. bdf.estimate_error tells
how good a grid of your own is. bdf.direction=forward solves a filter's equation.

A run that was interrupted or killed continues with --resume.` + modelHelp
	cmd.Example = `  gomess bdf_dre model.json --set bdf.time_steps=0:10:720 --set bdf.rel_tol=1e-6 -o result.mat
  gomess bdf_dre model.json --set bdf.time_steps=0:0.1:720 --set bdf.step=2 -o result.mat
  gomess bdf_dre run.mat -o result.mat --resume`
	return cmd
}

func newLRNMCommand() *cobra.Command {
	cmd := newSolveCommand(result.LRNM)
	cmd.Short = "Solve an algebraic Riccati equation by Newton's method"
	cmd.Long = `Solve an algebraic Riccati equation by the Newton-Kleinman method with low-rank
ADI. The result's out.K is the feedback and out.Z a factor of X.` + modelHelp
	cmd.Example = `  gomess lrnm model.mat --set eqn.type=T --set nm.linesearch=true -o result.mat`
	return cmd
}

func newLRRADICommand() *cobra.Command {
	cmd := newSolveCommand(result.LRRADI)
	cmd.Short = "Solve an algebraic Riccati equation by RADI"
	cmd.Long = `Solve an algebraic Riccati equation by the RADI iteration. The result's out.K is
the feedback and out.Z a factor of X.` + modelHelp
	cmd.Example = `  gomess lrradi model.mat --set eqn.type=T -o result.mat`
	return cmd
}

func newLRADICommand() *cobra.Command {
	cmd := newSolveCommand(result.LRADI)
	cmd.Short = "Solve a Lyapunov equation by low-rank ADI"
	cmd.Long = `Solve a Lyapunov equation by the low-rank ADI iteration. The result's out.Z is a
factor of X: of the controllability Gramian for type N, and of the observability
Gramian for type T.` + modelHelp
	cmd.Example = `  gomess lradi model.mat --set eqn.type=N --set adi.res_tol=1e-10 -o gramian.mat`
	return cmd
}

// solveFlags are the flags that the four solve commands share.
type solveFlags struct {
	options, output, log string
	sets                 []string
	resume               bool
}

func newSolveCommand(name string) *cobra.Command {
	var f solveFlags
	cmd := &cobra.Command{
		Use:     name + " MODEL -o RESULT.mat",
		Aliases: []string{"mess_" + name},
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.checkPaths(args[0]); err != nil {
				return usageError(cmd, err)
			}
			return observe(cmd, f.log, func(warn func(string)) (result.Job, error) { return f.solveJob(name, args[0], warn) })
		},
	}
	f.registerOptions(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "", "write the result to the MAT-file `FILE`")
	flags.BoolVar(&f.resume, "resume", false, "continue bdf_dre from the checkpoint beside the result, if there is one")
	addLogFlag(cmd, &f.log)
	return cmd
}

// registerOptions adds the flags --opts and --set.
func (f *solveFlags) registerOptions(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.options, "opts", "", "read the options from `FILE`, in JSON or a MAT-file")
	flags.StringArrayVar(&f.sets, "set", nil, setHelp)
}

const setHelp = "override an option or a field of the model by `PATH=VALUE`, such as bdf.step=2 or eqn.type=T"

// splitSets tells the overrides of the model from those of the options.
func splitSets(sets []string) (modelSets, optionSets []string) {
	for _, set := range sets {
		if field, ok := strings.CutPrefix(set, "eqn."); ok || strings.HasPrefix(set, "oper.") {
			modelSets = append(modelSets, field)
		} else {
			optionSets = append(optionSets, set)
		}
	}
	return modelSets, optionSets
}

// checkPaths keeps the run from writing over what it reads.
func (f *solveFlags) checkPaths(modelPath string) error {
	switch {
	case f.output == "":
		return errors.New("the result needs a name: give -o RESULT.mat")
	case f.output == "-":
		return errors.New("the result cannot go to standard output: give -o RESULT.mat")
	case slices.Contains([]string{".json", ".mtx", ".gz", ".npy", ".npz"}, strings.ToLower(filepath.Ext(f.output))):
		return fmt.Errorf("%s is named like a part of a model, but the result is a MAT-file; gomess convert makes other formats of it", f.output)
	case sameFile(f.log, f.output):
		return fmt.Errorf("%s is both the result and the log", f.output)
	}
	return f.checkInputs(modelPath, f.options)
}

func (f *solveFlags) checkInputs(inputs ...string) error {
	for _, input := range inputs {
		file, _ := notation.SplitReference(input)
		if sameFile(file, f.output) || sameFile(file, f.log) {
			return fmt.Errorf("%s is an input and would be overwritten", file)
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	if a == "" || b == "" {
		return false
	}
	x, errA := os.Stat(a)
	y, errB := os.Stat(b)
	return filepath.Clean(a) == filepath.Clean(b) || errA == nil && errB == nil && os.SameFile(x, y)
}

// solveJob is job with the checks that only a run needs.
func (f *solveFlags) solveJob(command, modelPath string, warn func(string)) (result.Job, error) {
	job, err := f.job(command, modelPath, warn)
	if err != nil {
		return job, err
	}
	setsGrid := slices.ContainsFunc(f.sets, func(set string) bool { return strings.HasPrefix(set, "bdf") })
	warnOfUnused(command, job.Options, f.options == "" && !setsGrid, warn)
	return job, f.checkInputs(job.Model.Files...)
}

func (f *solveFlags) job(command, modelPath string, warn func(string)) (result.Job, error) {
	job := result.Job{Command: command, Output: f.output, Resume: f.resume, ModelSource: modelPath, OptionsSource: f.options}
	modelSets, optionSets := splitSets(f.sets)
	var err error
	if job.Model, err = model.Load(modelPath, modelSets, warn); err != nil {
		return job, err
	}
	if job.Options, err = job.Model.Options(f.options, optionSets, warn); err != nil {
		return job, err
	}
	if f.options == "" && job.Model.Opts != nil {
		job.OptionsSource = modelPath
	}
	job.ModelSource, job.OptionsSource = withSets(job.ModelSource, modelSets), withSets(job.OptionsSource, optionSets)
	return job, nil
}

// withSets names the source of fields that --set may have changed.
func withSets(file string, sets []string) string {
	switch {
	case len(sets) == 0:
		return file
	case file == "":
		return "--set"
	}
	return file + " and --set"
}
