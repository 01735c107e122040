package model

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/mat"
)

func TestTableIsTheNotAKnotSpline(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{4, 5, 12} {
		times, values := make([]float64, n), make([]float64, n)
		for i := range times {
			times[i], values[i] = float64(i)+0.9*random.Float64(), random.NormFloat64()
		}
		var want interp.NotAKnotCubic
		tb, err := newTable(times, values)
		if err != nil || want.Fit(times, values) != nil {
			t.Fatal(err)
		}
		for x := times[0]; x < times[n-1]; x += 0.1 {
			if !(math.Abs(tb.At(x)-want.Predict(x))+math.Abs(tb.Derivative(x)-want.PredictDerivative(x)) < 1e-10) {
				t.Fatalf("n = %d: at %v the table gives %v, want %v", n, x, tb.At(x), want.Predict(x))
			}
		}
	}
}

func TestShortTablesAndTheirEnds(t *testing.T) {
	line, _ := newTable([]float64{0.3, 0}, []float64{7, 1})
	parabola, _ := newTable([]float64{0, 1, 3}, []float64{0, 1, 9})
	if got := line.At(0.15) + parabola.At(2) + parabola.Derivative(3); math.Abs(got-14) > 1e-14 {
		t.Errorf("4 + 4 + 6 = %v", got)
	}
	if got := line.At(math.Nextafter(0.3, 1)); got != 7 {
		t.Errorf("within rounding of a sample: %v", got)
	}
	if !math.IsNaN(line.At(0.31)) || !math.IsNaN(line.Derivative(-0.01)) {
		t.Error("the table extrapolates")
	}
}

func TestSumOfSparseAndDenseTerms(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for round := range 50 {
		var terms []term
		want := mat.NewDense(4, 3, nil)
		for k := range 3 {
			var e entries
			scale := float64(random.IntN(5) - 2)
			for range 1 + random.IntN(8) {
				i, j, x := random.IntN(4), random.IntN(3), float64(random.IntN(9))
				e.add(i, j, x)
				want.Set(i, j, want.At(i, j)+scale*x)
			}
			terms = append(terms, term{matrix: e.matrix(4, 3), constant: scale})
			if round%5 == k {
				terms[k].matrix = mat.DenseCopyOf(terms[k].matrix)
			}
		}
		if got := sum(terms); !mat.Equal(got, want) {
			t.Fatalf("the sum is\n%v\nwant\n%v", mat.Formatted(got), mat.Formatted(want))
		}
	}
}

func TestElementsIntegrateLinearFunctionsExactly(t *testing.T) {
	m := newMesh(30, 1, func(u, v float64) point { return point{2 * u * u, 3 * v} })
	vector := func(f func(point) float64) mat.Vector { return mat.NewVecDense(len(m.nodes), m.sample(f)) }
	one, x := vector(func(point) float64 { return 1 }), vector(func(p point) float64 { return p.x })
	for name, c := range map[string][2]float64{
		"∫x²":            {mat.Inner(x, m.mass(), x), 8},
		"∫|∇x|²":         {mat.Inner(x, m.stiffness(), x), 6},
		"∫(1,0)·∇x":      {mat.Inner(one, m.convection(func(p point) float64 { return p.y }), x), 6},
		"∫x² on the rim": {mat.Inner(x, m.boundaryMass(m.bottom(), m.right(), m.top(), m.left()), x), 16.0/3 + 12},
	} {
		if math.Abs(c[0]-c[1]) > 1e-12 {
			t.Errorf("%s = %v, want %v", name, c[0], c[1])
		}
	}
}

func must(m *Model, err error) *Model {
	if err != nil {
		panic(err)
	}
	return m
}

// gain returns the steady outputs for each unit input, −C A⁻¹ B.
func gain(t *testing.T, m *Model) *mat.Dense {
	t.Helper()
	var x, g mat.Dense
	if err := x.Solve(at(m.Equation.A, 0), at(m.Equation.B, 0)); err != nil {
		t.Fatal(err)
	}
	g.Mul(at(m.Equation.C, 0), &x)
	g.Scale(-1, &g)
	return &g
}

func TestHeatIsPhysical(t *testing.T) {
	coarse, fine := gain(t, must(Heat(400, false))), gain(t, must(Heat(900, true)))
	// Coolant at one temperature brings the whole bar to it.
	for i, want := range []float64{1, 0, 0, 0, 0, 0} {
		if got := mat.Sum(fine.RowView(i)); math.Abs(got-want) > 1e-10 {
			t.Errorf("output %d settles at %v, want %v", i+1, got, want)
		}
	}
	if rows, cols := fine.Dims(); rows != 6 || cols != 7 || !mat.EqualApprox(coarse, fine, 3e-3) {
		t.Errorf("the gain does not converge with the mesh:\n%.4f\n%.4f", mat.Formatted(coarse), mat.Formatted(fine))
	}
}

// slowestRate returns the largest real part among the eigenvalues of (A(time), E).
func slowestRate(t *testing.T, m *Model, time float64) float64 {
	t.Helper()
	f := at(m.Equation.A, time)
	if len(m.Equation.E) > 0 {
		if err := f.Solve(at(m.Equation.E, time), mat.DenseCopyOf(f)); err != nil {
			t.Fatal(err)
		}
	}
	var eigen mat.Eigen
	eigen.Factorize(f, mat.EigenNone)
	rate := math.Inf(-1)
	for _, z := range eigen.Values(nil) {
		rate = max(rate, real(z))
	}
	return rate
}

func TestGeneratedModelsDecayOverTheirHorizon(t *testing.T) {
	for name, m := range map[string]*Model{"heat": must(Heat(100, true)), "flow": must(Flow(100, 500, true))} {
		o, err := m.Options("", nil, func(message string) { t.Error(message) })
		if err != nil {
			t.Fatal(err)
		}
		end := o.BDF.TimeSteps[len(o.BDF.TimeSteps)-1]
		if decay := -slowestRate(t, m, 0.75*end) * end; decay < 1 || decay > 10 {
			t.Errorf("%s: the horizon is %v slowest time constants", name, decay)
		}
	}
}

func TestSynt(t *testing.T) {
	eq := must(Synt(100, 1)).Equation
	g := at(eq.A, 720)
	for i := range 100 {
		g.Set(i, i, g.At(i, i)+10+math.E)
	}
	if norm := mat.Norm(g, 2); math.Abs(norm-100) > 3 || !mat.EqualApprox(g, eq.A[0].Matrix, 1e-14) {
		t.Errorf("A(720) + (√n + e) I has the norm %v", norm)
	}
	if mat.Trace(at(eq.B, 720)) != 200 || mat.Sum(at(eq.C, 0)) != 100 {
		t.Error("B or C is wrong")
	}
	if !mat.Equal(must(Synt(100, 1)).Equation.A[0].Matrix, eq.A[0].Matrix) || mat.Equal(must(Synt(100, 2)).Equation.A[0].Matrix, eq.A[0].Matrix) {
		t.Error("the seed does not decide G")
	}
}

func TestLargeFeedbacksAreSavedLessOften(t *testing.T) {
	o, err := must(Synt(371, 1)).Options("", nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	saved := o.BDF.SaveSteps
	if len(saved) != 901 || saved[0] != 1 || saved[900] != len(o.BDF.TimeSteps) {
		t.Errorf("%d steps are saved", len(saved))
	}
}
