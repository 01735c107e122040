package mess_test

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// structuredTrial is a small structured equation beside the dense pencil that it stands for.
type structuredTrial struct {
	eq *mess.Equation
	// at returns the pencil's matrices and the derivative of e.
	at func(t float64) (e, a, b, c, dtE *mat.Dense)
	// left and right are the bases of the reduction.
	left, right *mat.Dense
}

// reduction returns the equation in the bases, which has no structure.
func (s structuredTrial) reduction(varying bool) *mess.Equation {
	terms := func(pick func(e, a, b, c, dtE *mat.Dense) *mat.Dense) mess.Terms {
		f := func(t float64) mat.Matrix { return pick(s.at(t)) }
		if varying {
			return mess.Function(f, 0)
		}
		return mess.Constant(f(0))
	}
	l, r := s.left.T(), s.right
	return &mess.Equation{
		Type: s.eq.Type,
		E:    terms(func(e, _, _, _, _ *mat.Dense) *mat.Dense { return times(l, e, r) }),
		A:    terms(func(_, a, _, _, _ *mat.Dense) *mat.Dense { return times(l, a, r) }),
		B:    terms(func(_, _, b, _, _ *mat.Dense) *mat.Dense { return times(l, b) }),
		C:    terms(func(_, _, _, c, _ *mat.Dense) *mat.Dense { return times(c, r) }),
		DtE:  terms(func(_, _, _, _, dtE *mat.Dense) *mat.Dense { return times(l, dtE, r) }),
	}
}

func (s structuredTrial) basis() *mat.Dense {
	if s.eq.Type == mess.TypeT {
		return s.left
	}
	return s.right
}

// lift returns the X and K at time t for a solution y of the reduction.
func (s structuredTrial) lift(y *mat.Dense, t float64) (x, k *mat.Dense) {
	x = times(s.basis(), y, s.basis().T())
	e, _, b, c, _ := s.at(t)
	if s.eq.Type == mess.TypeT {
		return x, times(b.T(), x, e)
	}
	return x, times(c, x, e.T())
}

// drifting is the matrix base + swing·sin(t)·change.
type drifting struct {
	base, change *mat.Dense
	swing        float64
}

func (d drifting) at(t float64) *mat.Dense { return plus(d.base, d.swing*math.Sin(t), d.change) }
func (d drifting) rate(t float64) *mat.Dense {
	return plus(zerosLike(d.base), d.swing*math.Cos(t), d.change)
}

func (d drifting) terms() (value, rate mess.Terms) {
	if d.swing == 0 {
		return mess.Constant(d.base), nil
	}
	return mess.Terms{{Matrix: d.base}, {Matrix: d.change, Coef: func(t float64) float64 { return d.swing * math.Sin(t) }}},
		mess.Function(func(t float64) mat.Matrix { return d.rate(t) }, 0)
}

func zerosLike(m mat.Matrix) *mat.Dense { return plus(m, -1, m) }
func negative(m mat.Matrix) *mat.Dense  { return plus(m, -2, m) }

func unitMatrix(n int) *mat.Dense { return noisy(rand.New(rand.NewPCG(0, 0)), n, n, 1, 0) }

func block(m *mat.Dense, i0, i1, j0, j1 int) *mat.Dense { return m.Slice(i0, i1, j0, j1).(*mat.Dense) }

// inCorner returns the r×c matrix that has m in its upper left corner.
func inCorner(m mat.Matrix, r, c int) *mat.Dense {
	whole := mat.NewDense(r, c, nil)
	whole.Copy(m)
	return whole
}

func twoByTwo(a, b, c, d mat.Matrix) *mat.Dense {
	var top, bottom, whole mat.Dense
	top.Augment(a, b)
	bottom.Augment(c, d)
	whole.Stack(&top, &bottom)
	return &whole
}

func kernel(m mat.Matrix) *mat.Dense {
	var svd mat.SVD
	var v mat.Dense
	svd.Factorize(m, mat.SVDFull)
	svd.VTo(&v)
	n, _ := v.Dims()
	return block(&v, 0, n, svd.Rank(1e-10), n)
}

// descriptorShape says what a descriptor trial has beside its states.
type descriptorShape struct {
	oper                   mess.Oper
	algebraic, constraints int
	floating               bool // the constraints sum to zero, and so do their forces
}

