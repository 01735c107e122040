package mess_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts"
)

// innerSolver is one way to solve the steps.
type innerSolver struct {
	name, solver string
	warm         bool
}

var innerSolvers = []innerSolver{
	{"iNK(0)", "nm", false}, {"iNK(1)", "nm", true},
	{"RADI(0)", "radi", false}, {"RADI(1)", "radi", true},
	{"recycle", "recycle", false}, {"auto", "auto", false},
}

func (s innerSolver) options(order, steps int, horizon float64) *opts.Options {
	o := opts.Default()
	o.BDF.TimeSteps = floats.Span(make([]float64, steps+1), 0, horizon)
	o.BDF.Step, o.BDF.Solver, o.BDF.WarmStart, o.BDF.SaveSolution = order, s.solver, s.warm, true
	return o
}

func integrate(t *testing.T, eq *mess.Equation, o *opts.Options) *mess.Trajectory {
	t.Helper()
	tr, err := mess.BDFDRE(context.Background(), eq, o, mess.Hooks{})
	if err != nil {
		t.Fatal(err)
	}
	if !tr.Converged || len(tr.Steps) != len(o.BDF.TimeSteps)-1 {
		t.Fatalf("converged %v with %d steps on %d times", tr.Converged, len(tr.Steps), len(o.BDF.TimeSteps))
	}
	return tr
}

// noisy returns shift·I plus a random matrix of norm about 2·size.
func noisy(rng *rand.Rand, r, c int, shift, size float64) *mat.Dense {
	m := mat.NewDense(r, c, nil)
	m.Apply(func(i, j int, _ float64) float64 {
		v := size * rng.NormFloat64() / math.Sqrt(float64(max(r, c)))
		if i == j {
			v += shift
		}
		return v
	}, m)
	return m
}

func times(ms ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(ms...)
	return &p
}

// plus returns a + c·b.
func plus(a mat.Matrix, c float64, b mat.Matrix) *mat.Dense {
	var s mat.Dense
	s.Scale(c, b)
	s.Add(a, &s)
	return &s
}

func inverted(a mat.Matrix) *mat.Dense {
	var inv mat.Dense
	if err := inv.Inverse(a); err != nil {
		panic(err)
	}
	return &inv
}

// varyingModel returns a stable model in which A, E, B and C vary smoothly,
// with every optional field. With tilted, E changes its shape, not only its size.
func varyingModel(rng *rand.Rand, kind mess.Type, n, p, q int, tilted bool) *mess.Equation {
	weight := func(order int) *mat.Dense {
		w := noisy(rng, order, order, 1, 0.2)
		return times(w, w.T())
	}
	e0, e1 := noisy(rng, n, n, 1, 0.1), noisy(rng, n, n, 0, 0.1)
	eq := &mess.Equation{
		Type: kind,
		A:    mess.Terms{{Matrix: noisy(rng, n, n, -2, 0.4)}, {Coef: math.Cos, Matrix: noisy(rng, n, n, 0, 0.2)}},
		E:    mess.Terms{{Coef: func(t float64) float64 { return 1.5 + 0.3*math.Sin(t) }, Matrix: e0}},
		DtE:  mess.Terms{{Coef: func(t float64) float64 { return 0.3 * math.Cos(t) }, Matrix: e0}},
		B:    mess.Terms{{Matrix: noisy(rng, n, p, 0, 1)}, {Coef: math.Sin, Matrix: noisy(rng, n, p, 0, 0.3)}},
		C:    mess.Terms{{Matrix: noisy(rng, q, n, 0, 1)}, {Coef: math.Cos, Matrix: noisy(rng, q, n, 0, 0.3)}},
		Q:    weight(q), R: weight(p),
		L0: noisy(rng, n, 2, 0, 0.5), D0: weight(2),
		U: noisy(rng, n, 1, 0, 0.3), V: noisy(rng, n, 1, 0, 0.3),
	}
	if tilted {
		eq.E = append(eq.E, mess.Term{Coef: math.Sin, Matrix: e1})
		eq.DtE = append(eq.DtE, mess.Term{Coef: math.Cos, Matrix: e1})
	}
	return eq
}

