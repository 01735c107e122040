package sample

import (
	"bufio"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/opts/notation"
)

// Folder is where the caller and the program take turns.
type Folder string

func (f Folder) path(name string) string { return filepath.Join(string(f), name) }

const stateFile = "sampling.gob"

// state is all that one round leaves to the next, besides the answers.
type state struct {
	Pending []*series
	// Rough tells of the finished functions that could not be sampled finely enough.
	Rough []string
}

// Round reads the answers to the last request, if there was one, and writes the next.
// The last round's error is a [mess.ErrNotConverged] if a function was too rough.
func Round(ctx context.Context, f Folder, warn func(string)) error {
	st, err := f.loadState()
	if errors.Is(err, fs.ErrNotExist) {
		st, err = f.begin(warn)
	}
	if err != nil {
		return err
	}
	requests := make([]*matio.Struct, len(st.Pending))
	failures := make([]error, len(st.Pending))
	var turns sync.WaitGroup
	for i, s := range st.Pending {
		turns.Go(func() { requests[i], failures[i] = s.turn(ctx, f) })
	}
	turns.Wait()
	var wanted []matio.Value
	var pending []*series
	for i, s := range st.Pending {
		switch {
		case failures[i] != nil:
			return failures[i]
		case requests[i] != nil:
			wanted = append(wanted, requests[i])
			pending = append(pending, s)
		case s.Rough != "":
			st.Rough = append(st.Rough, s.Rough)
		}
	}
	st.Pending = pending
	if err := f.write(stateFile, func(w io.Writer) error { return gob.NewEncoder(w).Encode(st) }); err != nil {
		return err
	}
	if err := f.save("request.mat", "wanted", row(wanted)); err != nil || len(pending) > 0 {
		return err
	}
	var causes []error
	for _, text := range st.Rough {
		causes = append(causes, fmt.Errorf("%w: %s", mess.ErrNotConverged, text))
	}
	return errors.Join(causes...)
}

// turn takes in an answer and returns the next request. If there is none it writes the outcome.
func (s *series) turn(ctx context.Context, f Folder) (request *matio.Struct, err error) {
	defer memory.Recover(&err)
	if err := s.receive(ctx, f); err != nil {
		return nil, err
	}
	if request = s.request(); request != nil {
		return request, nil
	}
	return nil, s.finish(ctx, f)
}

func (f Folder) loadState() (st state, err error) {
	file, err := os.Open(f.path(stateFile))
	if err != nil {
		return st, err
	}
	defer file.Close()
	return st, gob.NewDecoder(file).Decode(&st)
}

// begin reads job.mat.
func (f Folder) begin(warn func(string)) (st state, err error) {
	job := f.path("job.mat")
	o, err := new(model.Model).Options(job, nil, warn)
	if err != nil {
		return st, err
	}
	times, err := mess.StepTimes(o)
	if err != nil {
		return st, err
	}
	slices.Sort(times)
	// Start-up steps below the spacing of floating-point numbers repeat a time.
	times = slices.Compact(times)

	v, err := matio.ReadFile(job, "functions")
	if err != nil {
		return st, err
	}
	functions, ok := v.(*matio.Struct)
	if !ok {
		return st, fmt.Errorf("%s: functions must be a struct, not %s", job, notation.Describe(v))
	}
	for _, field := range functions.Fields {
		about, ok := field.Value.(*matio.Struct)
		if !ok || !matio.ValidName(field.Name) {
			return st, fmt.Errorf("%s: functions.%s must be a struct, named as a field of a model", job, field.Name)
		}
		st.Pending = append(st.Pending, newSeries(field.Name, about, times, o.BDF.RelTol))
	}
	return st, nil
}

// save writes one variable, without the compression that would take longer than all else.
func (f Folder) save(file, name string, v matio.Value) error {
	format := matio.MAT6
	if byteSize(v) > 1<<30 {
		format = matio.Auto
	}
	return f.write(file, func(w io.Writer) error { return matio.Write(w, format, matio.Field{Name: name, Value: v}) })
}

// write does not wait for the disk, since the folder does not outlive its caller.
func (f Folder) write(name string, content func(io.Writer) error) error {
	file, err := os.Create(f.path(name))
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file)
	if err = content(w); err == nil {
		err = w.Flush()
	}
	return errors.Join(err, file.Close())
}

// eachAnswer visits the elements of an answer one at a time.
func (f Folder) eachAnswer(ctx context.Context, name string, visit func(i int, v matio.Value) error) error {
	file, err := matio.Open(f.path(name))
	if err != nil {
		return err
	}
	defer file.Close()
	// The reader would put the name of the file before an error of visit.
	var cause error
	err = file.Each("samples", func(i int, v matio.Value) error {
		if cause = ctx.Err(); cause == nil {
			cause = visit(i, v)
		}
		return cause
	})
	if cause != nil {
		return cause
	}
	return err
}

func row(elems []matio.Value) *matio.Cell {
	return &matio.Cell{Dims: []int{1, len(elems)}, Elems: elems}
}

// byteSize is about what a value takes in a MAT-file.
func byteSize(v matio.Value) (size int) {
	switch v := v.(type) {
	case *matio.Numeric:
		return 8 * len(v.Re)
	case *matio.Sparse:
		return 12*len(v.Re) + 4*v.Cols
	case *matio.Struct:
		for _, field := range v.Fields {
			size += byteSize(field.Value)
		}
	case *matio.StructArray, *matio.Cell:
		for _, elem := range notation.Elements(v) {
			size += byteSize(elem)
		}
	}
	return size
}
