package model

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// Use is what a model is loaded for. It decides which of its fields count.
type Use int

const (
	// ForEquation is the use of [Load].
	ForEquation Use = iota
	// ForTransfer is that of a system from u to y, where a D that fits is its feedthrough.
	ForTransfer
	// ForHInfinity is that of [mess.LRRI], whose B and C are made of B1, B2, C1 and C2.
	ForHInfinity
)

// adoptFeedthrough takes a D that was set aside, once the sizes are known.
func (l *loader) adoptFeedthrough() error {
	_, p, q := l.sizes()
	i := slices.IndexFunc(l.unused, func(s unusedEntry) bool { return meanings[s.name][0] == "D" && s.fits(q, p) })
	if l.use == ForTransfer && i >= 0 && !l.given("D") {
		l.adopt("D", l.unused[i].entry)
		l.unused = slices.Delete(l.unused, i, i+1)
	}
	return nil
}

// signalNames are the fields of mess_lrri.
var signalNames = []string{"B1", "B2", "C1", "C2"}

// adoptSignals makes B1 and C1 the B and C of an H∞ problem, and drops what does not count there.
func (l *loader) adoptSignals() error {
	if l.use != ForHInfinity {
		return nil
	}
	signals := map[string]entry{}
	l.unused = slices.DeleteFunc(l.unused, func(s unusedEntry) bool {
		if slices.Contains(signalNames, s.name) {
			signals[s.name] = s.entry // an override comes last
		}
		return slices.Contains(signalNames, s.name)
	})
	for _, name := range []string{"B1", "C1", l.controlled() + "2"} {
		if e, ok := signals[name]; !ok || slices.Contains(e.info.Dims, 0) {
			return l.model.origin(name).errorf("is missing; lrri needs B1 and C1, with B2 for type 'T' or C2 for type 'N'")
		}
	}
	for _, name := range []string{"B", "C", "Q", "R", "N", "D", "W", "T", "reference", "forcing"} {
		// M.E.S.S. itself leaves B and C in an eqn.
		if e := l.entries[name]; l.given(name) && (e.override || name != "B" && name != "C") {
			l.warnf("%v is ignored: lrri has only B1, B2, C1 and C2 beside the dynamics", e.origin)
		}
		delete(l.entries, name)
	}
	l.adopt("B", signals["B1"])
	l.adopt("C", signals["C1"])
	l.controls = signals[l.controlled()+"2"]
	return nil
}

// controlled names the matrix of the quadratic term.
func (l *loader) controlled() string {
	if l.kind == mess.TypeT {
		return "B"
	}
	return "C"
}

// appendControls puts B2 beside B1, or C2 below C1.
func (l *loader) appendControls() error {
	if l.use != ForHInfinity {
		return nil
	}
	m, name := l.model, l.controlled()
	first := m.terms[name]
	rows, cols := l.dims(name)
	if err := l.readMatrix(slot{name: name, column: name == "B"}, l.controls); err != nil {
		return err
	}
	moreRows, moreCols := l.dims(name)
	row, col, fits := 0, cols, moreRows == rows
	if name == "C" {
		row, col, fits = rows, 0, moreCols == cols
	}
	if !fits {
		return l.controls.errorf("is %d×%d, which does not go with the %d×%d %s1", moreRows, moreCols, rows, cols, name)
	}
	at := func(i, j int) func(mat.Matrix) mat.Matrix {
		return func(x mat.Matrix) mat.Matrix { return placed(x, row+moreRows, col+moreCols, i, j, 1) }
	}
	m.terms[name], m.Disturbances = slices.Concat(mapTerms(first, at(0, 0)), mapTerms(m.terms[name], at(row, col))), row+col
	return nil
}
