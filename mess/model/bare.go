package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
)

// onlyBySet are the fields under whose names a workspace often holds other things.
var onlyBySet = []string{"format", "N", "X0", "Qf", "reference", "forcing", "Ts"}

// findVariables collects the variables of a workspace. That has many short names, so
// their case counts, unless it spells the system a, b, c, e throughout.
func (l *loader) findVariables(variables []entry) error {
	has := func(name string) bool {
		return slices.ContainsFunc(variables, func(e entry) bool { return e.info.Name == name })
	}
	l.bare = true
	comsol := inMassForm(has)
	lower := has("a") && !has("A") && !has("A_") && !comsol
	for _, e := range variables {
		written, in := e.info.Name, e.info
		name, known := fieldName(written)
		exact := name == strings.TrimSuffix(written, "_") || name == "type" && in.Class == matio.CharClass
		var err error
		switch _, suggestive := meanings[written]; {
		case comsol && comsolNames[written] != "":
			err = l.offer(comsolNames[written], e)
		case comsol && (written == "A" || written == "B" && has("MB")): // the other form
		case written == "oper" && in.Class != matio.StructClass:
		case slices.Contains(signalNames, written):
			l.setAside(written, e, "")
		case written == "Ts" && has("hsv") && has("stats"): // as reduce writes it
			err = l.offer(written, e)
		case known && exact && !slices.Contains(onlyBySet, name), lower && slices.Contains([]string{"a", "b", "c", "e"}, written):
			err = l.offer(written, e)
		case (suggestive || slices.Contains(secondOrderNames, written)) && (written != "d" || lower) && (e.numeric() || e.sampled()):
			l.setAside(written, e, "")
		case known && e.numeric() && min(in.Dims[0], in.Dims[1]) > 1:
			advice := fmt.Sprintf("%v is not used; if it is meant as %s, give %s", e.origin, name, setFlag(name, e.reference()))
			l.unused = append(l.unused, unusedEntry{entry: e, otherwise: advice, insteadOf: name})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// dropMisfits ignores the optional bare variables that cannot be what their names
// say, such as the Gramian factor R of a SLICOT file or a final time T. It runs
// once A, B and C are loaded.
func (l *loader) dropMisfits() {
	const free = -1
	n, p, q := l.sizes()
	forQ, forR := weightOrders(l.kind, n, p, q)
	advice := l.weightAdvice()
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
		isScalarWeight := (name == "Q" || name == "R") && rows > 0 && e.numeric() && slices.Equal(dims, []int{1, 1})
		if ok && !e.override && !fits && !isScalarWeight && !e.sampled() {
			if !slices.Contains(l.referenced, e.reference()) {
				l.warnf("%v is ignored: a %v does not fit as %s", e.origin, e.info, role)
			}
			delete(l.entries, name)
		}
	}
	weight := func(order int, of string) string {
		if order == 0 {
			return "the " + of + " weight of a model without " + of + "s" + advice
		}
		return fmt.Sprintf("the %d×%[1]d %s weight%s", order, of, advice)
	}
	require("Q", forQ, forQ, weight(forQ, "output"))
	require("R", forR, forR, weight(forR, "input"))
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
