package mess

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/opts"
)

// Eliminating the algebraic unknowns of a grid cancels large terms, so that no X has a small residual.
func TestRoundingInASchurComplementNeedsNoRescue(t *testing.T) {
	const n, large = 20, 1e6
	m := randomLQR(3, n, 2, 2)
	link := gaussian(rand.New(rand.NewPCG(4, 4)), n, n, large)
	a, e := mat.NewDense(2*n, 2*n, nil), mat.NewDense(2*n, 2*n, nil)
	part := func(i, j int) *mat.Dense { return a.Slice(i*n, (i+1)*n, j*n, (j+1)*n).(*mat.Dense) }
	part(0, 0).Add(m.a, link)
	part(0, 1).Copy(link)
	part(1, 0).Copy(scaledEye(n, 3))
	part(1, 1).Copy(scaledEye(n, 3))
	e.Copy(m.e)
	eq := m.equation(TypeT)
	eq.A, eq.E, eq.ManifoldDim = Constant(a), Constant(e), n
	s := mustSolve(t, LRRADI, eq, nil)
	if s.Solver != "radi" {
		t.Errorf("%s ran", s.Solver)
	}
	wantClose(t, "K", s.K, m.feedback(m.denseX()), 1e-7)
}

func TestMoreOutputsThanStates(t *testing.T) {
	const n, outputs = 12, 150
	m := randomLQR(5, n, 2, outputs)
	s := matchDense(t, LRRADI, m, TypeT, nil, 1e-9)
	if _, width := s.ResFactor.Dims(); width != outputs {
		t.Errorf("the residual's factor has %d columns", width)
	}
	want := s.Residuals[len(s.Residuals)-1] * s.Res0
	if got := productOf(s.ResFactor, s.ResCenter, s.ResFactor.T()).Norm(2); got > 2*want+1e-12*s.Res0 {
		t.Errorf("that factor has the norm %.1e, the residual %.1e", got, want)
	}
}

// inOtherUnits returns m for states whose units span twelve decades.
func (m lqr) inOtherUnits() lqr {
	n, _ := m.a.Dims()
	units := mat.NewDense(n, n, nil)
	for i := range n {
		units.Set(i, i, math.Pow(1e12, float64(i)/float64(n)))
	}
	m.a, m.e, m.c = productOf(m.a, units), productOf(m.e, units), productOf(m.c, units)
	return m
}

func TestTheLastResidualIsTheUsers(t *testing.T) {
	const tol = 1e-6
	m := randomLQR(6, 60, 1, 2).inOtherUnits()
	o := opts.Default()
	o.RADI.ResTol, o.NM.ResTol = tol, tol
	eachRiccatiSolver(t, func(t *testing.T, solve riccatiSolver) {
		s := mustSolve(t, solve, m.equation(TypeT), o)
		check, err := CheckRiccati(m.equation(TypeT), o, s.Z, s.D)
		got, want := s.Residuals[len(s.Residuals)-1], m.residual(fullX(s))
		if err != nil || !s.Equilibrated || want > tol || max(math.Abs(got-want), math.Abs(check.Residual-want)) > 0.01*want+1e-14 {
			t.Errorf("reported %.2e, checked %.2e, true %.2e: %v", got, check.Residual, want, err)
		}
	})
}

func TestAResidualThatSaysLittleComesWithTheErrorOfK(t *testing.T) {
	// The rates span ten decades in a turned basis, so rounding in A moves the slow ones.
	const n = 6
	var qr mat.QR
	var turn mat.Dense
	qr.Factorize(gaussian(rand.New(rand.NewPCG(7, 7)), n, n, 1))
	qr.QTo(&turn)
	rates, gains := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for i := range n {
		rate := math.Pow(100, float64(i))
		rates.Set(i, i, -rate)
		gains.Set(i, i, 1/(rate+math.Hypot(rate, 1)))
	}
	eye := Constant(scaledEye(n, 1))
	var said string
	s, err := LRRADI(t.Context(), &Equation{Type: TypeT, A: Constant(productOf(&turn, rates, turn.T())), B: eye, C: eye}, nil, listen(&said))
	if err != nil {
		t.Fatal(err)
	}
	gap := productOf(&turn, gains, turn.T())
	gap.Sub(gap, s.K)
	if off := gap.Norm(2) / s.K.Norm(2); !strings.Contains(said, "error of K about") || off > 100*s.Error || s.Error > 1e-4 {
		t.Errorf("K is off by %.1e, estimated %.1e: %q", off, s.Error, said)
	}
}

// SharedMatrices lends sharedMatrices to the tests outside the package.
var SharedMatrices = sharedMatrices

func TestAWarmStartTakesTheWayWithLeastWork(t *testing.T) {
	const n = 3000
	model := func(rate, weight float64) *Equation {
		rates := mat.NewDiagDense(n, nil)
		for i := range n {
			rates.SetDiag(i, -rate*math.Pow(1e3, float64(i)/n))
		}
		rng := rand.New(rand.NewPCG(8, 8))
		return &Equation{Type: TypeT, A: Constant(rates), B: Constant(gaussian(rng, n, 2, 0.02)), C: Constant(gaussian(rng, 1, n, 1)), Q: scaledEye(1, weight)}
	}
	guess := opts.Default()
	guess.RADI.Z0 = mustSolve(t, LRRADI, model(1, 1), nil).Z
	other := model(1, 1)
	other.C = Constant(gaussian(rand.New(rand.NewPCG(9, 9)), 1, n, 1))
	for name, c := range map[string]struct {
		eq    *Equation
		share float64 // of the steps from zero
	}{"the same": {model(1, 1), 0.2}, "a new weight": {model(1, 1.1), 0.5}, "a new output": {other, 1}} {
		cold, warm := mustSolve(t, LRRADI, c.eq, nil), mustSolve(t, LRRADI, c.eq, guess)
		wantClose(t, name, warm.K, cold.K, 1e-9)
		if float64(warm.LinSolves) > c.share*float64(cold.LinSolves) {
			t.Errorf("%s: %d solves, and %d from zero", name, warm.LinSolves, cold.LinSolves)
		}
	}
}
