package mateq

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

func random(rng *rand.Rand, r, c int) dense.Mat {
	m := dense.New(r, c)
	for i := range m.Data {
		m.Data[i] = rng.NormFloat64()
	}
	return m
}

func gram(b dense.Mat, scale float64) dense.Mat {
	g := dense.New(b.Rows, b.Rows)
	dense.GemmSym(false, true, scale, b, b, 0, g)
	return g
}

func scalar(v float64) dense.Mat { return dense.Diag([]float64{v}) }

// relativeResidual recomputes the residual term by term, and divides by the largest term.
func relativeResidual(f, g, w, x dense.Mat) float64 {
	fx, xgx := dense.Mul(f, x), dense.Mul(x, dense.Mul(g, x))
	r := w.Clone()
	r.AddScaled(1, fx)
	r.AddScaled(1, dense.MulNT(x, f))
	r.AddScaled(-1, xgx)
	return r.Norm() / max(fx.Norm(), xgx.Norm(), w.Norm())
}

func checkRiccati(t *testing.T, name string, f, g, w dense.Mat, tol float64) dense.Mat {
	t.Helper()
	x, err := Riccati(f, g, w)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	if r := relativeResidual(f, g, w, x); !(r <= tol) {
		t.Errorf("%s: residual %g", name, r)
	}
	closed := f.Clone()
	closed.AddScaled(-1, dense.Mul(x, g))
	var eig mat.Eigen
	if !eig.Factorize(closed.Gonum(), mat.EigenNone) {
		t.Fatalf("%s: no eigenvalues", name)
	}
	for _, v := range eig.Values(nil) {
		if real(v) >= 0 {
			t.Fatalf("%s: the closed loop has eigenvalue %v", name, v)
		}
	}
	return x
}

func TestLyapunovRecoversAKnownSolution(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{0, 1, 2, 3, 10, 11, 12, 45, 130} {
		f, want := random(rng, n, n), random(rng, n, n)
		f.AddDiag(-2 * math.Sqrt(float64(n)))
		want.Symmetrize()
		w := dense.Mul(f, want)
		w.AddTranspose()
		w.Scale(-1)
		x, err := Lyapunov(f, w)
		if err != nil {
			t.Fatal(err)
		}
		if x.AddScaled(-1, want); !(x.Norm() <= 1e-13*want.Norm()) {
			t.Errorf("order %d: error %g", n, x.Norm())
		}
	}
}

func TestLyapunovErrors(t *testing.T) {
	rotation := dense.Mat{Rows: 2, Cols: 2, Stride: 2, Data: []float64{0, 1, -1, 0}}
	for _, f := range []dense.Mat{dense.Diag([]float64{1, -1}), dense.Diag([]float64{0, -1}), rotation} {
		if _, err := Lyapunov(f, dense.Eye(2)); !errors.Is(err, ErrSingular) {
			t.Errorf("%v: got %v", f.Data, err)
		}
	}
	if _, err := Lyapunov(scalar(-1), scalar(math.NaN())); !errors.Is(err, dense.ErrNotFinite) {
		t.Errorf("got %v for NaN", err)
	}
}

func TestScalarRiccati(t *testing.T) {
	sizes := []float64{0, 1e-30, 1e-8, 1, -0.3, 1e8, 1e30}
	for _, f := range []float64{-1e9, -1, -1e-9, 0, 1e-9, 1, 1e9} {
		for _, g := range sizes {
			for _, w := range sizes {
				root := math.Sqrt(f*f + g*w)
				want := (f + root) / g
				if f < 0 {
					want = w / (root - f)
				}
				x, err := Riccati(scalar(f), scalar(g), scalar(w))
				if exists := root > 0 && !math.IsInf(want, 0); !exists {
					if !errors.Is(err, ErrNoStabilizing) {
						t.Errorf("f %g, g %g, w %g: got %v, %v, want no solution", f, g, w, x.Data, err)
					}
				} else if err != nil || math.Abs(x.At(0, 0)-want) > 1e-14*math.Abs(want) {
					t.Errorf("f %g, g %g, w %g: got %v, %v, want %g", f, g, w, x.Data, err, want)
				}
			}
		}
	}
}

