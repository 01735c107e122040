package result

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/internal/checkpoint"
	"github.com/gomess/gomess/opts"
)

// stream is one run of BDFDRE. The solver yields the final time first and the
// result holds it last, so the points go to a journal as they come, and from
// there to the result at the end.
type stream struct {
	Job
	out         *output
	fingerprint map[string]string
	journal     *checkpoint.Journal
	// stored is the checkpoint on the disk, if any. It may be
	// an earlier run's even when this one starts afresh.
	stored *checkpoint.State
	latest mess.Progress
	// startedOver says that latest counts the steps of a further integration.
	startedOver bool
}

func (job Job) runDifferential(ctx context.Context, out *output) (Summary, error) {
	times, err := mess.StepTimes(job.Options)
	if err != nil {
		return Summary{}, err
	}
	if err := job.Model.CheckTimes(times); err != nil {
		return Summary{}, locatedError{err}
	}
	s := &stream{Job: job, out: out, fingerprint: fingerprint(job.Model.Equation, job.Options, times)}
	from, err := s.open()
	if err != nil {
		return Summary{}, err
	}
	defer s.journal.Close()
	if err := s.checkSpace(); err != nil {
		return Summary{}, err
	}
	if from.solved != nil {
		return s.finish(ctx, *from.solved, from.err)
	}
	t, err := s.solve(ctx, from.state)
	if failed := s.journal.Flush(); failed != nil {
		return Summary{}, s.cutShort(writeError(s.Output, failed))
	}
	var input *mess.InputError
	switch {
	case errors.As(err, new(*memory.Error)):
		return Summary{}, s.cutShort(err)
	case t == nil:
		return Summary{}, notWritten(err)
	case err == nil || errors.Is(err, mess.ErrNotConverged):
		return s.finish(ctx, s.trajectoryContent(t, s.points(len(t.Steps))), err)
	case errors.As(err, &input):
		return Summary{}, s.keepPartial(ctx, t, err)
	}
	return Summary{}, s.cutShort(err)
}

func (s *stream) solve(ctx context.Context, from *mess.State) (*mess.Trajectory, error) {
	// Stopping the solver by its context makes it hand over its state.
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	h := s.hooks()
	h.Resume = from
	h.Progress = func(p mess.Progress) {
		if s.latest = p; p.Pass > 0 {
			s.startedOver = true
		}
		if s.Progress != nil {
			s.Progress(p)
		}
	}
	h.Save = func(p mess.Point) error {
		if err := s.journal.Append(p.Index, p.Time, journalled(p)...); err != nil {
			return err
		}
		if s.diskNearlyFull() {
			stop(errDiskFull)
		}
		return nil
	}
	h.StreamCheckpoint = s.storeState
	t, err := mess.BDFDRE(ctx, s.Model.Equation, s.Options, h)
	if errors.Is(err, context.Canceled) && errors.Is(context.Cause(ctx), errDiskFull) {
		err = writeError(s.Output, errDiskFull)
	}
	return t, err
}

// finish writes the result of a run that the solver ended with solveErr.
func (s *stream) finish(ctx context.Context, c content, solveErr error) (Summary, error) {
	whole, err := s.withCells(c)
	if err == nil {
		err = s.out.write(ctx, whole)
	}
	if err != nil {
		if s.Options.CheckpointSeconds > 0 || ctx.Err() == nil {
			err = errors.Join(err, s.storeSolved(c, solveErr))
		}
		return Summary{}, s.cutShort(err)
	}
	if solveErr == nil || s.resumable() {
		s.out.folder.Discard()
	}
	return c.summary(), solveErr
}

// keepPartial writes what was computed before the input turned out to be bad
// beside the result, which bad input must not replace.
func (s *stream) keepPartial(ctx context.Context, t *mess.Trajectory, cause error) error {
	if len(t.Steps) == 0 {
		return cause
	}
	path := s.out.unusedName("partial")
	whole, err := s.withCells(s.trajectoryContent(t, s.points(len(t.Steps))))
	if err == nil {
		err = s.out.writeAs(ctx, path, whole.variables(), nil)
	}
	if err != nil {
		return errors.Join(cause, err)
	}
	if s.resumable() {
		s.out.folder.Discard() // it would lead to the same place
	}
	return fmt.Errorf("%w; the %d steps before are in %s", cause, len(t.Steps), path)
}

// cutShort adds to the error of an unfinished run how to continue.
func (s *stream) cutShort(err error) error {
	if !s.resumable() {
		return err
	}
	return fmt.Errorf("%w; %s holds %d of %d steps, and --resume continues from there",
		err, s.out.folder.Path, s.stored.Step, len(s.Options.BDF.TimeSteps)-1)
}

// points lists the journal of a run that has got so many grid steps far, first grid
// time first. If the run started over, a point's latest entry counts.
func (s *stream) points(steps int) []checkpoint.Entry {
	origin := len(s.Options.BDF.TimeSteps) - 1
	if s.Options.BDF.Direction == opts.Forward {
		origin = 0
	}
	points := slices.Clone(s.journal.Entries())
	slices.Reverse(points)
	slices.SortStableFunc(points, func(a, b checkpoint.Entry) int { return a.Index - b.Index })
	points = slices.CompactFunc(points, func(a, b checkpoint.Entry) bool { return a.Index == b.Index })
	return slices.DeleteFunc(points, func(p checkpoint.Entry) bool { return max(p.Index-origin, origin-p.Index) > steps })
}

// withCells adds Ls, Ds and Ks, which are read from the journal while the result
// is written, and what a reference or a forcing brings.
func (s *stream) withCells(c content) (content, error) {
	points := s.points(len(numbersOf(c.out.Get("res"))))
	var m mat.Dense
	cell := func(which int) matio.Value {
		return &matio.CellStream{
			Len:    len(points),
			Shape:  func(i int) (int, int) { return points[i].Matrices[which].Rows, points[i].Matrices[which].Cols },
			Matrix: func(i int) (mat.Matrix, error) { return &m, s.journal.Read(&m, points[i].Matrices[which]) },
		}
	}
	c.out = &matio.Struct{Fields: slices.Clone(c.out.Fields)}
	if s.Options.BDF.SaveSolution {
		c.out.Set("Ls", cell(placeOfL)).Set("Ds", cell(placeOfD))
	}
	if s.Options.BDF.SaveSolution && tracks(s.Model.Equation) {
		c.out.Set("costates", cell(placeOfCostate))
	}
	c.out.Set("Ks", cell(placeOfK))
	return c, s.setFeedforward(c.out, points)
}
