package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts/notation"
)

// findVariables collects a file's bare variables. A workspace has many short
// names, so their case counts, unless it spells the system a, b, c, e throughout.
func (l *loader) findVariables(d *notation.Document, variables []matio.Info) error {
	has := func(names ...string) bool {
		return slices.ContainsFunc(variables, func(in matio.Info) bool { return slices.Contains(names, in.Name) })
	}
	if !has("A", "A_", "a") {
		var names []string
		for _, in := range variables {
			names = append(names, in.Name)
		}
		return fmt.Errorf("%s: has neither a struct eqn nor a matrix A (its variables: %.200s)", d.Name, strings.Join(names, ", "))
	}
	l.bare = true
	files := &notation.Resolver{Dir: d.Dir}
	for _, in := range variables {
		read := func() (matio.Value, error) { return d.Read(in.Name) }
		e := entry{origin: origin{d.Name, in.Name}, info: in, read: read, files: files}
		name, known := fieldName(in.Name)
		exact := name == strings.TrimSuffix(in.Name, "_") || name == "type" && in.Class == matio.CharClass
		system := slices.Contains([]string{"a", "b", "c", "e"}, in.Name)
		switch {
		case known && exact && name != "format", system && !has("A", "A_"):
			if err := l.offer(in.Name, e); err != nil {
				return err
			}
		case in.Name == "M" || known && len(in.Dims) == 2 && min(in.Dims[0], in.Dims[1]) > 1:
			l.strangers = append(l.strangers, e)
		}
	}
	return nil
}

// dropMisfits ignores the optional bare variables that cannot be what their names
// say, such as the Gramian factor R of a SLICOT file or a final time T. It runs
// once A, B and C are loaded.
func (l *loader) dropMisfits() {
	const free = -1
	n, _ := l.dims("A")
	_, p := l.dims("B")
	q, _ := l.dims("C")
	columns := func(name string) int {
		if e, ok := l.entries[name]; ok && len(e.info.Dims) == 2 {
			return e.info.Dims[1]
		}
		return 0
	}
	require := func(name string, rows, cols int, role string) {
		e, ok := l.entries[name]
		dims := e.info.Dims
		fits := len(dims) == 2 && dims[0] == rows && (cols == free || dims[1] == cols) && e.info.Class != matio.CharClass
		if ok && !e.override && !fits && !e.sampled() {
			l.warnf("%v is ignored: a %v does not fit as %s", e.origin, e.info, role)
			delete(l.entries, name)
		}
	}
	require("Q", q, q, fmt.Sprintf("the %d×%[1]d output weight", q))
	require("R", p, p, fmt.Sprintf("the %d×%[1]d input weight", p))
	require("W", n, free, "the factor of a constant term")
	require("T", columns("W"), columns("W"), "the centre of W T Wᵀ")
	require("U", n, columns("V"), "a factor of the update U Vᵀ")
	require("V", n, columns("U"), "a factor of the update U Vᵀ")
}

// sampled reports whether e is a matrix given by samples.
func (e entry) sampled() bool {
	if e.info.Class != matio.StructClass {
		return false
	}
	v, err := e.read()
	s, ok := v.(*matio.Struct)
	return err == nil && ok && s.Get("t") != nil && s.Get("samples") != nil
}

// warnOfStrangers names the variables that look as if they were meant to be used.
func (l *loader) warnOfStrangers() {
	for _, e := range l.strangers {
		name, known := fieldName(e.info.Name)
		if !known {
			name = "E"
		}
		if _, given := l.entries[name]; !given {
			l.warnf("%v is not used; if it is meant as %s, give --set eqn.%[2]s=%s:%s", e.origin, name, e.file, e.field)
		}
	}
}
