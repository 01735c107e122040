package mess

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/opts"
)

// TransferAt returns C(sE − A)⁻¹B + D by a dense solve, with the real part above the imaginary one. E and D may be nil.
func TransferAt(s complex128, e, a, b, c, d mat.Matrix) *mat.Dense {
	n, p := b.Dims()
	q, _ := c.Dims()
	if e == nil {
		e = scaledEye(n, 1)
	}
	whole, rhs, h := mat.NewDense(2*n, 2*n, nil), mat.NewDense(2*n, p, nil), mat.NewDense(2*q, p, nil)
	e, a = mat.DenseCopyOf(e), mat.DenseCopyOf(a)
	whole.Apply(func(i, j int, _ float64) float64 {
		entry := s*complex(e.At(i%n, j%n), 0) - complex(a.At(i%n, j%n), 0)
		return [2][2]float64{{real(entry), -imag(entry)}, {imag(entry), real(entry)}}[i/n][j/n]
	}, whole)
	rhs.Copy(b)
	var x mat.Dense
	_ = x.Solve(whole, rhs) // a poor solution shows in the comparison that follows
	h.Stack(productOf(c, x.Slice(0, n, 0, p)), productOf(c, x.Slice(n, 2*n, 0, p)))
	if upper := h.Slice(0, q, 0, p).(*mat.Dense); d != nil {
		upper.Add(upper, d)
	}
	return h
}

func (s StateSpace) at(z complex128) *mat.Dense { return TransferAt(z, nil, s.A, s.B, s.C, s.D) }

// largestEntry returns the largest modulus in a result of TransferAt, which its spectral norm bounds.
func largestEntry(h *mat.Dense) (largest float64) {
	rows, cols := h.Dims()
	for i := range rows / 2 {
		for j := range cols {
			largest = max(largest, math.Hypot(h.At(i, j), h.At(i+rows/2, j)))
		}
	}
	return largest
}

func mustReduce(t *testing.T, eq *Equation, how Truncation, o *opts.Options) *Reduction {
	t.Helper()
	r, err := Reduce(t.Context(), eq, how, o, Hooks{Warn: func(w string) { t.Log(w) }})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func eigenvaluesOf(a mat.Matrix) []complex128 {
	var eig mat.Eigen
	eig.Factorize(a, mat.EigenNone)
	return eig.Values(nil)
}

func TestReduceMatchesThePublishedValues(t *testing.T) {
	for name, order := range map[string]int{"building": 30, "cdplayer": 20, "pde": 4} {
		ms := sharedMatrices(t, "slicot/"+name+".mat", "A", "B", "C", "hsv", "w", "mag")
		r := mustReduce(t, &Equation{A: Constant(ms[0]), B: Constant(ms[1]), C: Constant(ms[2])}, Truncation{Order: order}, nil)
		tail, published := 0.0, mat.Col(nil, 0, ms[3])
		for i, want := range published {
			if want > 1e-6*published[0] && !(math.Abs(r.HSV[i]-want) <= 1e-5*want) {
				t.Errorf("%s: value %d is %.10g, want %.10g", name, i+1, r.HSV[i], want)
			}
			if i >= order {
				tail += 2 * want
			}
		}
		if r.Bound < tail*(1-1e-6) || r.Bound > 1.01*tail {
			t.Errorf("%s: the bound is %g, and %g by the published values", name, r.Bound, tail)
		}
		for k, w := range mat.Col(nil, 0, ms[4]) {
			h := r.at(complex(0, w))
			rows, _ := h.Dims()
			if off := math.Abs(math.Hypot(h.At(0, 0), h.At(rows/2, 0)) - ms[5].At(k, 0)); !(off <= r.Bound) {
				t.Errorf("%s: the error at %g is %g, above the bound %g", name, w, off, r.Bound)
			}
		}
	}
}

// heatedRod has a sensor far from its heater, so that its Gramians are far larger than its Hankel values.
func heatedRod(n int, growth float64) *Equation {
	a, b, c := sparse.NewDOK(n, n), mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil)
	h2 := float64((n + 1) * (n + 1))
	for i := range n {
		a.Set(i, i, growth-2*h2)
		if i > 0 {
			a.Set(i, i-1, h2)
			a.Set(i-1, i, h2)
		}
	}
	b.Set(n/5, 0, float64(20*n))
	c.Set(0, 3*n/4, 1)
	return &Equation{A: Constant(a.ToCSR()), B: Constant(b), C: Constant(c)}
}

