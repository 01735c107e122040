package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/internal/checkpoint"
	"github.com/gomess/gomess/mess/result"
)

// Runner says how [Study.Run] goes about its combinations. The zero value solves one
// after the other in this process.
type Runner struct {
	// Jobs is the most that run at once.
	Jobs int
	// Launch has [RunTask] called on the file, usually in a process of its own, which
	// keeps a crash to one row. If no outcome is recorded, its error becomes the row's.
	Launch func(ctx context.Context, taskFile string) error
	// Finished is told of each row as it ends, one at a time, with how many have
	// ended and how many there were to do.
	Finished func(row Row, ended, total int)
}

// Run solves the combinations that folder does not hold yet, continuing any that were
// interrupted. One that fails is recorded and is no error. One that another process
// is solving stays pending, and one that failed as a Slurm task stays failed.
func (s *Study) Run(ctx context.Context, folder string, r Runner) error {
	todo, err := s.writeTasks(folder)
	if err != nil {
		return err
	}
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(max(r.Jobs, 1))
	runs := newCluster(folder)
	var mu sync.Mutex
	ended := 0
	for _, c := range todo {
		group.Go(func() error {
			rec, err := r.attempt(groupCtx, runs, c.task.Key)
			mu.Lock()
			defer mu.Unlock()
			if ended++; err == nil && r.Finished != nil {
				r.Finished(c.rowWith(rec), ended, len(todo))
			}
			return err
		})
	}
	return group.Wait()
}

func (r Runner) attempt(ctx context.Context, runs cluster, key string) (record, error) {
	if err := ctx.Err(); err != nil {
		return record{}, err
	}
	if rec, leftToSlurm := runs.record(key); leftToSlurm || rec.Status.final() {
		return rec, nil
	}
	dir := runDir(runs.folder, key)
	os.Remove(filepath.Join(dir, slurmTraceName)) // it would take this attempt for Slurm's
	if err := clearRecord(dir); err != nil {
		return record{}, err
	}
	var err error
	if file := filepath.Join(dir, taskName); r.Launch != nil {
		err = r.Launch(ctx, file)
	} else {
		err = RunTask(ctx, file, nil, nil)
	}
	rec := readRecord(dir)
	if rec.Status != Pending {
		return rec, nil
	}
	if stop := errors.Join(ctx.Err(), err); errors.Is(stop, context.Canceled) || ctx.Err() != nil {
		return rec, context.Canceled
	}
	if err == nil {
		rec.Message = "left to the other process that is solving it"
		return rec, nil
	}
	rec.Status, rec.Message = Failed, err.Error()
	return rec, rec.write(dir)
}

// RunTask solves the combination in a task file that [Study.Run] or [Study.WriteSlurm]
// wrote, from its checkpoint if it has one, and records the outcome beside it. It
// returns the solver's error. It does nothing if the combination is done, or another
// process is at it. The functions may be nil.
func RunTask(ctx context.Context, file string, progress func(mess.Progress), warn func(string)) error {
	var t task
	if err := readJSON(file, &t); err != nil {
		return err
	}
	if t.Format != formatVersion || t.Key == "" {
		return fmt.Errorf("%s: is no task of format %d", file, formatVersion)
	}
	dir := filepath.Dir(file)
	if readRecord(dir).Status.final() {
		return nil
	}
	if err := clearRecord(dir); err != nil {
		return err
	}
	a := attempt{task: t, output: filepath.Join(dir, resultName), progress: progress, warn: warn}
	rec, err := a.solve(ctx)
	switch {
	case errors.Is(err, checkpoint.ErrBusy):
		return nil
	case err != nil && ctx.Err() != nil && !rec.Status.final():
		return ctx.Err()
	case err != nil:
		a.notes = slices.Insert(a.notes, 0, err.Error())
	}
	rec.Message, rec.ResumedAt = strings.Join(a.notes, "; "), a.resumedAt
	rec.Threads, rec.Version = runtime.GOMAXPROCS(0), result.Version()
	if err := rec.write(dir); err != nil {
		return err
	}
	if rec.Status.final() && !t.Keep {
		os.Remove(a.output)
	}
	return err
}

// attempt is one call of RunTask.
type attempt struct {
	task
	output   string
	progress func(mess.Progress)
	warn     func(string)

	notes     []string
	resuming  bool
	resumedAt int
}

// maxNotes bounds the warnings in a row.
const maxNotes = 3

func (a *attempt) note(text string) {
	if len(a.notes) < maxNotes {
		a.notes = append(a.notes, text)
	}
	if a.warn != nil {
		a.warn(a.Label + ": " + text)
	}
}

func (a *attempt) step(p mess.Progress) {
	if a.resuming {
		a.resuming, a.resumedAt = false, max(p.Step-1, 0)
	}
	if a.progress != nil {
		a.progress(p)
	}
}

func (a *attempt) solve(ctx context.Context) (record, error) {
	failed := record{Outcome: Outcome{Status: Failed}}
	job, err := a.job()
	if err != nil {
		return failed, err
	}
	summary, err := result.Run(ctx, job)
	if errors.Is(err, checkpoint.ErrDamaged) && job.Resume {
		a.note("the checkpoint was damaged, so the run started afresh")
		job.Resume, a.resuming = false, false
		summary, err = result.Run(ctx, job)
	}
	if err != nil && !errors.Is(err, mess.ErrNotConverged) {
		return failed, err
	}
	h, unread := readHistory(a.output)
	if unread != nil {
		return failed, unread
	}
	return newRecord(summary, h), err
}

// job loads what [Load] has already warned about.
func (a *attempt) job() (job result.Job, err error) {
	l := load(a.Model, nil)
	if l.err != nil {
		return job, l.err
	}
	job = result.Job{Command: result.BDFDRE, Model: l.model, Output: a.output, Progress: a.step, Warn: a.note}
	if job.Options, err = a.options(l.model, nil); err != nil {
		return job, err
	}
	if a.key(l.digest, job.Options) != a.Key {
		return job, errors.New("the model, the options or gomess changed after the task was written; run the study again")
	}
	folder, err := checkpoint.Open(a.output)
	if err != nil {
		return job, err
	}
	defer folder.Close()
	job.Resume = folder.Resumable()
	a.resuming = job.Resume
	return job, nil
}

// curvePoints is about as many points as a figure of the report is wide.
const curvePoints = 400

func newRecord(s result.Summary, h history) record {
	r := record{Outcome: Outcome{Status: NotConverged, Steps: cmp.Or(s.Chosen, s.Steps), Used: s.Solver}}
	if s.Converged {
		r.Status = Converged
	}
	if s.Steps == 0 {
		r.Steps = 0
		return r
	}
	r.Seconds, r.LinSolves, r.MaxRank = s.Seconds-s.EstimateSeconds, s.LinSolves, s.Rank
	if s.Error != nil {
		r.Error = min(*s.Error, math.MaxFloat64)
	}
	r.MeanIterations, r.MeanRank = float64(s.Iterations)/float64(r.Steps), stat.Mean(h.ranks, nil)
	for _, res := range h.residuals {
		if res <= math.MaxFloat64 {
			r.MaxResidual = max(r.MaxResidual, res)
		}
	}
	r.Times, r.Ranks, r.StepSeconds = binned(h.times), binned(h.ranks), binned(h.seconds)
	return r
}

// binned returns at most curvePoints means over neighbouring elements of x.
func binned(x []float64) (means []float64) {
	for bin := range slices.Chunk(x, max(1, (len(x)+curvePoints-1)/curvePoints)) {
		means = append(means, stat.Mean(bin, nil))
	}
	return means
}
