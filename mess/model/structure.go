package model

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// This file reads M x″ + D x′ + K x = B u, y = C x as it is saved, with no operator
// set and with B and C over the positions alone. Its pencil is that of so_2.

// isStructure reports whether variables have an M and a K that are square and of one size.
func isStructure(variables []matio.Info) bool {
	dims := map[string][]int{}
	for _, in := range variables {
		dims[in.Name] = in.Dims
	}
	m := dims["M"]
	return len(m) == 2 && m[0] == m[1] && slices.Equal(m, dims["K"])
}

// findsStructure reports whether there are M and K but no A. With an underscore in a
// file they are M.E.S.S.'s, and B is stacked for an operator set that must be named.
func (l *loader) findsStructure() bool {
	has := func(name string) bool {
		return l.entries[name].override || slices.ContainsFunc(l.unused, func(s unusedEntry) bool { return s.name == name })
	}
	return !l.given("A") && has("M") && has("K")
}

// completeStructure supplies the damping of a second-order system, and stacks its B and C.
func (l *loader) completeStructure() error {
	set := l.model.operators
	n, cols := l.dims("K")
	if !set.name.SecondOrder() || n == 0 || n != cols {
		return nil
	}
	if err := l.findDamping(n); err != nil {
		return err
	}
	positions := cmp.Or(set.manifoldDim, n)
	l.positions = positions
	switch rows, _ := l.dims("B"); {
	case rows == positions:
		l.stackForces("B")
	case l.structure && rows > 0:
		return l.model.origin("B").errorf("has %d rows, but M and K have %d; if it is stacked, name its operator set, such as --set oper.name=so_1", rows, n)
	}
	if outputs, cols := l.dims("C"); cols == positions {
		l.reshape("C", "[%s 0]", func(c mat.Matrix) mat.Matrix { return placed(c, outputs, 2*positions, 0, 0, 1) })
	}
	if l.structure && !l.suitsSO2(n) {
		l.writeOutPencil(n)
	}
	return nil
}

// stackForces puts a matrix of forces into the half of the pencil's rows that balances them.
func (l *loader) stackForces(name string) {
	first, format := 0, "[%s; 0]"
	if set := l.model.operators; set.name == mess.OperSO1 || set.constrained() {
		first, format = l.positions, "[0; %s]"
	}
	_, cols := l.dims(name)
	l.reshape(name, format, func(m mat.Matrix) mat.Matrix { return placed(m, 2*l.positions, cols, first, 0, 1) })
}

// stackForcing does that for a forcing that has a row for each position.
func (l *loader) stackForcing() {
	if rows, cols := l.dims("forcing"); rows == 1 && cols == l.positions {
		l.transpose("forcing")
	}
	if rows, _ := l.dims("forcing"); rows > 0 && rows == l.positions {
		l.stackForces("forcing")
	}
}

// findDamping takes an n×n D for a missing E, or else zero. An eqn struct that names its set must have E_, as in M.E.S.S.
func (l *loader) findDamping(n int) error {
	if len(l.model.terms["E"]) > 0 || l.flagged && !l.structure {
		return nil
	}
	if i := slices.IndexFunc(l.unused, func(s unusedEntry) bool { return s.name == "D" && s.fits(n, n) }); i >= 0 {
		l.adopt("E", l.unused[i].entry)
		l.unused = slices.Delete(l.unused, i, i+1)
		return l.readMatrix(slot{name: "E"}, l.entries["E"])
	}
	l.warnf("%s: there is no %d×%[2]d damping D, so the system is M x″ + K x = B u; --set eqn.E gives one of another name, "+
		"and --set eqn.A makes a first-order system", l.model.source, n)
	l.model.terms["E"], l.model.names["E"] = []term{{matrix: new(entries).matrix(n, n), constant: 1}}, "0"
	return nil
}

// massless marks the unknowns whose row of M is zero.
func (l *loader) massless(n int) []bool {
	zero := slices.Repeat([]bool{true}, n)
	for _, tm := range l.model.terms["M"] {
		linop.Each(linop.From(tm.matrix), func(i, _ int, x float64) { zero[i] = zero[i] && x == 0 })
	}
	return zero
}

// suitsSO2 reports whether M and K are symmetric and every unknown has mass. So it does
// for matrices of the wrong size, which the check of the operator set then names.
func (l *loader) suitsSO2(n int) bool {
	const rounding = 1e-12 // relative asymmetry
	for _, name := range []string{"M", "E"} {
		if rows, cols := l.dims(name); rows != n || cols != n {
			return true
		}
	}
	for _, tm := range slices.Concat(l.model.terms["M"], l.model.terms["K"]) {
		if a := linop.From(tm.matrix); linop.Combine([]float64{1, -1}, []linop.Matrix{a, a.T()}).Norm() > rounding*a.Norm() {
			return false
		}
	}
	return !slices.Contains(l.massless(n), true)
}

// writeOutPencil makes the structure the first-order system E = [D M; M 0], A = diag(−K, M).
// The velocity of an unknown without mass is in no equation, so a row of its own pins it.
func (l *loader) writeOutPencil(n int) {
	m := l.model
	block := func(name string, row, col int, sign float64) []term {
		return mapTerms(m.terms[name], func(x mat.Matrix) mat.Matrix { return placed(x, 2*n, 2*n, row*n, col*n, sign) })
	}
	var pins entries
	for i, zero := range l.massless(n) {
		if zero {
			pins.add(n+i, n+i, -1)
		}
	}
	m.terms["A"] = slices.Concat(block("K", 0, 0, -1), block("M", 1, 1, 1), []term{{matrix: pins.matrix(2*n, 2*n), constant: 1}})
	m.terms["E"] = slices.Concat(block("E", 0, 0, 1), block("M", 0, 1, 1), block("M", 1, 0, 1))
	m.terms["dt_E"] = slices.Concat(block("dt_E", 0, 0, 1), block("dt_M", 0, 1, 1), block("dt_M", 1, 0, 1))
	m.names["A"] = "[-" + m.Name("K") + " 0; 0 " + m.Name("M") + "]"
	m.names["E"] = "[" + m.Name("E") + " " + m.Name("M") + "; " + m.Name("M") + " 0]"
	m.origins["A"], m.origins["E"], m.operators.name = m.origin("K"), m.origin("M"), ""
	for _, name := range []string{"M", "K", "dt_M", "dt_K"} {
		delete(m.terms, name)
	}
}
