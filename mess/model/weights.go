package model

import (
	"cmp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/opts/notation"
)

// sizes returns the numbers of states, inputs and outputs, once A, B and C are read.
func (l *loader) sizes() (n, p, q int) {
	n, p = l.dims("B")
	q, states := l.dims("C")
	if n == 0 {
		n = states
	}
	if n == 0 {
		n, _ = l.dims("A")
	}
	return n, p, q
}

// order returns that of a weight, read or not: 0 if it is missing, -1 if it is not square.
func (l *loader) order(name string) int {
	rows, cols := l.dims(name)
	if e := l.entries[name]; rows == 0 && e.numeric() {
		rows, cols = e.info.Dims[0], e.info.Dims[1]
	}
	if rows != cols {
		return -1
	}
	return rows
}

// weightOrders returns the orders that Q and R must have. The one of the constant
// term weighs the states if it stands alone.
func weightOrders(kind mess.Type, n, p, q int) (forQ, forR int) {
	switch {
	case kind == mess.TypeT && q == 0:
		return n, p
	case kind != mess.TypeT && p == 0:
		return q, n
	}
	return q, p
}

// fitsAsWeight reports whether a weight is missing, of the wanted order, or a scalar that stands for one of that order.
func fitsAsWeight(order, wanted int) bool {
	return order == 0 || order == wanted || order == 1 && wanted > 0
}

// expandScalars makes a scalar weight or centre that multiple of the identity.
func (l *loader) expandScalars() {
	n, p, q := l.sizes()
	forQ, forR := weightOrders(l.kind, n, p, q)
	_, forD0 := l.dims("L0")
	_, forT := l.dims("W")
	for name, order := range map[string]int{"Q": forQ, "R": forR, "Qf": cmp.Or(q, n), "D0": forD0, "T": forT} {
		if rows, cols := l.dims(name); rows == 1 && cols == 1 && order > 1 {
			l.reshape(name, "%s", func(m mat.Matrix) mat.Matrix { return scaledIdentity(order, m.At(0, 0)) })
		}
	}
}

// weightAdvice returns the end of a message about a weight that does not fit: how
// to read the file so that both do. It is "" if both fit, or if there is no such way.
func (l *loader) weightAdvice() string {
	n, p, q := l.sizes()
	orderQ, orderR := l.order("Q"), l.order("R")
	fit := func(kind mess.Type, p, q, orderQ, orderR int) bool {
		forQ, forR := weightOrders(kind, n, p, q)
		return fitsAsWeight(orderQ, forQ) && fitsAsWeight(orderR, forR)
	}
	if fit(l.kind, p, q, orderQ, orderR) {
		return ""
	}
	var ways []string
	if swap := l.swapFlags(); fit(l.kind, p, q, orderR, orderQ) && swap != "" {
		ways = append(ways, l.swapAdvice()+swap)
	} else if l.kind != mess.TypeT && orderQ == n && q > 0 && fit(l.kind, 0, q, orderR, orderQ) && swap != "" {
		ways = append(ways, "if Q is the covariance of a noise on every state, give "+setFlag("B", "[]")+" "+swap)
	}
	if orderQ == n && (l.kind != mess.TypeN || q == 0) && fit(mess.TypeT, p, 0, orderQ, orderR) {
		way := "if Q weighs the state, as in lqr, give"
		if l.kind != mess.TypeT {
			way += " " + setFlag("type", "T")
		}
		if q > 0 {
			way += " " + setFlag("C", "[]")
		}
		ways = slices.Insert(ways, 0, way)
	}
	return strings.Join(slices.Insert(ways, 0, ""), "; ")
}

func (l *loader) swapAdvice() string {
	if l.kind == mess.TypeT {
		return "the weights fit only swapped: give "
	}
	return "the weights fit only swapped, since type N has R for the process noise and Q for the measurements, unlike lqe: give "
}

