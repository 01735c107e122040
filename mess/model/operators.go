package model

import (
	"fmt"
	"slices"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts/notation"
)

// operators is a model's operator set, with its settings.
type operators struct {
	name        mess.Oper
	manifoldDim int
	// alpha only steers M.E.S.S.'s shifts. It is kept for the models that go back there.
	alpha matio.Value
}

// secondOrderNames are the matrices that only a second-order set has. Workspaces use
// these names for much else, so without such a set they count only with an underscore.
var secondOrderNames = []string{"M", "K", "G"}

func (o operators) constrained() bool { return o.name == mess.OperDAE2SO || o.name == mess.OperDAE3SO }

// differentiated returns the matrices that make up the pencil's E, and so have a derivative.
func (o operators) differentiated() []string {
	switch {
	case o.name == mess.OperSO1:
		return []string{"M", "K"}
	case o.name.SecondOrder():
		return []string{"M", "E"}
	}
	return []string{"E"}
}

func (o operators) store(s *matio.Struct) {
	if o.name != "" {
		s.Set("oper", new(matio.Struct).Set("name", matio.Text(string(o.name))))
	}
	if o.manifoldDim > 0 {
		s.Set("manifold_dim", matio.Scalar(float64(o.manifoldDim)))
	}
	if o.alpha != nil {
		s.Set("alpha", o.alpha)
	}
}

// parseOper takes a name, or a struct that has one.
func parseOper(v matio.Value) (mess.Oper, error) {
	name := v
	if s, ok := v.(*matio.Struct); ok {
		name = s.Get("name")
	}
	if text, ok := notation.Text(name); ok {
		return mess.Oper(text), nil
	}
	return "", fmt.Errorf("must be a struct whose name is that of an operator set, not %s", notation.Describe(v))
}

func parseManifoldDim(v matio.Value) (int, error) {
	if n, err := parseCount(v); err == nil && n > 0 {
		return n, nil
	}
	return 0, fmt.Errorf("must be a whole number, 1 or more, not %s", notation.Describe(v))
}

func parseAlpha(v matio.Value) (matio.Value, error) {
	x, err := notation.Number(v)
	return matio.Scalar(x), err
}

// readOperators reads the operator set, and takes up the matrices that it gives a meaning.
func (l *loader) readOperators() (err error) {
	o := &l.model.operators
	if o.name, err = setting(l, "oper", "", parseOper); err != nil {
		return err
	}
	if l.structure = o.name == "" && l.findsStructure(); l.structure {
		o.name = mess.OperSO2
	}
	l.model.origins["oper.name"] = l.model.origin("oper")
	if o.manifoldDim, err = setting(l, "manifold_dim", 0, parseManifoldDim); err != nil {
		return err
	}
	l.unused = slices.DeleteFunc(l.unused, func(s unusedEntry) bool {
		meant := o.name.SecondOrder() && slices.Contains(secondOrderNames, s.name) && (s.name != "G" || o.constrained()) && !l.given(s.name)
		if meant {
			l.adopt(s.name, s.entry)
		}
		return meant
	})
	if e, given := l.entries["alpha"]; given && !o.constrained() {
		if !l.bare || e.override {
			l.warnf("%v has no effect: it belongs to dae_2_so and dae_3_so", e.origin)
		}
		return nil
	}
	o.alpha, err = setting(l, "alpha", nil, parseAlpha)
	return err
}

// adopt makes e the named field after all.
func (l *loader) adopt(name string, e entry) {
	l.entries[name], l.model.origins[name], l.model.names[name] = e, e.origin, e.ownName()
}
