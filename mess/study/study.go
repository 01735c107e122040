package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
)

// Study is a list of combinations of a model and options.
type Study struct {
	title        string
	combinations []*combination
}

// combination is a task and the row that names it. If it cannot run, the row has
// failed already and the task has no key.
type combination struct {
	task task
	row  Row
}

// Load reads one or several study files as one study, and loads each model once to
// know it by its content. A combination whose model or options are bad becomes a
// failed row; it is an error only if all do.
//
// Each of sets is NAME=VALUE for a parameter; for title, models, sizes, orders,
// solvers or keep; or for an option, which then overrides the files'. Warnings go
// to warn, which may be nil.
func Load(ctx context.Context, files, sets []string, warn func(string)) (*Study, error) {
	var opened []*studyFile
	for _, name := range files {
		f, err := openStudyFile(name)
		if err != nil {
			return nil, err
		}
		opened = append(opened, f)
	}
	if opened == nil {
		return nil, errors.New("a study needs a file")
	}
	if err := assignAll(opened, sets); err != nil {
		return nil, err
	}
	s := new(Study)
	for _, f := range opened {
		if err := s.include(f); err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
	}
	for _, name := range opened[0].only {
		if !slices.ContainsFunc(s.combinations, func(c *combination) bool { return c.row.Model == name }) {
			return nil, fmt.Errorf("--set models: the study has no model %q", name)
		}
	}
	if s.combinations == nil {
		return nil, errors.New("--set models: names no model")
	}
	return s, s.prepare(ctx, once(warn))
}

func (s *Study) include(f *studyFile) error {
	title, err := f.title()
	if err != nil {
		return err
	}
	some, err := f.combinations()
	if some != nil && !slices.Contains(strings.Split(s.title, ", "), title) {
		s.title = strings.TrimPrefix(s.title+", "+title, ", ")
	}
	s.combinations = append(s.combinations, some...)
	return err
}

// prepare gives each combination its key and completes its name.
func (s *Study) prepare(ctx context.Context, warn func(string)) error {
	var last loaded // neighbours mostly share their model
	keys := map[string]string{}
	for _, c := range s.combinations {
		if err := ctx.Err(); err != nil {
			return err
		}
		if id := fmt.Sprintf("%#v", c.task.Model); id != last.id {
			last = load(c.task.Model, warn)
			last.id = id
		}
		if err := c.prepare(last, warn); err != nil {
			c.row.Status, c.row.Message = Failed, err.Error()
			continue
		}
		if other := cmp.Or(keys[c.task.Label], c.task.Key); other != c.task.Key {
			return fmt.Errorf("two different combinations are both %s; give their models different names", c.task.Label)
		}
		keys[c.task.Label] = c.task.Key
	}
	if len(keys) == 0 {
		return errors.New(s.combinations[0].row.Message)
	}
	return nil
}

// loaded is a model with its digest, or the reason why there is none.
type loaded struct {
	id, digest string
	model      *model.Model
	err        error
}

func load(r recipe, warn func(string)) (l loaded) {
	if l.model, l.err = r.load(warn); l.err == nil {
		l.digest = digest(l.model.Struct())
	}
	return l
}

func (c *combination) prepare(l loaded, warn func(string)) error {
	if l.err != nil {
		return l.err
	}
	c.row.N = l.model.Equation.Order()
	o, err := c.task.options(l.model, warn)
	if err != nil {
		return err
	}
	if _, err := mess.StepTimes(o); err != nil {
		return err
	}
	c.row.Order, c.row.Solver, c.row.Status = o.BDF.Step, solverName(o.BDF), Pending
	if o.BDF.RelTol > 0 {
		c.row.Order = 0
	}
	c.row.Key = c.task.key(l.digest, o)
	c.task.Key, c.task.Label = c.row.Key, c.row.Label()
	return nil
}

// once passes on each distinct warning one time.
func once(warn func(string)) func(string) {
	seen := map[string]bool{}
	return func(text string) {
		if warn != nil && !seen[text] {
			warn(text)
		}
		seen[text] = true
	}
}
