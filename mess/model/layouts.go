package model

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/opts/notation"
)

// This file knows how other programs lay out a system.

// systemNames are the names of A by which a struct or a file shows that it is a model.
var systemNames = []string{"A", "A_", "MA", "K_"}

// comsolNames translates the output of COMSOL's mphstate, Mc ẋ = MA x + MB u.
var comsolNames = map[string]string{"MA": "A", "MB": "B", "Mc": "E", "MC": "E"}

// inMassForm reports whether the variables of a COMSOL export are to be read in that
// form. The other one has A = Mc⁻¹ MA and B = Mc⁻¹ MB, and serves if it is complete.
func inMassForm(has func(name string) bool) bool {
	return has("MA") && !has("A_") && (!has("A") || !has("B") && has("MB"))
}

// completeMassForm puts Mc B in place of a B that was exported without MB.
func (l *loader) completeMassForm() error {
	a, b, mass := l.entries["A"], l.entries["B"], l.model.terms["E"]
	if a.info.Name != "MA" || b.info.Name != "B" || len(mass) == 0 {
		return nil
	}
	order, _ := l.dims("E")
	if rows, _ := l.dims("B"); rows != order || slices.ContainsFunc(mass, term.varies) {
		return b.errorf("stands for Mc⁻¹ MB, but cannot be multiplied by %s; export MB", l.model.Name("E"))
	}
	l.reshape("B", "("+l.model.Name("E")+"*%s)", func(b mat.Matrix) mat.Matrix {
		return linop.Apply(linop.From(sum(mass)), dense.From(b)).Gonum()
	})
	return nil
}

// matrixGetters gives, for each of MATLAB's classes of systems, the call that returns its matrices.
var matrixGetters = map[matio.Class]string{
	"ss": "[A,B,C,D,E] = dssdata", "sss": "[A,B,C,D,E] = dssdata", "tf": "[A,B,C,D,E] = dssdata", "zpk": "[A,B,C,D,E] = dssdata",
	"sparss": "[A,B,C,D,E] = sparssdata", "mechss": "[M,D,K,B,C] = mechssdata",
}

// objectAdvice tells how to save the matrices in an object; nil if it is not known to have any.
func objectAdvice(in matio.Info) error {
	call, isSystem := matrixGetters[in.Class]
	switch {
	case in.Object && isSystem:
		names := strings.ReplaceAll(call[1:strings.Index(call, "]")], ",", "', '")
		return fmt.Errorf("is an object of class %s, which only MATLAB can read; save its matrices with %s(%s); save('model.mat', '%s')",
			in.Class, call, cmp.Or(in.Name, "sys"), names)
	case in.Object && strings.Contains(string(in.Class), "Python"):
		return errors.New("is a pickled object, as numpy.savez makes of a sparse matrix; use scipy.io.savemat, or scipy.sparse.save_npz for each matrix")
	}
	return nil
}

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
		if hasAny(fields, systemNames...) || isStructure(fields) {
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
func (l *loader) foreignFields(d *notation.Document, path string, s *matio.Struct) (fields []entry) {
	add := func(path string, s *matio.Struct) {
		for _, f := range s.Fields {
			e := valueEntry(origin{d.Name, path + "." + f.Name}, f.Value, l.resolver(d.Dir))
			e.info.Name = f.Name
			fields = append(fields, e)
		}
	}
	aux, hasAux := s.Get("aux").(*matio.Struct)
	if d.File == nil || !inMassForm(func(name string) bool { return s.Get(name) != nil }) && !hasAux && path != "Problem" {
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
	for _, s := range l.unused {
		if strings.HasSuffix(s.field, ".aux.M") && !slices.Contains(l.referenced, s.reference()) && e.read != nil && !e.override {
			return s.errorf("marks a second-order system, of which %s is the stiffness and %s the damping; give its matrices to an operator set by --set", a.field, e.field)
		}
	}
	return nil
}