func TestTheBoundAllowsForTruncatedGramians(t *testing.T) {
	eq := heatedRod(60, 0)
	for _, resTol := range []float64{1e-3, 1e-4, 1e-6, 1e-10, 1e-14} {
		o := opts.Default()
		o.ADI.ResTol = resTol
		r := mustReduce(t, eq, Truncation{Order: 60}, o)
		for _, w := range []float64{0, 3, 30, 300, 3e3, 3e4} {
			h := TransferAt(complex(0, w), nil, eq.A[0].Matrix, eq.B[0].Matrix, eq.C[0].Matrix, nil)
			if h.Sub(h, r.at(complex(0, w))); !(largestEntry(h) <= r.Bound) {
				t.Errorf("res_tol %g: the error at %g is %g, above the bound %g", resTol, w, largestEntry(h), r.Bound)
			}
		}
	}
}

func TestReduceByTolerance(t *testing.T) {
	m := randomLQR(4, 40, 2, 3)
	eq := m.equation(TypeT)
	d := gaussian(rand.New(rand.NewPCG(1, 2)), 3, 2, 1)
	eq.D = Constant(d)
	const tol = 1e-3
	r := mustReduce(t, eq, Truncation{Tol: tol}, nil)
	order, _ := r.A.Dims()
	if smaller := mustReduce(t, eq, Truncation{Order: order - 1}, nil); r.Bound > tol || smaller.Bound <= tol {
		t.Errorf("order %d has the bound %g, and the one below it %g", order, r.Bound, smaller.Bound)
	}
	for _, w := range []float64{0, 0.1, 1, 10} {
		h := TransferAt(complex(0, w), m.e, m.a, m.b, m.c, d)
		if h.Sub(h, r.at(complex(0, w))); !(largestEntry(h) <= r.Bound) {
			t.Errorf("the error at %g is %g, above the bound %g", w, largestEntry(h), r.Bound)
		}
	}
	wantClose(t, "TLᵀ E TR", productOf(r.TL.T(), m.e, r.TR), scaledEye(order, 1), 1e-8)
	wantClose(t, "TLᵀ A TR", productOf(r.TL.T(), m.a, r.TR), r.A, 1e-8)

	r, err := Reduce(t.Context(), eq, Truncation{Tol: 1e-30}, nil, Hooks{})
	if !errors.Is(err, ErrNotConverged) || r == nil || r.Converged {
		t.Errorf("a tolerance below rounding gave %v", err)
	}
}

// closedLoopPoles returns the eigenvalues of m under the controller.
func closedLoopPoles(m lqr, d *mat.Dense, k *StateSpace) []complex128 {
	var upper, lower, whole mat.Dense
	eInv, own := inverseOf(m.e), productOf(k.B, d, k.C)
	own.Add(own, k.A)
	upper.Augment(productOf(eInv, m.a), productOf(eInv, m.b, k.C))
	lower.Augment(productOf(k.B, m.c), own)
	whole.Stack(&upper, &lower)
	return eigenvaluesOf(&whole)
}

func abscissaOf(poles []complex128) float64 {
	abscissa := math.Inf(-1)
	for _, v := range poles {
		abscissa = max(abscissa, real(v))
	}
	return abscissa
}

