package main

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/cmd/gomess/internal/convert"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/mess/result"
	"github.com/gomess/gomess/opts/notation"
)

const modelHelp = `

MODEL is a MAT-file with a struct eqn or with variables A, E, B, C, ...; a folder
or common prefix of Matrix Market files; or a JSON manifest. The options are those
of --opts, or else the model's own struct opts, changed by each --set in turn.`

// solveFlags are the flags that the solvers share.
type solveFlags struct {
	options, output, log string
	sets                 []string
	gamma                float64 // 0 for the least
	resume               bool
	use                  model.Use
}

func newSolveCommand(s solver) *cobra.Command {
	var f solveFlags
	cmd := &cobra.Command{
		Use:     s.name + " MODEL -o RESULT.mat",
		Aliases: []string{"mess_" + s.name},
		Short:   s.short,
		Long:    s.long + modelHelp,
		Example: s.example,
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.checkPaths(args[0]); err != nil {
				return usageError(cmd, err)
			}
			return observe(cmd, f.log, func(warn func(string)) (result.Job, error) { return f.solveJob(s, args[0], warn) })
		},
	}
	f.registerOptions(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "", "write the result to the MAT-file `FILE`")
	flags.BoolVar(&f.resume, "resume", false, "continue bdf_dre from the checkpoint beside the result, if there is one")
	addLogFlag(cmd, &f.log)
	if s.name == result.LRRI {
		f.use, f.gamma = model.ForHInfinity, 1
		flags.Func("gamma", "divide B1 (C1 for type N) by `G`, or by the least feasible value if G is least (default 1)", f.setGamma)
	}
	return cmd
}

func (f *solveFlags) setGamma(text string) (err error) {
	if f.gamma = 0; text == "least" {
		return nil
	}
	if f.gamma, err = strconv.ParseFloat(text, 64); err != nil || !(f.gamma > 0) || math.IsInf(f.gamma, 0) {
		return errors.New("it must be a positive number, or least")
	}
	return nil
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
	case convert.SameFile(f.log, f.output):
		return fmt.Errorf("%s is both the result and the log", f.output)
	}
	return f.checkInputs(modelPath, f.options)
}

func (f *solveFlags) checkInputs(inputs ...string) error {
	for _, input := range inputs {
		file, _ := notation.SplitReference(input)
		if convert.SameFile(file, f.output) || convert.SameFile(file, f.log) {
			return fmt.Errorf("%s is an input and would be overwritten", file)
		}
	}
	return nil
}

// solveJob is job with the checks that only a run needs.
func (f *solveFlags) solveJob(s solver, modelPath string, warn func(string)) (result.Job, error) {
	job, err := f.job(s.name, modelPath, warn)
	if err != nil {
		return job, err
	}
	setsGrid := slices.ContainsFunc(f.sets, func(set string) bool { return strings.HasPrefix(set, "bdf") })
	s.warnOfUnused(job.Options, f.options == "" && !setsGrid, warn)
	return job, f.checkInputs(job.Model.Files...)
}

func (f *solveFlags) job(command, modelPath string, warn func(string)) (result.Job, error) {
	job := result.Job{Command: command, Output: f.output, Resume: f.resume, Gamma: f.gamma, ModelSource: modelPath, OptionsSource: f.options}
	modelSets, optionSets := splitSets(f.sets)
	var err error
	if job.Model, err = f.use.Load(modelPath, modelSets, warn); err != nil {
		return job, err
	}
	job.Model.Condense()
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
