package result

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/internal/checkpoint"
)

// origin is where a run starts: at the final time if it is zero, from a state of
// the solver, or with the solving done and err as its outcome.
type origin struct {
	state  *mess.State
	solved *content
	err    error
}

// open opens the journal, a new one or with Resume that of the checkpoint.
func (s *stream) open() (from origin, err error) {
	folder := s.out.folder
	s.stored, err = folder.Load()
	if s.Resume && (s.stored != nil || err != nil) {
		if err == nil {
			from, err = s.reopen()
		}
		if err != nil {
			return from, fmt.Errorf("cannot resume from %s: %w; run without --resume to start afresh", folder.Path, err)
		}
		return from, nil
	}
	switch {
	case s.Resume:
		s.warnf("%s has no checkpoint; starting from the beginning", s.Output)
	case s.resumable():
		s.warnf("starting afresh, although --resume could continue from step %d in %s", s.stored.Step, folder.Path)
	case folder.Resumable():
		s.warnf("%s holds the checkpoint of another run, which this one will replace", folder.Path)
	}
	if s.journal, err = folder.NewJournal(s.stored); err != nil {
		return from, writeError(s.Output, err)
	}
	return from, nil
}

// resumable reports whether the checkpoint on the disk is of this very job.
func (s *stream) resumable() bool {
	return s.stored != nil && len(s.stored.Differences(s.fingerprint)) == 0
}

func (s *stream) reopen() (from origin, err error) {
	if names := s.stored.Differences(s.fingerprint); len(names) > 0 {
		return from, fmt.Errorf("it is from another model or other options (they differ in %s)", strings.Join(names, ", "))
	}
	err = s.out.folder.ReadPayload(s.stored, func(payload io.Reader) (err error) {
		if s.stored.Solved {
			from, err = decodeSolved(payload)
		} else {
			from.state = new(mess.State)
			_, err = from.state.ReadFrom(payload)
		}
		return err
	})
	if err != nil {
		return from, err
	}
	s.latest.Step = s.stored.Step
	s.journal, err = s.out.folder.OpenJournal(s.stored)
	return from, err
}

func (s *stream) storeState(state io.WriterTo) error {
	if s.resumable() && s.stored.Step > s.latest.Step && !s.startedOver {
		return nil // forgetting --resume must not cost a night's work
	}
	err := s.store(new(checkpoint.State), state)
	if errors.Is(err, checkpoint.ErrPostponed) {
		s.warnf("%v", err) // no reason to end a long run
		return nil
	}
	return err
}

// storeSolved makes a checkpoint of a result that could not be written. Its
// payload is that result without the cells, and the solver's error, as a MAT-file.
func (s *stream) storeSolved(c content, solveErr error) error {
	variables := c.variables()
	if solveErr != nil {
		text := strings.TrimPrefix(solveErr.Error(), mess.ErrNotConverged.Error())
		variables = append(variables, matio.Field{Name: "error", Value: matio.Text(text)})
	}
	var payload bytes.Buffer
	if err := matio.Write(&payload, matio.Auto, variables...); err != nil {
		return err
	}
	return s.store(&checkpoint.State{Solved: true}, &payload)
}

func decodeSolved(payload io.Reader) (origin, error) {
	f, err := matio.OpenReader(payload, "the stored result")
	if err != nil {
		return origin{}, err
	}
	defer f.Close()
	read := func(name string) *matio.Struct {
		v, failed := f.Read(name)
		s, ok := v.(*matio.Struct)
		if !ok {
			err = errors.Join(checkpoint.ErrDamaged, failed)
		}
		return s
	}
	from := origin{solved: &content{read("out"), read("opts"), read("stats")}}
	if text, absent := f.Read("error"); absent == nil {
		from.err = fmt.Errorf("%w%v", mess.ErrNotConverged, text)
	}
	return from, err
}

func (s *stream) store(state *checkpoint.State, payload io.WriterTo) error {
	state.Fingerprint, state.Step = s.fingerprint, s.latest.Step
	if err := s.out.folder.Store(state, payload, s.journal); err != nil {
		return writeError(s.out.folder.Path, err)
	}
	s.stored = state
	return nil
}
