package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/result"
)

func addLogFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "log", "", "append a line of JSON for each step, warning and outcome to `FILE` (- for standard output)")
}

// observe runs the job that load returns, and tells the user and the log at
// logPath how it goes.
func observe(cmd *cobra.Command, logPath string, load func(warn func(string)) (result.Job, error)) error {
	log, err := openEventLog(logPath, cmd.OutOrStdout())
	if err != nil {
		return err
	}
	screen := newDisplay(cmd.ErrOrStderr())
	warn := func(text string) {
		screen.clear()
		warner(cmd)(text)
		log.write("warning", eventFields{"message": text})
	}
	job, err := load(warn)
	if err == nil {
		job.Warn, job.Info = warn, screen
		err = runShown(cmd, job, screen, log)
	}
	end := eventFields{"exit": exitCode(err)}
	if err != nil {
		end["message"] = errorText(err)
	}
	log.write("end", end)
	if err := log.close(); err != nil {
		warner(cmd)(fmt.Sprintf("the log is incomplete: %v", err))
	}
	return err
}

func runShown(cmd *cobra.Command, job result.Job, screen *display, log *eventLog) error {
	shown := !quiet(cmd)
	job.Progress = func(p mess.Progress) {
		log.progress(p)
		if shown {
			screen.update(p)
		}
	}
	log.write("start", eventFields{"command": job.Command, "output": job.Output, "version": result.Version()})
	stop := screen.keepAlive()
	s, err := result.Run(cmd.Context(), job)
	stop()
	screen.clear()
	if err != nil && !errors.Is(err, mess.ErrNotConverged) {
		return err
	}
	log.write("result", eventFields{
		"output": job.Output, "solver": s.Solver, "converged": s.Converged,
		"iterations": s.Iterations, "lin_solves": s.LinSolves, "rank": s.Rank, "residual": s.Residual,
	})
	// A caller that takes the messages also takes the result.
	if shown && messageFile(cmd) == "" {
		fmt.Fprintf(screen, "wrote %s: %s\n", job.Output, describeSummary(job.Command, s))
	}
	return err
}

func describeSummary(command string, s result.Summary) string {
	work := fmt.Sprintf("%d iterations of %s, rank %d, residual %.1e", s.Iterations, s.Solver, s.Rank, s.Residual)
	if command == result.BDFDRE {
		work = fmt.Sprintf("%d steps by %s, rank up to %d, residual up to %.1e", s.Steps, s.Solver, s.Rank, s.Residual)
	}
	if s.Chosen > 0 {
		work = fmt.Sprintf("%d times from %d steps (%d rejected) by %s, rank up to %d", s.Saved, s.Chosen, s.Rejected, s.Solver, s.Rank)
	}
	if s.Gamma > 0 {
		work = fmt.Sprintf("gamma %.4g, %s", s.Gamma, work)
	}
	if s.Error != nil {
		work += fmt.Sprintf(", estimated error %.1e", *s.Error)
	}
	return fmt.Sprintf("%s, %v", work, time.Duration(s.Seconds*float64(time.Second)).Round(time.Millisecond))
}
