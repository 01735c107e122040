package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts/notation"
)

// This file knows how other programs lay out a system.

// systemNames are the names of A by which a struct or a file shows that it is a model.
var systemNames = []string{"A", "A_", "MA", "K_"}

// comsolNames translates the output of COMSOL's mphstate, Mc ẋ = MA x + MB u.
var comsolNames = map[string]string{"MA": "A", "MB": "B", "Mc": "E", "MC": "E"}

func hasAny(infos []matio.Info, names ...string) bool {
	return slices.ContainsFunc(infos, func(in matio.Info) bool { return slices.Contains(names, in.Name) })
}

// onlySystem returns the one struct among a file's variables that is a model, or "".
func onlySystem(d *notation.Document, variables []matio.Info) (string, error) {
	var found []string
	for _, in := range variables {
		if in.Class != matio.StructClass || !slices.Equal(in.Dims, []int{1, 1}) {
			continue
		}
		fields, err := d.List(in.Name)
		if err != nil {
			return "", err
		}
		if hasAny(fields, systemNames...) {
			found = append(found, in.Name)
		}
	}
	if len(found) > 1 {
		return "", fmt.Errorf("%s: holds several models (%s); give one as %[1]s:%[3]s", d.Name, strings.Join(found, ", "), found[0])
	}
	return strings.Join(found, ""), nil
}

// foreignFields returns the fields of a struct from COMSOL or from the SuiteSparse
// collection, which are as mixed as the variables of a workspace; nil for another struct.
func foreignFields(d *notation.Document, path string, s *matio.Struct) (fields []entry) {
	add := func(path string, s *matio.Struct) {
		for _, f := range s.Fields {
			e := valueEntry(origin{d.Name, path + "." + f.Name}, f.Value, &notation.Resolver{Dir: d.Dir})
			e.info.Name = f.Name
			fields = append(fields, e)
		}
	}
	aux, hasAux := s.Get("aux").(*matio.Struct)
	comsol := s.Get("MA") != nil && s.Get("A") == nil && s.Get("A_") == nil
	if d.File == nil || !comsol && !hasAux && path != "Problem" {
		return nil
	}
	if add(path, s); hasAux {
		add(path+".aux", aux)
	}
	return fields
}

// checkLayout refuses the foreign models whose A is not that of E ẋ = A x + B u.
func (l *loader) checkLayout() error {
	a, e := l.entries["A"], l.entries["E"]
	if a.override || l.model.operators.name.SecondOrder() {
		return nil
	}
	if a.info.Name == "MA" && e.read == nil {
		return a.errorf("comes without the mass matrix Mc, as from a static export; export that too, or give it by --set eqn.E")
	}
	for _, s := range l.strangers {
		if strings.HasSuffix(s.field, ".aux.M") && !slices.Contains(l.borrowed, s.reference()) && e.read != nil && !e.override {
			return s.errorf("marks a second-order system, of which %s is the stiffness and %s the damping; give its matrices to an operator set by --set", a.field, e.field)
		}
	}
	return nil
}
