package mess

import (
	"context"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts"
)

type riccatiSolver func(context.Context, *Equation, *opts.Options, Hooks) (*Solution, error)

// eachRiccatiSolver runs f as a subtest for both solvers.
func eachRiccatiSolver(t *testing.T, f func(t *testing.T, solve riccatiSolver)) {
	t.Run("lrradi", func(t *testing.T) { f(t, LRRADI) })
	t.Run("lrnm", func(t *testing.T) { f(t, LRNM) })
}

// lqr is an equation of type T, in a form that is easy to alter.
type lqr struct{ a, e, b, c, q, r *mat.Dense }

func (m lqr) equation(kind Type) *Equation {
	if kind == TypeT {
		return &Equation{Type: kind, A: Constant(m.a), E: Constant(m.e), B: Constant(m.b), C: Constant(m.c), Q: m.q, R: m.r}
	}
	return &Equation{Type: kind, A: Constant(m.a.T()), E: Constant(m.e.T()), B: Constant(m.c.T()), C: Constant(m.b.T()), Q: m.r, R: m.q}
}

func gaussian(rng *rand.Rand, r, c int, scale float64) *mat.Dense {
	m := mat.NewDense(r, c, nil)
	m.Apply(func(int, int, float64) float64 { return scale * rng.NormFloat64() }, m)
	return m
}

func plusDiagonal(m *mat.Dense, d float64) *mat.Dense {
	n, _ := m.Dims()
	for i := range n {
		m.Set(i, i, m.At(i, i)+d)
	}
	return m
}

func scaledEye(n int, d float64) *mat.Dense { return plusDiagonal(mat.NewDense(n, n, nil), d) }

func productOf(factors ...mat.Matrix) *mat.Dense {
	p := mat.DenseCopyOf(factors[0])
	for _, f := range factors[1:] {
		var next mat.Dense
		next.Mul(p, f)
		p = &next
	}
	return p
}

func inverseOf(m mat.Matrix) *mat.Dense {
	var inv mat.Dense
	_ = inv.Inverse(m) // a poor inverse shows in the comparison that follows
	return &inv
}

// randomLQR returns a model that is stable because A + Aᵀ < 0 < E.
func randomLQR(seed uint64, n, inputs, outputs int) lqr {
	rng := rand.New(rand.NewPCG(seed, 0))
	definite := func(k int, floor float64) *mat.Dense {
		g := gaussian(rng, k, k, 1/math.Sqrt(float64(k)))
		return plusDiagonal(productOf(g, g.T()), floor)
	}
	a, skew := definite(n, 0.05), gaussian(rng, n, n, rng.Float64()/math.Sqrt(float64(n)))
	a.Sub(skew, a)
	a.Sub(a, skew.T())
	return lqr{a, definite(n, 0.5), gaussian(rng, n, inputs, 1), gaussian(rng, outputs, n, 1), definite(outputs, 0.1), definite(inputs, 0.1)}
}

// denseX solves m by the matrix sign function, with gonum alone.
func (m lqr) denseX() *mat.Dense {
	n, _ := m.a.Dims()
	eInv := inverseOf(m.e)
	a, b := productOf(eInv, m.a), productOf(eInv, m.b)
	g, w := productOf(b, inverseOf(m.r), b.T()), productOf(m.c.T(), m.q, m.c)
	balance := 1.0
	if gn, wn := mat.Norm(g, 2), mat.Norm(w, 2); gn > 0 && wn > 0 {
		balance = math.Sqrt(wn / gn)
	}
	h := mat.NewDense(2*n, 2*n, nil)
	block := func(i, j int) *mat.Dense { return h.Slice(i*n, (i+1)*n, j*n, (j+1)*n).(*mat.Dense) }
	block(0, 0).Copy(a)
	block(0, 1).Scale(-balance, g)
	block(1, 0).Scale(-1/balance, w)
	block(1, 1).Scale(-1, a.T())
	for change := 1.0; change > 1e-9; {
		logDet, _ := mat.LogDet(h)
		h.Scale(math.Exp(-logDet/float64(2*n)), h)
		step := inverseOf(h)
		step.Sub(step, h)
		step.Scale(0.5, step)
		h.Add(h, step)
		change = mat.Norm(step, 2) / mat.Norm(h, 2)
	}
	plusDiagonal(h, 1)
	var y mat.Dense
	_ = y.Solve(h.Slice(0, 2*n, n, 2*n), h.Slice(0, 2*n, 0, n))
	y.Scale(-balance, &y)
	return productOf(eInv.T(), &y, eInv)
}