func TestLQGReductionOfAnUnstablePlant(t *testing.T) {
	m := randomLQR(7, 40, 2, 3)
	m.a.Add(m.a, productOf(scaledEye(40, 0.12), m.e))
	if !slices.ContainsFunc(eigenvaluesOf(productOf(inverseOf(m.e), m.a)), func(v complex128) bool { return real(v) > 0 }) {
		t.Fatal("the plant is stable")
	}
	transposed := func(x *mat.Dense) *mat.Dense { return mat.DenseCopyOf(x.T()) }
	filter := lqr{transposed(m.a), transposed(m.e), transposed(m.c), transposed(m.b), m.r, m.q}
	var want []float64
	for _, v := range eigenvaluesOf(productOf(filter.denseX(), m.e.T(), m.denseX(), m.e)) {
		want = append(want, math.Sqrt(cmplx.Abs(v)))
	}
	slices.Sort(want)
	slices.Reverse(want)

	eq, verdicts := m.equation(TypeT), map[bool]int{}
	for _, order := range []int{1, 8, 32} {
		r := mustReduce(t, eq, Truncation{LQG: true, Order: order}, nil)
		for i := 0; want[i] > 1e-3*want[0]; i++ {
			if !(math.Abs(r.HSV[i]-want[i]) <= 1e-6*want[i]) {
				t.Fatalf("value %d is %.10g, want %.10g", i+1, r.HSV[i], want[i])
			}
		}
		if abscissa := abscissaOf(closedLoopPoles(m, r.D, r.Controller)); r.Stabilizes != (abscissa < 0) {
			t.Errorf("order %d: Stabilizes is %v, but the abscissa %g", order, r.Stabilizes, abscissa)
		}
		verdicts[r.Stabilizes]++
	}
	if len(verdicts) != 2 {
		t.Errorf("the verdicts are all alike: %v", verdicts)
	}

	// With a feedthrough too, the full controller gives the poles of the regulator.
	d := gaussian(rand.New(rand.NewPCG(1, 2)), 3, 2, 1)
	eq.D = Constant(d)
	loop := productOf(m.b, mustSolve(t, LRRADI, eq, nil).K)
	loop.Sub(m.a, loop)
	slowest := abscissaOf(eigenvaluesOf(productOf(inverseOf(m.e), loop)))
	r := mustReduce(t, eq, Truncation{LQG: true, Order: 40}, nil)
	if abscissa := abscissaOf(closedLoopPoles(m, d, r.Controller)); !r.Stabilizes || abscissa >= 0 || abscissa < slowest-1e-4 {
		t.Errorf("with D, Stabilizes is %v and the abscissa %g, beside the regulator's %g", r.Stabilizes, abscissa, slowest)
	}
}

func TestLQGJudgesALoopInPoorUnits(t *testing.T) {
	m := randomLQR(7, 20, 2, 3)
	m.a.Add(m.a, productOf(scaledEye(20, 0.12), m.e))
	rng := rand.New(rand.NewPCG(3, 4))
	rows, cols := mat.NewDiagDense(20, nil), mat.NewDiagDense(20, nil)
	for i := range 20 {
		rows.SetDiag(i, math.Pow(10, 10*rng.Float64()-5))
		cols.SetDiag(i, math.Pow(10, 10*rng.Float64()-5))
	}
	poor := lqr{productOf(rows, m.a, cols), productOf(rows, m.e, cols), productOf(rows, m.b), productOf(m.c, cols), m.q, m.r}
	for _, order := range []int{1, 20} {
		var said string
		r, err := Reduce(t.Context(), poor.equation(TypeT), Truncation{LQG: true, Order: order}, nil, listen(&said))
		if err != nil {
			t.Fatal(err)
		}
		stable := abscissaOf(closedLoopPoles(m, r.D, r.Controller)) < 0
		if r.Stabilizes != stable || strings.Contains(said, "does not stabilize") == stable {
			t.Errorf("order %d: stable is %v, but Stabilizes %v with %q", order, stable, r.Stabilizes, said)
		}
	}
}

func TestLQGJudgesALargeLoop(t *testing.T) {
	eq := heatedRod(400, 45) // two modes grow
	for order, want := range map[int]bool{1: false, 8: true} {
		if r := mustReduce(t, eq, Truncation{LQG: true, Order: order}, nil); r.Stabilizes != want {
			t.Errorf("order %d: Stabilizes is %v", order, r.Stabilizes)
		}
	}
}

func TestReduceSharesItsFactorizations(t *testing.T) {
	for _, lqg := range []bool{false, true} {
		count := func(run func(*System) error) int {
			s, _ := NewSystem(heatedRod(2000, 0), Resources{})
			if err := run(s); err != nil {
				t.Fatal(err)
			}
			_, factorizations := s.Counts()
			return factorizations
		}
		both := count(func(s *System) error {
			_, _, err := s.solveDuals(t.Context(), lqg, realization{}, opts.Default(), Hooks{})
			return err
		})
		one := count(func(s *System) error {
			_, err := map[bool]func(context.Context, *opts.Options, Hooks) (*Solution, error){false: s.LRADI, true: s.LRRADI}[lqg](t.Context(), nil, Hooks{})
			return err
		})
		if 4*both > 5*one {
			t.Errorf("LQG %v: %d factorizations for both equations, %d for one", lqg, both, one)
		}
	}
}