// swapFlags returns the flags that exchange Q and R; "" if one is written out in a flag.
func (l *loader) swapFlags() string {
	var flags []string
	for _, pair := range [][2]string{{"Q", "R"}, {"R", "Q"}} {
		value := "[]"
		if l.order(pair[1]) != 0 {
			value = l.entries[pair[1]].reference()
		}
		if value == "" {
			return ""
		}
		flags = append(flags, setFlag(pair[0], value))
	}
	return strings.Join(flags, " ")
}

// warnOfSwappedWeights reports a filter whose weights have one size, and of which
// only the one that it does not invert has an inverse.
func (l *loader) warnOfSwappedWeights() {
	const largest = 500 // order that is worth two inversions for a warning
	eq, order := l.model.Equation, l.order("Q")
	if l.kind == mess.TypeT || eq.Q == nil || eq.R == nil || order != l.order("R") || order > largest || l.swapFlags() == "" {
		return
	}
	_, regularQ := linop.InverseSym(linop.From(eq.Q))
	if _, regularR := linop.InverseSym(linop.From(eq.R)); !regularQ && regularR {
		l.warnf("%v is singular; %s%s", l.model.origin("Q"), l.swapAdvice(), l.swapFlags())
	}
}

// dropHomonyms ignores an N or X0 that is plainly something else: a size, the
// matrix of a bilinear term, an initial state. Any other misfit is an error.
func (l *loader) dropHomonyms() {
	n, inputs, outputs := l.sizes()
	if l.kind != mess.TypeT {
		inputs = outputs
	}
	drop := func(name, role string) {
		if e := l.entries[name]; !e.override {
			rows, cols := l.dims(name)
			l.warnf("%v is ignored: a %d×%d matrix is no %s of this model", e.origin, rows, cols, role)
			delete(l.entries, name)
			delete(l.model.terms, name)
		}
	}
	if rows, cols := l.dims("N"); rows > 0 && rows == cols && (rows == 1 && n > 1 || rows == n && n != inputs) {
		drop("N", "cross weight")
	}
	if rows, cols := l.dims("X0"); min(rows, cols) == 1 && max(rows, cols, n) > 1 {
		drop("X0", "final value")
	}
}

// chooseFinalValue keeps one of Qf, X0 and L0. M.E.S.S. leaves a zero L0 in every eqn.
func (l *loader) chooseFinalValue() {
	terms, x0, l0 := l.model.terms, l.entries["X0"], l.entries["L0"]
	for _, other := range []string{"X0", "L0"} {
		weight, value := l.entries["Qf"], l.entries[other]
		switch {
		case len(terms["Qf"]) == 0 || len(terms[other]) == 0 || weight.override && value.override:
		case value.override:
			delete(terms, "Qf")
		case weight.override || allZero(terms[other]):
			delete(terms, other)
			delete(terms, "D0")
		}
	}
	switch {
	case len(terms["X0"]) == 0 || len(terms["L0"]) == 0 || x0.override && l0.override:
	case x0.override || allZero(terms["L0"]) && !l0.override:
		delete(terms, "L0")
		delete(terms, "D0")
	default:
		delete(terms, "X0")
		if !l0.override {
			l.warnf("%v is not used beside %s; if it is the final value, give %s", x0.origin, l0.field, setFlag("X0", x0.reference()))
		}
	}
}

// applyHaveD sets a feedthrough aside unless it is asked for, since M.E.S.S. keeps
// one in eqn that its solvers do not read.
func (l *loader) applyHaveD() error {
	d, present := l.entries["D"]
	haveD, err := setting(l, "haveD", d.override, notation.Bool)
	flag, flagged := l.entries["haveD"]
	switch {
	case err != nil:
		return err
	case haveD && !present:
		return flag.errorf("is true, but D is missing")
	case !haveD && present && (flag.override || !d.override):
		if delete(l.entries, "D"); !flagged {
			l.setAside("D", d, "")
		}
	}
	return nil
}
