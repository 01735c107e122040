package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/study"
)

type studyFlags struct {
	folder, task  string
	sets          []string
	jobs          int
	slurm, report bool
}

func newStudyCommand() *cobra.Command {
	var f studyFlags
	cmd := &cobra.Command{
		Use:   "study STUDY.json... -o FOLDER",
		Short: "Compare solvers, orders and options on several models",
		Long: `Run bdf_dre on every combination of the models, sizes, orders, solvers and options
in the study files, and write FOLDER/` + study.CSVName + ` and FOLDER/` + study.ReportName + `.

Combinations that FOLDER holds already are skipped, and an interrupted one continues.
One that fails becomes a row; the others go on, and the exit code is 3.`,
		Example: `  gomess study scripts/studies/small.json -o small
  gomess study scripts/studies/rail_ltv.json --set rail=data --set sizes=109,371 --jobs 2 -o rail
  gomess study scripts/studies/synt.json --slurm --threads 8 -o synt && sbatch synt/` + study.SlurmName,
		Args: func(cmd *cobra.Command, args []string) error {
			if f.task != "" {
				return cobra.NoArgs(cmd, args)
			}
			return cobra.MinimumNArgs(1)(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case f.task != "":
				return runTask(cmd, f.task)
			case f.folder == "" || f.folder == "-":
				return usageError(cmd, errors.New("-o FOLDER is required"))
			case f.jobs < 1:
				return usageError(cmd, fmt.Errorf("--jobs is %d, but must be at least 1", f.jobs))
			}
			return f.run(cmd, args)
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.folder, "output", "o", "", "keep the runs and write the report in `FOLDER`")
	flags.StringArrayVar(&f.sets, "set", nil, "set a parameter, an option, or models, sizes, orders, solvers, keep or title by `NAME=VALUE`")
	flags.IntVarP(&f.jobs, "jobs", "j", 1, "run `N` combinations at once, each with its share of the threads")
	flags.BoolVar(&f.slurm, "slurm", false, "run nothing; write a Slurm job array for what is still to do, with --threads cores a task (default 1)")
	flags.BoolVar(&f.report, "report", false, "run nothing; report what is done")
	flags.StringVar(&f.task, "task", "", "run only the combination in `FILE`, as the job array does")
	cmd.MarkFlagsMutuallyExclusive("jobs", "slurm", "report", "task")
	return cmd
}

func (f *studyFlags) run(cmd *cobra.Command, files []string) error {
	s, err := study.Load(cmd.Context(), files, f.sets, warner(cmd))
	if err != nil {
		return err
	}
	program, err := os.Executable()
	if err != nil {
		return err
	}
	switch {
	case f.slurm:
		err = f.writeSlurm(cmd, s, program)
	case !f.report:
		err = s.Run(cmd.Context(), f.folder, f.runner(cmd, program))
	}
	if err != nil && !errors.Is(err, context.Canceled) {
		return err
	}
	rows, unwritten := s.Report(f.folder)
	if unwritten != nil {
		return unwritten
	}
	told := map[string]bool{}
	for _, row := range rows {
		if row.Key == "" && !told[row.Message] { // it never started, so nothing has said why
			told[row.Message] = true
			warner(cmd)(row.String())
		}
	}
	tell(cmd, "wrote %s and %s: %s", filepath.Join(f.folder, study.ReportName), study.CSVName, study.Tally(rows))
	if err != nil {
		return fmt.Errorf("%w; the same command continues the study", err)
	}
	bad := func(r study.Row) bool { return r.Status == study.Failed || r.Status == study.NotConverged }
	if !f.slurm && slices.ContainsFunc(rows, bad) {
		return fmt.Errorf("some combinations have failed or have %w", mess.ErrNotConverged)
	}
	return nil
}

func (f *studyFlags) writeSlurm(cmd *cobra.Command, s *study.Study, program string) error {
	cores, _ := cmd.Flags().GetInt("threads")
	tasks, err := s.WriteSlurm(f.folder, program, cores)
	if err == nil && tasks > 0 {
		tell(cmd, "wrote %s (tasks: %d); submit it with sbatch, then run the study again", filepath.Join(f.folder, study.SlurmName), tasks)
	} else if err == nil {
		tell(cmd, "nothing is left to submit")
	}
	return err
}

// runner gives each combination a process, so that one that runs out of memory is
// one failed row, and none inherits another's heap.
func (f *studyFlags) runner(cmd *cobra.Command, program string) study.Runner {
	args := []string{"study", "--threads", strconv.Itoa(max(runtime.GOMAXPROCS(0)/f.jobs, 1)), "--messages", messageFile(cmd)}
	if quiet(cmd) || f.jobs > 1 {
		args = append(args, "--quiet")
	}
	return study.Runner{
		Jobs: f.jobs,
		Launch: func(ctx context.Context, task string) error {
			child := exec.CommandContext(ctx, program, slices.Concat(args, []string{"--task", task})...)
			child.Stderr = cmd.ErrOrStderr()
			// Time to save a checkpoint. On Windows, Ctrl-C reaches the child by itself.
			child.Cancel, child.WaitDelay = func() error { return child.Process.Signal(syscall.SIGTERM) }, 10*time.Minute
			switch err := child.Run(); {
			case err == nil:
				return nil
			case child.ProcessState.ExitCode() == exitInterrupted:
				return context.Canceled
			default:
				return fmt.Errorf("its process ended with %w", err)
			}
		},
		Finished: func(row study.Row, ended, total int) { tell(cmd, "[%d/%d] %v", ended, total, row) },
	}
}

func runTask(cmd *cobra.Command, file string) error {
	screen := newDisplay(cmd.ErrOrStderr())
	defer screen.clear()
	progress := screen.update
	if quiet(cmd) {
		progress = nil
	}
	return study.RunTask(cmd.Context(), file, progress, func(text string) {
		screen.clear()
		warner(cmd)(text)
	})
}