func TestRiccati(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	if x, err := Riccati(dense.Mat{}, dense.Mat{}, dense.Mat{}); err != nil || x.Rows != 0 {
		t.Errorf("order 0: %v, %v", x, err)
	}
	for _, n := range []int{2, 3, 13, 40, 90} {
		f, g, w := random(rng, n, n), gram(random(rng, n, 1+n/2), 1), gram(random(rng, n, 2), 1)
		f.AddDiag(0.5)
		want := checkRiccati(t, "unstable", f, g, w, 1e-12)

		d := make([]float64, n)
		for i := range d {
			d[i] = math.Pow(10, 12*rng.Float64()-6)
		}
		e := riccati{f, g, w}.scaled(d)
		x := congruent(checkRiccati(t, "badly scaled", e.f, e.g, e.w, 1e-11), reciprocals(d))
		if x.AddScaled(-1, want); !(x.Norm() <= 1e-11*want.Norm()) {
			t.Errorf("order %d: scaling changed the solution by %g", n, x.Norm()/want.Norm())
		}

		f.AddDiag(1)
		checkRiccati(t, "w = 0", f, gram(random(rng, n, n), 1), dense.New(n, n), 1e-11)
		f.AddDiag(-3 * float64(n))
		checkRiccati(t, "g = 0", f, dense.New(n, n), w, 1e-14)
		g.AddScaled(-1, gram(random(rng, n, 1), 1))
		w.AddScaled(-1, gram(random(rng, n, 1), 1))
		checkRiccati(t, "indefinite", f, g, w, 1e-14)
	}
}

// With huge weights the equation is so ill-conditioned that Newton steps make a good start worse.
func TestRiccatiWithCheapControl(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 20 {
		f := random(rng, 8, 8)
		f.Scale(0.03)
		checkRiccati(t, "cheap control", f, gram(random(rng, 8, 3), 1e5), gram(random(rng, 8, 1), 1e5), 1e-10)
	}
}

func TestRiccatiWithoutSolution(t *testing.T) {
	undamped := dense.Mat{Rows: 3, Cols: 3, Stride: 3, Data: []float64{0, 1, 0, -1, 0, 0, 0, 0, -1}}
	last := dense.Diag([]float64{0, 0, 1})
	for name, e := range map[string]riccati{
		"uncontrollable":        {dense.Diag([]float64{2, -1, -1}), last, dense.Eye(3)},
		"undamped, unreachable": {undamped, last, dense.Eye(3)},
		"undamped, unobserved":  {undamped, dense.Eye(3), last},
	} {
		if x, err := Riccati(e.f, e.g, e.w); !errors.Is(err, ErrNoStabilizing) {
			t.Errorf("%s: got %v, %v", name, x.Data, err)
		}
	}
}

// The SLICOT models are lightly damped and badly scaled.
func TestSlicotModels(t *testing.T) {
	for _, name := range []string{"building", "cdplayer", "pde"} {
		path := filepath.Join("..", "..", "..", "..", "..", "shared", "slicot", name+".mat")
		if _, err := os.Stat(path); err != nil {
			t.Skipf("needs %s", path)
		}
		a, b, ct := read(t, path, "A"), read(t, path, "B"), read(t, path, "C").T()
		for _, weight := range []float64{0, 1e-8, 1, 1e4} {
			label := fmt.Sprint(name, ", weight ", weight)
			checkRiccati(t, label+", control", a.T(), gram(b, weight), gram(ct, 1), 1e-11)
			checkRiccati(t, label+", filter", a, gram(ct, weight), gram(b, 1), 1e-11)
		}
	}
}

func read(t *testing.T, path, name string) dense.Mat {
	t.Helper()
	file, err := matio.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	value, err := file.Read(name)
	if err != nil {
		t.Fatal(err)
	}
	m, err := matio.ToDense(value)
	if err != nil {
		t.Fatal(err)
	}
	return dense.From(m)
}

func BenchmarkEquations(b *testing.B) {
	for _, n := range []int{100, 300} {
		rng := rand.New(rand.NewPCG(1, 2))
		f, g, w := random(rng, n, n), gram(random(rng, n, 7), 1), gram(random(rng, n, 6), 1)
		f.AddDiag(-1.2 * math.Sqrt(float64(n)))
		b.Run(fmt.Sprint("Riccati/", n), func(b *testing.B) {
			for b.Loop() {
				if _, err := Riccati(f, g, w); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(fmt.Sprint("LyapunovSolve/", n), func(b *testing.B) {
			solver, err := NewLyapunovSolver(f)
			if err != nil {
				b.Fatal(err)
			}
			for b.Loop() {
				solver.Solve(w)
			}
		})
	}
}
