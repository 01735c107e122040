package mess

import (
	"slices"
	"strings"
)

// Oper names an operator set of M-M.E.S.S.: the way in which an Equation's
// matrices make its pencil. The zero Oper is OperDefault.
type Oper string

// The first-order sets read A and E. With ManifoldDim, the leading block E₁₁ of that
// order is all that E has, and results cover only those unknowns. Without it, the zero
// rows and columns of E may be anywhere, and results are zero there.
const (
	OperDefault     Oper = "default"      // any of the following, as E and A show
	OperDefaultIter Oper = "default_iter" // the same, as gomess solves directly
	OperDAE1        Oper = "dae_1"        // A₂₂ is invertible
	OperDAE2        Oper = "dae_2"        // A₂₂ is zero
)

// The second-order sets read M, K and the damping E. B, C and the results have the
// positions and then the velocities.
const (
	OperSO1    Oper = "so_1"     // M x″ + E x′ + K x as the pencil ([0 −K; −K −E], diag(−K, M))
	OperSO2    Oper = "so_2"     // the same as (diag(−K, M), [E M; M 0])
	OperDAE1SO Oper = "dae_1_so" // so_2, where only the first ManifoldDim unknowns have mass and damping
	OperDAE2SO Oper = "dae_2_so" // M x″ = K x + E x′ + Gᵀλ with G x′ = 0, as ([0 I; K E], diag(I, M))
	OperDAE3SO Oper = "dae_3_so" // the same with G x = 0
)

var opers = []Oper{OperDefault, OperDefaultIter, OperDAE1, OperDAE2, OperSO1, OperSO2, OperDAE1SO, OperDAE2SO, OperDAE3SO}

// SecondOrder reports whether the set reads M and K in place of A.
func (o Oper) SecondOrder() bool {
	return slices.Contains(opers, o) && strings.Contains(string(o), "so")
}

func (o Oper) constrained() bool { return o == OperDAE2SO || o == OperDAE3SO }

// Order returns the number of rows that X has in a result, for a valid eq.
func (eq *Equation) Order() int {
	n, _ := eq.A.Dims()
	if eq.Oper.SecondOrder() {
		n, _ = eq.K.Dims()
	}
	if eq.ManifoldDim > 0 {
		n = eq.ManifoldDim
	}
	if eq.Oper.SecondOrder() {
		return 2 * n
	}
	return n
}

// system checks the matrices of the pencil against the operator set.
func (c *checker) system(eq *Equation) {
	if eq.Oper != "" && !slices.Contains(opers, eq.Oper) {
		c.failf("oper.name", "is %q, but gomess solves only the sets %v", eq.Oper, opers)
	}
	name, lead := "A", eq.A
	if eq.Oper.SecondOrder() {
		name, lead = "K", eq.K
	}
	c.fields(eq)
	n, cols := c.terms(name, lead, anySize, anySize)
	if n != cols {
		c.failf(name, "is %d×%d, not square", n, cols)
	}
	for _, m := range eq.differentiated() {
		c.terms(m.name, m.value, n, n)
	}
	c.matrix("G", eq.G, anySize, n)
	if eq.ManifoldDim < 0 || eq.ManifoldDim > n {
		c.failf("manifold_dim", "is %d, but must be between 1 and %d, the order of %s", eq.ManifoldDim, n, name)
	}
	if eq.Oper.SecondOrder() {
		c.secondOrder(eq)
	}
}

// rates checks the derivatives, which only a run backward in continuous time needs.
func (c *checker) rates(eq *Equation) error {
	if eq.Ts > 0 {
		return c.err
	}
	n, _ := slices.Concat(eq.A, eq.K).Dims()
	for _, m := range eq.differentiated() {
		if c.terms("dt_"+m.name, m.rate, n, n); m.value.Varies() && len(m.rate) == 0 {
			c.failf("dt_"+m.name, "is missing, but %s depends on time", m.name)
		}
	}
	return c.err
}

// fields checks that eq has what its operator set needs, and nothing that belongs to another.
func (c *checker) fields(eq *Equation) {
	second, o := eq.Oper.SecondOrder(), eq.Oper
	for _, f := range []struct {
		name                   string
		given, needed, allowed bool
	}{
		{"M", len(eq.M)+len(eq.DtM) > 0, second, second},
		{"K", len(eq.K)+len(eq.DtK) > 0, second, second},
		{"A", len(eq.A) > 0, !second, !second},
		{"E", len(eq.E) > 0, second || (o == OperDAE1 || o == OperDAE2) && eq.ManifoldDim == 0, true},
		{"G", !absent(eq.G), o.constrained(), o.constrained()},
		{"manifold_dim", eq.ManifoldDim != 0, o == OperDAE1SO, o == OperDAE1SO || !second},
	} {
		switch named := o != "" && o != OperDefault; {
		case f.needed && !f.given && named:
			c.failf(f.name, "is missing, but the operator set %s needs it", o)
		case f.needed && !f.given:
			c.failf(f.name, "is missing")
		case f.given && !f.allowed && named:
			c.failf(f.name, "does not belong to the operator set %s", o)
		case f.given && !f.allowed:
			c.failf(f.name, "belongs to a second-order system; name its operator set, such as oper.name = so_1")
		}
	}
}

func (c *checker) secondOrder(eq *Equation) {
	if len(eq.M) == 0 || len(eq.K) == 0 { // a derivative alone
		c.failf("M", "and K are both needed by the operator set %s", eq.Oper)
	}
	if eq.Oper == OperSO1 || eq.Oper == OperSO2 {
		return
	}
	for i, terms := range []Terms{eq.M, eq.E, eq.K, eq.DtM, eq.DtE, eq.DtK} {
		if terms.Varies() || i >= 3 && len(terms) > 0 {
			c.failf("MEK"[i%3:i%3+1], "depends on time, which of the second-order sets only so_1 and so_2 allow")
		}
	}
}

// differentiable is a matrix with its derivative.
type differentiable struct {
	name        string
	value, rate Terms
}

// differentiated returns the matrices that make up the E of the pencil, and so need a derivative if they vary.
func (eq *Equation) differentiated() []differentiable {
	e, m, k := differentiable{"E", eq.E, eq.DtE}, differentiable{"M", eq.M, eq.DtM}, differentiable{"K", eq.K, eq.DtK}
	switch {
	case !eq.Oper.SecondOrder():
		return []differentiable{e}
	case eq.Oper == OperSO1:
		return []differentiable{m, k, {"E", eq.E.frozen(), eq.DtE}}
	}
	return []differentiable{m, e, {"K", eq.K.frozen(), eq.DtK}}
}

// frozen returns the shapes of the terms, without their dependence on time.
func (ts Terms) frozen() (shapes Terms) {
	for _, t := range ts {
		shapes = append(shapes, Term{Matrix: t.Matrix})
	}
	return shapes
}