// frozenModel is an equation at one time, dense and of type T.
type frozenModel struct{ a, e, b, c, q, r mat.Matrix }

func freeze(eq *mess.Equation, t float64) frozenModel {
	at := func(terms mess.Terms, r, c int) *mat.Dense {
		sum := mat.NewDense(r, c, nil)
		for _, term := range terms {
			coef := 1.0
			if term.Coef != nil {
				coef = term.Coef(t)
			}
			if term.Func != nil {
				term.Matrix = term.Func(t)
			}
			sum = plus(sum, coef, term.Matrix)
		}
		return sum
	}
	orEye := func(m mat.Matrix, n int) mat.Matrix {
		if m != nil {
			return m
		}
		return noisy(rand.New(rand.NewPCG(0, 0)), n, n, 1, 0)
	}
	n, p := eq.B[0].Matrix.Dims()
	q, _ := eq.C[0].Matrix.Dims()
	a, e := plus(at(eq.A, n, n), 1, at(eq.DtE, n, n)), orEye(nil, n)
	if eq.U != nil {
		a = plus(a, 1, times(eq.U, eq.V.T()))
	}
	if eq.E != nil {
		e = at(eq.E, n, n)
	}
	m := frozenModel{a, e, at(eq.B, n, p), at(eq.C, q, n), orEye(eq.Q, q), orEye(eq.R, p)}
	if eq.Type == mess.TypeN {
		return frozenModel{m.a.T(), m.e.T(), m.c.T(), m.b.T(), m.r, m.q}
	}
	return m
}

func (m frozenModel) feedback(x mat.Matrix) *mat.Dense { return times(inverted(m.r), m.b.T(), x, m.e) }

// rightSide returns −EᵀẊE.
func (m frozenModel) rightSide(x mat.Matrix) *mat.Dense {
	axe, k := times(m.a.T(), x, m.e), m.feedback(x)
	return plus(plus(plus(times(m.c.T(), m.q, m.c), 1, axe), 1, axe.T()), -1, times(k.T(), m.r, k))
}

// rungeKutta integrates eq densely from horizon back to 0.
func rungeKutta(eq *mess.Equation, horizon float64, steps int) *mat.Dense {
	slope := func(t float64, x mat.Matrix) *mat.Dense {
		m := freeze(eq, t)
		inv := inverted(m.e)
		return times(inv.T(), m.rightSide(x), inv)
	}
	x, h := times(eq.L0, eq.D0, eq.L0.T()), horizon/float64(steps)
	for i := steps; i > 0; i-- {
		t := float64(i) * h
		k1 := slope(t, x)
		k2 := slope(t-h/2, plus(x, h/2, k1))
		k3 := slope(t-h/2, plus(x, h/2, k2))
		k4 := slope(t-h, plus(x, h, k3))
		x = plus(x, h/6, plus(plus(k1, 1, k4), 2, plus(k2, 1, k3)))
	}
	return x
}

func solutionAt(p mess.Point) *mat.Dense { return times(p.L, p.D, p.L.T()) }

func relativeGap(got, want mat.Matrix) float64 {
	gap := mat.Norm(plus(got, -1, want), 2)
	if gap == 0 {
		return 0
	}
	return gap / mat.Norm(want, 2)
}

// bdf2Residual recomputes the relative residual of the BDF2 step to point i.
func bdf2Residual(eq *mess.Equation, points []mess.Point, i int) float64 {
	m, h := freeze(eq, points[i].Time), 2./3*(points[1].Time-points[0].Time)
	x := solutionAt(points[i])
	past := plus(plus(solutionAt(points[i+1]), 1./3, solutionAt(points[i+1])), -1./3, solutionAt(points[i+2]))
	w := plus(times(m.e.T(), past, m.e), h, times(m.c.T(), m.q, m.c))
	residual := plus(times(m.e.T(), plus(past, -1, x), m.e), h, m.rightSide(x))
	return mat.Norm(residual, 2) / mat.Norm(w, 2)
}