const trialStates = 9

// descriptorTrial returns a system with manifold_dim and with full-length B and C.
func descriptorTrial(rng *rand.Rand, kind mess.Type, shape descriptorShape, swing float64) structuredTrial {
	const nx = trialStates
	nz := nx + shape.algebraic
	n := nz + shape.constraints
	a, b, c := noisy(rng, n, n, -2, 0.4), inCorner(noisy(rng, nz, 2, 0, 1), n, 2), inCorner(noisy(rng, 3, nz, 0, 1), 3, n)
	change := inCorner(noisy(rng, nx, nx, 0, 1), n, n)
	if n > nz {
		b, c = inCorner(block(b, 0, nx, 0, 2), n, 2), inCorner(block(c, 0, 3, 0, nx), 3, n)
		block(a, nz, n, nz, n).Zero()
		if nz > nx { // so that eliminating these leaves the zero block
			block(a, nx, nz, nx, n).Copy(noisy(rng, nz-nx, n-nx, 1, 0))
		}
		block(a, 0, nx, nz, n).Copy(plus(block(a, nz, n, 0, nx).T(), 0.1, noisy(rng, nx, n-nz, 0, 1)))
	} else {
		change = noisy(rng, n, n, 0, 1)
	}
	if shape.floating {
		centre := unitMatrix(n)
		block(centre, nz, n, nz, n).Apply(func(_, _ int, v float64) float64 { return v - 1/float64(n-nz) }, unitMatrix(n-nz))
		a = times(centre, a, centre)
	}
	stiff := drifting{a, change, swing}
	mass := drifting{inCorner(noisy(rng, nx, nx, 1, 0.1), n, n), inCorner(noisy(rng, nx, nx, 0, 0.5), n, n), swing}
	s := structuredTrial{eq: &mess.Equation{Type: kind, Oper: shape.oper, ManifoldDim: nx, B: mess.Constant(b), C: mess.Constant(c)}}
	s.eq.A, _ = stiff.terms()
	s.eq.E, s.eq.DtE = mass.terms()
	condensed := func(t float64) (a, bt, ct *mat.Dense) {
		if a = stiff.at(t); nz == nx {
			return a, b, c
		}
		into, from := times(block(a, 0, n, nx, nz), inverted(block(a, nx, nz, nx, nz))), times(inverted(block(a, nx, nz, nx, nz)), block(a, nx, nz, 0, n))
		return plus(a, -1, times(into, block(a, nx, nz, 0, n))), plus(b, -1, times(into, block(b, nx, nz, 0, 2))), plus(c, -1, times(block(c, 0, 3, nx, nz), from))
	}
	s.at = func(t float64) (_, _, _, _, _ *mat.Dense) {
		a, b, c := condensed(t)
		return block(mass.at(t), 0, nx, 0, nx), block(a, 0, nx, 0, nx), block(b, 0, nx, 0, 2), block(c, 0, 3, 0, nx), block(mass.rate(t), 0, nx, 0, nx)
	}
	if s.left, s.right = unitMatrix(nx), unitMatrix(nx); n > nz {
		a, _, _ := condensed(0)
		s.left, s.right = kernel(block(a, 0, nx, nz, n).T()), kernel(block(a, nz, n, 0, nx))
	}
	return s
}

// scattered returns the trial without a name or manifold_dim, and with its rows and its columns in any order.
func (s structuredTrial) scattered(rng *rand.Rand) structuredTrial {
	n, _ := s.eq.A.Dims()
	var p, q mat.Dense
	p.Permutation(n, rng.Perm(n))
	q.Permutation(n, rng.Perm(n))
	permuted := func(left mat.Matrix, ts mess.Terms, right mat.Matrix) (out mess.Terms) {
		for _, term := range ts {
			moved := mess.Term{Coef: term.Coef, Matrix: times(left, term.Matrix, right)}
			if term.Func != nil {
				moved.Func = func(t float64) mat.Matrix { return times(left, term.Func(t), right) }
			}
			out = append(out, moved)
		}
		return out
	}
	rows, cols := block(&p, 0, n, 0, trialStates), block(&q, 0, n, 0, trialStates)
	return structuredTrial{
		eq: &mess.Equation{
			Type: s.eq.Type, A: permuted(&p, s.eq.A, q.T()), E: permuted(&p, s.eq.E, q.T()), DtE: permuted(&p, s.eq.DtE, q.T()),
			B: permuted(&p, s.eq.B, unitMatrix(2)), C: permuted(unitMatrix(3), s.eq.C, q.T()),
		},
		at: func(t float64) (_, _, _, _, _ *mat.Dense) {
			e, a, b, c, dtE := s.at(t)
			return times(rows, e, cols.T()), times(rows, a, cols.T()), times(rows, b), times(c, cols.T()), times(rows, dtE, cols.T())
		},
		left: times(rows, s.left), right: times(cols, s.right),
	}
}

