package mess

import (
	"cmp"

	"github.com/gomess/gomess/mess/internal/linalg/linop"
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
		return system.FactoredSum(sum(s.weightName, s.weight, false))
	}
	what := "%d columns"
	if s.transposed {
		what = "%d rows"
	}
	states, signals := s.dims()
	if err := system.CheckWidth(s.name, what, states, signals); err != nil {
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
	p.Cross, p.Discrete = sum("N", eq.N, false), eq.Ts > 0
	d, dT := sum("D", eq.D, eq.Type != TypeT), sum("D", eq.D, eq.Type == TypeT)
	if p.Load, err = eq.load(p, dT); err != nil || len(d) == 0 {
		return p, err
	}
	// The weighted signal Cᵀx + D u adds C Q D to the cross weight, and Dᵀ Q D to R.
	if len(p.R) == 0 {
		p.R = system.Sum{{Field: quadratic.weightName, Matrix: linop.Identity(inputs)}}
	}
	p.Cross, p.R = append(p.Cross, system.Product("D", p.C, p.Q, d)), append(p.R, system.Product("D", dT, p.Q, d))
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
	p.Discrete = eq.Ts > 0
	p.C, p.Q, err = constant.sums()
	return p, err
}