func (m lqr) feedback(x mat.Matrix) *mat.Dense { return productOf(inverseOf(m.r), m.b.T(), x, m.e) }

// residual returns the relative Frobenius norm of the left side at x.
func (m lqr) residual(x mat.Matrix) float64 {
	k, w := m.feedback(x), productOf(m.c.T(), m.q, m.c)
	sum := productOf(m.a.T(), x, m.e)
	sum.Add(sum, mat.DenseCopyOf(sum.T()))
	sum.Add(sum, w)
	sum.Sub(sum, productOf(k.T(), m.r, k))
	return mat.Norm(sum, 2) / mat.Norm(w, 2)
}

func fullX(s *Solution) *mat.Dense {
	switch {
	case s.D != nil:
		return productOf(s.Z, s.D, s.Z.T())
	case s.Y != nil:
		return productOf(s.Z, inverseOf(s.Y), s.Z.T())
	}
	return productOf(s.Z, s.Z.T())
}

func wantClose(t *testing.T, name string, got, want mat.Matrix, tol float64) {
	t.Helper()
	var d mat.Dense
	d.Sub(got, want)
	if off := mat.Norm(&d, 2); !(off <= tol*mat.Norm(want, 2)) {
		t.Errorf("%s is off by %.3g, where its norm is %.3g", name, off, mat.Norm(want, 2))
	}
}

func mustSolve(t *testing.T, solve riccatiSolver, eq *Equation, o *opts.Options) *Solution {
	t.Helper()
	s, err := solve(t.Context(), eq, o, Hooks{Warn: func(w string) { t.Log(w) }})
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("%s: %d iterations, %d solves, residual %.2g", s.Solver, s.Iterations, s.LinSolves, s.Residuals[len(s.Residuals)-1])
	wantWholeHistories(t, s)
	return s
}

// matchDense solves m and compares X and K with a dense solve.
func matchDense(t *testing.T, solve riccatiSolver, m lqr, kind Type, o *opts.Options, tol float64) *Solution {
	t.Helper()
	s, x := mustSolve(t, solve, m.equation(kind), o), m.denseX()
	wantClose(t, "X", fullX(s), x, tol)
	wantClose(t, "K", s.K, m.feedback(x), tol)
	return s
}

// chainWith returns a sparse model of order n: the core, beside a convection-diffusion
// chain that is stable, driven by the core, and unobserved. So its feedback
// is the core's, with zeros appended.
func chainWith(core lqr, n int) *Equation {
	k, inputs := core.b.Dims()
	outputs, _ := core.c.Dims()
	a, e := sparse.NewDOK(n, n), sparse.NewDOK(n, n)
	for i := range n {
		for j := 0; j < k && i < k; j++ {
			a.Set(i, j, core.a.At(i, j))
			e.Set(i, j, core.e.At(i, j))
		}
		if i >= k {
			a.Set(i, i, -200.5)
			e.Set(i, i, 1)
			a.Set(i, i-1, 110)
		}
		if i > k {
			a.Set(i-1, i, 90)
		}
	}
	b, c := mat.NewDense(n, inputs, nil), mat.NewDense(outputs, n, nil)
	b.Copy(core.b)
	c.Copy(core.c)
	return &Equation{Type: TypeT, A: Constant(a.ToCSR()), E: Constant(e.ToCSR()), B: Constant(b), C: Constant(c), Q: core.q, R: core.r}
}

// sharedMatrices reads variables from a file of the reference material.
func sharedMatrices(t testing.TB, file string, names ...string) []mat.Matrix {
	t.Helper()
	file = "../../shared/" + file
	if _, err := os.Stat(file); err != nil {
		t.Skipf("no reference data: %v", err)
	}
	var ms []mat.Matrix
	for _, name := range names {
		v, err := matio.ReadFile(file, name)
		if err != nil {
			t.Fatal(err)
		}
		m, err := matio.ToMatrix(v)
		if err != nil {
			t.Fatal(err)
		}
		ms = append(ms, m)
	}
	return ms
}