// secondOrderTrial returns a damped structure whose stiffness, damping and mass swing by the given amounts.
func secondOrderTrial(rng *rand.Rand, kind mess.Type, oper mess.Oper, swings [3]float64) structuredTrial {
	const n = 6
	var given [3]drifting
	for i := range given {
		given[i] = drifting{noisy(rng, n, n, 1, 0.1), noisy(rng, n, n, 0, 0.2), swings[i]}
		if d := &given[i]; i != 1 && (oper == mess.OperSO1 || oper == mess.OperSO2) {
			d.base, d.change = plus(d.base, 1, d.base.T()), plus(d.change, 1, d.change.T())
		}
	}
	stiff, damp, mass := given[0], given[1], given[2]
	b, c, o, eye := noisy(rng, 2*n, 2, 0, 1), noisy(rng, 3, 2*n, 0, 1), mat.NewDense(n, n, nil), unitMatrix(n)
	eq := &mess.Equation{Type: kind, Oper: oper, B: mess.Constant(b), C: mess.Constant(c)}
	eq.K, eq.DtK = stiff.terms()
	eq.E, eq.DtE = damp.terms()
	eq.M, eq.DtM = mass.terms()
	s := structuredTrial{eq: eq, left: unitMatrix(2 * n), right: unitMatrix(2 * n)}
	pencilE := func(_, d, m *mat.Dense) *mat.Dense { return twoByTwo(d, m, m, o) }
	pencilA := func(k, _, m *mat.Dense) *mat.Dense { return twoByTwo(negative(k), o, o, m) }
	switch oper {
	case mess.OperSO1:
		pencilE = func(k, _, m *mat.Dense) *mat.Dense { return twoByTwo(negative(k), o, o, m) }
		pencilA = func(k, d, _ *mat.Dense) *mat.Dense { return negative(twoByTwo(o, k, k, d)) }
	case mess.OperDAE1SO:
		k := noisy(rng, n+3, n+3, 1, 0.2)
		stiff.base = plus(block(k, 0, n, 0, n), -1, times(block(k, 0, n, n, n+3), inverted(block(k, n, n+3, n, n+3)), block(k, n, n+3, 0, n)))
		eq.K, eq.E, eq.M, eq.ManifoldDim = mess.Constant(k), mess.Constant(inCorner(damp.base, n+3, n+3)), mess.Constant(inCorner(mass.base, n+3, n+3)), n
	case mess.OperDAE2SO, mess.OperDAE3SO:
		g := times(noisy(rng, 3, 2, 0, 1), noisy(rng, 2, n, 0, 1)) // one of the constraints is redundant
		eq.K, eq.E, eq.G = mess.Constant(negative(stiff.base)), mess.Constant(negative(damp.base)), g
		w := kernel(g)
		s.right, s.left = twoByTwo(w, zerosLike(w), zerosLike(w), w), twoByTwo(times(stiff.base.T(), w), zerosLike(w), zerosLike(w), w)
		if oper == mess.OperDAE3SO {
			s.left = twoByTwo(times(mass.base.T(), w), times(damp.base.T(), w), zerosLike(w), w)
		}
		s.at = func(float64) (_, _, _, _, _ *mat.Dense) {
			return twoByTwo(eye, o, o, mass.base), twoByTwo(o, eye, negative(stiff.base), negative(damp.base)), b, c, twoByTwo(o, o, o, o)
		}
		return s
	}
	s.at = func(t float64) (_, _, _, _, _ *mat.Dense) {
		k, d, m := stiff.at(t), damp.at(t), mass.at(t)
		return pencilE(k, d, m), pencilA(k, d, m), b, c, pencilE(stiff.rate(t), damp.rate(t), mass.rate(t))
	}
	return s
}
