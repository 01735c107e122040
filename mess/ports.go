package mess

import (
	"cmp"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// side is the inputs or the outputs of an equation, with their weight.
type side struct {
	name, weightName string
	factor, weight   Terms
	transposed       bool // the factor has a column for each state
}

// sides returns what makes the quadratic term, and what the constant one.
func (eq *Equation) sides() (quadratic, constant side) {
	b := side{"B", "R", eq.B, weightTerms(eq.R, eq.RTerms), false}
	c := side{"C", "Q", eq.C, weightTerms(eq.Q, eq.QTerms), true}
	if eq.Type == TypeT {
		return b, c
	}
	return c, b
}

// dims returns the numbers of states and of signals; zeros without a factor.
func (s side) dims() (states, signals int) {
	if states, signals = s.factor.Dims(); s.transposed {
		return signals, states
	}
	return states, signals
}

// weighsStates reports whether the weight stands alone, for the states of eq with
// or without its algebraic unknowns.
func (s side) weighsStates(eq *Equation) bool {
	order, _ := s.weight.Dims()
	whole, _ := eq.A.Dims()
	return len(s.factor) == 0 && order > 0 && (order == eq.Order() || order == whole)
}

// sums returns the factor, with a row for each state, and the weight.
func (s side) sums() (factor, weight system.Sum, err error) {
	if len(s.factor) == 0 {
		return factoredSum(sum(s.weightName, s.weight, false))
	}
	what := "%d columns"
	if s.transposed {
		what = "%d rows"
	}
	states, signals := s.dims()
	if err := checkWidth(s.name, what, states, signals); err != nil {
		return nil, nil, err
	}
	return sum(s.name, s.factor, s.transposed), sum(s.weightName, s.weight, false), nil
}

func (eq *Equation) riccatiPorts() (p system.Ports, err error) {
	quadratic, constant := eq.sides()
	states, inputs := quadratic.dims()
	switch order, _ := quadratic.weight.Dims(); {
	case states == 0 && order > 0 && constant.factor != nil && eq.Type != TypeT:
		return p, inputErrorf("C", "is missing; a Q without C weighs the state only for type 'T'")
	case states == 0:
		return p, inputErrorf(quadratic.name, "is missing")
	case len(constant.factor) == 0 && !constant.weighsStates(eq):
		return p, inputErrorf(constant.name, "is missing, and there is no %d×%[1]d %s to stand for it", states, constant.weightName)
	}
	if p.B, p.R, err = quadratic.sums(); err != nil {
		return p, err
	}
	if p.C, p.Q, err = constant.sums(); err != nil {
		return p, err
	}
	if p.Cross = sum("N", eq.N, false); len(eq.D) == 0 {
		return p, nil
	}
	// The weighted signal Cᵀx + D u adds C Q D to the cross weight, and Dᵀ Q D to R.
	d, dT := sum("D", eq.D, eq.Type != TypeT), sum("D", eq.D, eq.Type == TypeT)
	if len(p.R) == 0 {
		p.R = system.Sum{{Field: quadratic.weightName, Matrix: linop.Identity(inputs)}}
	}
	p.Cross, p.R = append(p.Cross, product("D", p.C, p.Q, d)), append(p.R, product("D", dT, p.Q, d))
	return p, nil
}

func (eq *Equation) lyapunovPorts() (p system.Ports, err error) {
	_, constant := eq.sides()
	switch {
	case !absent(eq.W):
		constant = side{"W", "T", Constant(eq.W), weightTerms(eq.T, nil), false}
	case len(constant.factor) == 0 && !constant.weighsStates(eq):
		return p, inputErrorf(constant.name, "is missing; type %c needs %s or W", cmp.Or(eq.Type, TypeN), constant.name)
	}
	p.C, p.Q, err = constant.sums()
	return p, err
}

// product returns the product of sums as one term. An empty one is the identity.
func product(field string, factors ...system.Sum) system.Term {
	at := func(t float64) (linop.Matrix, error) {
		var x dense.Mat
		for _, factor := range slices.Backward(factors) {
			switch parts, err := factor.At(t); {
			case err != nil:
				return nil, err
			case len(parts) == 0:
			case x.Rows == 0:
				x = parts.Matrix(0).Dense()
			default:
				x = linop.Apply(parts.Matrix(0), x)
			}
		}
		return linop.FromDense(x), nil
	}
	if slices.ContainsFunc(factors, system.Sum.Varies) {
		return system.Term{Field: field, Func: at}
	}
	m, _ := at(0) // only what varies can fail
	return system.Term{Field: field, Matrix: m}
}

// factored returns a symmetric matrix over the states with few columns, but at least one.
func factored(field string, m linop.Matrix) (lowrank.LDL, error) {
	n, _ := m.Dims()
	x, err := lowrank.Factor(linop.SymmetricPart(m), func(columns int) error {
		return checkWidth(field, "a factor of %d columns", n, columns)
	})
	if err == nil && x.Rank() == 0 {
		x = lowrank.LDL{L: dense.New(n, 1), D: dense.Eye(1)}
	}
	return x, err
}

// factoredSum writes a weight of the states as factor·centre·factorᵀ. Fixed
// matrices are factored once, and others at each time.
func factoredSum(w system.Sum) (factor, centre system.Sum, err error) {
	field := w[0].Field
	if slices.ContainsFunc(w, func(term system.Term) bool { return term.Func != nil }) {
		f := &varyingFactors{weight: w}
		return f.part(&f.l), f.part(&f.d), nil
	}
	pieces := make([]lowrank.LDL, len(w))
	for i, term := range w {
		if pieces[i], err = factored(field, term.Matrix); err != nil {
			return nil, nil, err
		}
	}
	all, from := lowrank.Sum(pieces...), 0
	for i, piece := range pieces {
		d, to := dense.New(all.Rank(), all.Rank()), from+piece.Rank()
		d.Slice(from, to, from, to).CopyFrom(piece.D)
		centre, from = append(centre, system.Term{Field: field, Coef: w[i].Coef, Matrix: linop.FromDense(d)}), to
	}
	return system.Sum{{Field: field, Matrix: linop.FromDense(all.L)}}, centre, nil
}

// varyingFactors holds the factors of a weight at the latest time t.
type varyingFactors struct {
	weight system.Sum
	t      float64
	l, d   linop.Matrix
}

// part returns f.l or f.d as a function of time.
func (f *varyingFactors) part(which *linop.Matrix) system.Sum {
	field := f.weight[0].Field
	return system.Sum{{Field: field, Func: func(t float64) (linop.Matrix, error) {
		if f.l != nil && t == f.t {
			return *which, nil
		}
		parts, err := f.weight.At(t)
		if err != nil {
			return nil, err
		}
		x, err := factored(field, parts.Matrix(0))
		if err != nil {
			return nil, err
		}
		f.t, f.l, f.d = t, linop.FromDense(x.L), linop.FromDense(x.D)
		return *which, nil
	}}}
}
