package study

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/opts"
	"github.com/gomess/gomess/opts/notation"
)

// task is all that another process needs to solve one combination.
type task struct {
	Format int `json:"format"`
	// Key is the digest of the model and the options.
	Key     string  `json:"key"`
	Label   string  `json:"label"`
	Model   recipe  `json:"model"`
	Options []layer `json:"options"`
	// Keep saves the result as the options ask, and keeps it.
	Keep bool `json:"keep"`
}

// layer is options that override those before it.
type layer struct {
	Source string `json:"source"`
	// Dir is what paths among the values are relative to.
	Dir    string          `json:"dir"`
	Values json.RawMessage `json:"values"`
}

func (l *layer) hold(v matio.Value) error {
	s, err := object(v)
	if err == nil {
		l.Values, err = notation.FormatJSON(s)
	}
	return err
}

func (l layer) apply(o *opts.Options, warn func(string)) error {
	v, err := notation.ParseJSON(l.Values)
	if err != nil {
		return err
	}
	s, err := object(v)
	if err != nil {
		return err
	}
	return o.Apply(s, l.Source, l.Dir, warn)
}

// add overrides options and fields of the model, by their paths.
func (t *task) add(sets []matio.Field, source, dir string) error {
	options := new(matio.Struct)
	for _, set := range sets {
		if field, ok := strings.CutPrefix(set.Name, modelPrefix); !ok && set.Name != operPath {
			options.Set(set.Name, set.Value)
		} else if err := t.Model.override(field, set.Value, dir); err != nil {
			return err
		}
	}
	if options.Fields == nil {
		return nil
	}
	l := layer{Source: source, Dir: dir}
	err := l.hold(options)
	t.Options = append(slices.Clone(t.Options), l)
	return err
}

// options returns those that came with m under the task's layers.
func (t task) options(m *model.Model, warn func(string)) (*opts.Options, error) {
	o, err := m.Options("", nil, warn)
	if err != nil {
		return nil, err
	}
	// The model's choice of points to save is for its own grid.
	ownGrid, ownSteps := slices.Clone(o.BDF.TimeSteps), o.BDF.SaveSteps
	o.BDF.SaveSteps = nil
	for _, l := range t.Options {
		if err := l.apply(o, warn); err != nil {
			return nil, err
		}
	}
	if o.BDF.RelTol > 0 { // it chooses these, so they make no difference between combinations
		o.BDF.Step, o.BDF.StartupIter = opts.Default().BDF.Step, opts.Default().BDF.StartupIter
	}
	switch asked := o.BDF.SaveSteps != nil; {
	case !t.Keep && (o.BDF.RelTol > 0 || o.BDF.EstimateError): // the error is that of the saved times
		o.BDF.SaveSolution = false
	case !t.Keep:
		if (asked || o.BDF.SaveSolution) && warn != nil {
			warn(`bdf.save_steps and bdf.save_solution have no effect without "keep": true`)
		}
		o.BDF.SaveSteps, o.BDF.SaveSolution = []int{1}, false
	case !asked && slices.Equal(ownGrid, o.BDF.TimeSteps):
		o.BDF.SaveSteps = ownSteps
	}
	return o, o.Validate()
}