func TestReduceRefusals(t *testing.T) {
	varying, blind, deaf := heatedRod(20, 0), heatedRod(20, 0), heatedRod(20, 0)
	varying.B[0].Coef, blind.C, deaf.B = math.Cos, nil, Constant(mat.NewDense(20, 1, nil))
	for want, c := range map[string]struct {
		eq  *Equation
		how Truncation
	}{
		"--method lqg":       {heatedRod(20, 20), Truncation{Order: 2}},
		"B: depends on time": {varying, Truncation{Order: 2}},
		"C: is missing":      {blind, Truncation{Order: 2}},
		"nothing to reduce":  {deaf, Truncation{Order: 2}},
		"not both":           {heatedRod(20, 0), Truncation{Order: 2, Tol: 1}},
		"tol: is NaN":        {heatedRod(20, 0), Truncation{Tol: math.NaN()}},
	} {
		_, err := Reduce(t.Context(), c.eq, c.how, nil, Hooks{})
		if _, ok := errors.AsType[*InputError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestReduceInDiscreteTime(t *testing.T) {
	// Backward Euler steps of the rod.
	sampled := func(growth float64) (lqr, *Equation) {
		rod := heatedRod(30, growth)
		var e, b mat.Dense
		e.Scale(-0.01, rod.A[0].Matrix)
		b.Scale(0.01, rod.B[0].Matrix)
		m := lqr{scaledEye(30, 1), plusDiagonal(&e, 1), &b, mat.DenseCopyOf(rod.C[0].Matrix), scaledEye(1, 1), scaledEye(1, 1)}
		eq := m.equation(TypeT)
		eq.Ts = 0.01
		return m, eq
	}
	m, eq := sampled(0)
	r := mustReduce(t, eq, Truncation{Tol: 1e-3}, nil)
	worst := 0.0
	for _, angle := range []float64{0, 0.1, 0.5, 1, math.Pi} {
		h := TransferAt(cmplx.Rect(1, angle), m.e, m.a, m.b, m.c, nil)
		h.Sub(h, r.at(cmplx.Rect(1, angle)))
		worst = max(worst, largestEntry(h))
	}
	if !(worst <= r.Bound && worst > r.Bound/10) {
		t.Errorf("the error is %g, and the bound %g", worst, r.Bound)
	}

	m, eq = sampled(42)
	if _, err := Reduce(t.Context(), eq, Truncation{Order: 4}, nil, Hooks{}); err == nil || !strings.Contains(err.Error(), "lqg") {
		t.Errorf("an unstable model gave %v", err)
	}
	for order, want := range map[int]bool{1: false, 6: true} {
		r = mustReduce(t, eq, Truncation{LQG: true, Order: order}, nil)
		outside := slices.ContainsFunc(closedLoopPoles(m, r.D, r.Controller), func(z complex128) bool { return cmplx.Abs(z) >= 1 })
		if r.Stabilizes != want || outside == want {
			t.Errorf("order %d: Stabilizes is %v, and a pole outside %v", order, r.Stabilizes, outside)
		}
	}
}

func TestALargeModelGetsTheAccuracyThatItsBoundNeeds(t *testing.T) {
	eq := heatedRod(2000, 0)
	steps := func(how Truncation) (count int, r *Reduction) {
		r, err := Reduce(t.Context(), eq, how, nil, Hooks{Progress: func(Progress) { count++ }})
		if err != nil {
			t.Fatal(err)
		}
		return count, r
	}
	few, rough := steps(Truncation{Order: 4})
	many, fine := steps(Truncation{Order: 30})
	if 2*few > many {
		t.Errorf("%d steps for order 4, and %d for order 30", few, many)
	}
	for i := 0; fine.HSV[i] > 1e-6*fine.HSV[0]; i++ {
		if !(math.Abs(rough.HSV[i]/fine.HSV[i]-1) < 1e-5) {
			t.Errorf("value %d is %.10g and %.10g", i+1, rough.HSV[i], fine.HSV[i])
		}
	}
}

// This circuit has index 2, and ill-conditioned Gramians.
func TestTheBoundOfACircuit(t *testing.T) {
	ms := sharedMatrices(t, "real/peec/model.mat", "E", "A", "B", "C")
	eq := &Equation{E: Constant(ms[0]), A: Constant(ms[1]), B: Constant(ms[2]), C: Constant(ms[3])}
	r := mustReduce(t, eq, Truncation{Order: 80}, nil)
	var resonances []float64
	for _, v := range eigenvaluesOf(r.A) {
		if imag(v) > -100*real(v) {
			resonances = append(resonances, imag(v))
		}
	}
	full, _ := mustSigma(t, eq, resonances)
	for k, w := range full.W {
		h := Stacked(full.H[k])
		if h.Sub(h, r.at(complex(0, w))); !(largestEntry(h) <= r.Bound) {
			t.Errorf("the error at %g is %g, above the bound %g", w, largestEntry(h), r.Bound)
		}
	}
}
