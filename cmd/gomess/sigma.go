package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/mess/result"
	"github.com/gomess/gomess/mess/study"
	"github.com/gomess/gomess/opts/notation"
)

type sigmaFlags struct {
	solveFlags
	against, w string
}

func newSigmaCommand() *cobra.Command {
	f := sigmaFlags{solveFlags: solveFlags{use: model.ForTransfer}}
	cmd := &cobra.Command{
		Use:   "sigma MODEL [--against MODEL] [--w MATRIX] -o FILE.mat|svg|png|pdf",
		Short: "Compute or draw a frequency response",
		Long: `Sigma evaluates H = C (iwE - A)^-1 B + D. A picture shows its largest singular
value. A MAT-file holds that as sigma, the frequencies w in rad/s, and H with a
page for each. Without --w the frequencies cover the dynamics, and resolve the
resonances.

--against adds another model, such as a reduced one, the difference of the two,
and the error bound if reduce has written one. --set changes the first model only.`,
		Example: `  gomess sigma model.mat --against reduced.mat -o error.png
  gomess sigma model.mat --w model.mat:w -o response.mat`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if !f.drawn() && !strings.EqualFold(filepath.Ext(f.output), ".mat") {
				return usageError(cmd, errors.New("give -o FILE.mat for the data, or FILE.svg, .png or .pdf for a picture"))
			}
			return f.run(cmd, args[0])
		},
	}
	f.registerOptions(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.against, "against", "", "compare with the response of `MODEL`")
	flags.StringVar(&f.w, "w", "", "evaluate at the frequencies `MATRIX` in rad/s: FILE, FILE:VARIABLE, [1,10] or 0:0.1:5")
	flags.StringVarP(&f.output, "output", "o", "", "write to `FILE`, whose ending gives the format")
	return cmd
}

func (f *sigmaFlags) drawn() bool {
	return slices.Contains([]string{".svg", ".png", ".pdf"}, strings.ToLower(filepath.Ext(f.output)))
}

func (f *sigmaFlags) run(cmd *cobra.Command, modelPath string) error {
	screen := newDisplay(cmd.ErrOrStderr())
	hooks := screen.hooks(cmd)
	job, err := f.sweep(modelPath, hooks.Warn)
	if err != nil {
		return err
	}
	job.Warn, job.Progress = hooks.Warn, hooks.Progress
	g, err := result.Sigma(cmd.Context(), job)
	if screen.clear(); err == nil && f.drawn() {
		err = study.PlotGains(g, modelPath, f.against, f.output)
	}
	if err != nil || messageFile(cmd) != "" {
		return err
	}
	peak := floats.MaxIdx(g.Model)
	text := fmt.Sprintf("%d frequencies from %.3g to %.3g, peak %.4g at %.4g", len(g.W), floats.Min(g.W), floats.Max(g.W), g.Model[peak], g.W[peak])
	if g.Difference != nil {
		text += fmt.Sprintf(", difference up to %.2g", floats.Max(g.Difference))
	}
	if g.Bound > 0 {
		text += fmt.Sprintf(", bound %.2g", g.Bound)
	}
	tell(cmd, "wrote %s: %s", f.output, text)
	return nil
}

func (f *sigmaFlags) sweep(modelPath string, warn func(string)) (job result.Sweep, err error) {
	reader := solver{name: "sigma", unread: "checkpoint_seconds norm LDL_T bdf nm adi radi shifts"}
	if job.Job, err = f.solveJob(reader, modelPath, warn); err != nil {
		return job, err
	}
	job.AgainstSource = f.against
	inputs := []string{modelPath, f.options}
	if f.against != "" {
		if job.Against, err = f.use.Load(f.against, nil, warn); err != nil {
			return job, err
		}
		inputs = append(append(inputs, f.against), job.Against.Files...)
	}
	files := notation.Resolver{Warn: warn}
	if f.w != "" {
		if job.W, err = readState(f.w, 1, &files); err != nil {
			return job, fmt.Errorf("--w: %w", err)
		}
	}
	if f.drawn() {
		job.Output = ""
	}
	return job, f.checkInputs(append(inputs, files.Files...)...)
}
