package mess

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Stacked returns h in the form of TransferAt.
func Stacked(h *mat.CDense) *mat.Dense {
	rows, cols := h.Dims()
	parts := mat.NewDense(2*rows, cols, nil)
	parts.Apply(func(i, j int, _ float64) float64 {
		return [2]float64{real(h.At(i%rows, j)), imag(h.At(i%rows, j))}[i/rows]
	}, parts)
	return parts
}

func mustSigma(t *testing.T, eq *Equation, w []float64) (r *FrequencyResponse, solves int) {
	t.Helper()
	r, err := Sigma(t.Context(), eq, w, nil, Hooks{Progress: func(p Progress) { solves = p.Step }})
	if err != nil {
		t.Fatal(err)
	}
	return r, solves
}

func TestSigmaMatchesThePublishedMagnitudes(t *testing.T) {
	for _, name := range []string{"building", "cdplayer", "pde"} {
		ms := sharedMatrices(t, "slicot/"+name+".mat", "A", "B", "C", "w", "mag")
		r, _ := mustSigma(t, &Equation{A: Constant(ms[0]), B: Constant(ms[1]), C: Constant(ms[2])}, mat.Col(nil, 0, ms[3]))
		for k, h := range r.H {
			rows, _ := h.Dims()
			for j, want := range mat.Row(nil, k, ms[4]) {
				if got := cmplx.Abs(h.At(j%rows, j/rows)); !(math.Abs(got-want) <= 1e-5*want) {
					t.Errorf("%s: entry %d at %g is %.10g, want %.10g", name, j+1, r.W[k], got, want)
				}
			}
		}
	}
}

func TestSigmaOfACircuitMatchesADenseSolve(t *testing.T) {
	ms := sharedMatrices(t, "real/peec/model.mat", "E", "A", "B", "C")
	r, _ := mustSigma(t, &Equation{E: Constant(ms[0]), A: Constant(ms[1]), B: Constant(ms[2]), C: Constant(ms[3])}, []float64{0.1, 8, 100})
	for k, w := range r.W {
		wantClose(t, "H", Stacked(r.H[k]), TransferAt(complex(0, w), ms[0], ms[1], ms[2], ms[3], nil), 1e-5)
	}
}

func TestSigmaInBothKindsOfTime(t *testing.T) {
	for _, shape := range [][2]int{{2, 3}, {3, 2}, {2, 2}} {
		m := randomLQR(3, 30, shape[0], shape[1])
		eq, d := m.equation(TypeT), gaussian(rand.New(rand.NewPCG(1, 1)), shape[1], shape[0], 1)
		eq.D = Constant(d)
		for _, eq.Ts = range []float64{0, 0.5} {
			r, _ := mustSigma(t, eq, []float64{3, 0, -1, 3, 2 * math.Pi, 0.2, 40})
			for k, w := range r.W {
				z := complex(0, w)
				if eq.Ts > 0 {
					z = cmplx.Exp(z / 2)
				}
				wantClose(t, "H", Stacked(r.H[k]), TransferAt(z, m.e, m.a, m.b, m.c, d), 1e-10)
			}
		}
	}
}

func TestSigmaAtAPoleAndOfADifferentiator(t *testing.T) {
	one := Constant(scaledEye(1, 1))
	var said string
	r, err := Sigma(t.Context(), &Equation{A: Constant(scaledEye(1, 0)), B: one, C: one}, []float64{0, 2}, nil, listen(&said))
	if err != nil || !cmplx.IsInf(r.H[0].At(0, 0)) || r.H[1].At(0, 0) != -0.5i || !strings.Contains(said, "pole") {
		t.Errorf("an integrator gave %v, %v and %q", r, err, said)
	}
	// A chain of index 3, with y = u″.
	eq := &Equation{
		E: Constant(mat.NewDense(3, 3, []float64{0, 1, 0, 0, 0, 1, 0, 0, 0})), A: Constant(scaledEye(3, 1)),
		B: Constant(mat.NewDense(3, 1, []float64{0, 0, -1})), C: Constant(mat.NewDense(1, 3, []float64{1, 0, 0})),
	}
	r, _ = mustSigma(t, eq, nil)
	for k, w := range r.W {
		if got := r.H[k].At(0, 0); !(cmplx.Abs(got+complex(w*w, 0)) <= 1e-12*w*w) {
			t.Fatalf("H at %g is %v", w, got)
		}
	}
	eq.A = Constant(scaledEye(3, 0))
	if _, err := Sigma(t.Context(), eq, nil, nil, Hooks{}); err == nil {
		t.Error("a singular pencil was not refused")
	}
}

func TestSigmaFindsTheResonances(t *testing.T) {
	modes := []struct{ w, damping, peak float64 }{{3e-3, 1e-2, 1}, {1, 1e-5, 30}, {1.02, 1e-4, 5}, {7e3, 1e-3, 0.01}}
	n := 2 * len(modes)
	a, b, c := mat.NewDense(n, n, nil), mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil)
	for i, m := range modes {
		a.Slice(2*i, 2*i+2, 2*i, 2*i+2).(*mat.Dense).Copy(mat.NewDense(2, 2, []float64{0, m.w, -m.w, -2 * m.damping * m.w}))
		b.Set(2*i+1, 0, 2*m.damping*m.w*m.peak)
		c.Set(0, 2*i, 1)
	}
	r, _ := mustSigma(t, &Equation{A: Constant(a), B: Constant(b), C: Constant(c)}, nil)
	for _, m := range modes {
		found := 0.0
		for k, w := range r.W {
			if math.Abs(w/m.w-1) < 2*m.damping {
				found = max(found, cmplx.Abs(r.H[k].At(0, 0)))
			}
		}
		if want := largestEntry(TransferAt(complex(0, m.w), nil, a, b, c, nil)); found < 0.98*want {
			t.Errorf("the peak at %g is %g, but the grid shows %g", m.w, want, found)
		}
	}
	if len(r.W) > 1000 || r.W[0] > 3e-4 || r.W[0] < 1e-6 {
		t.Errorf("%d frequencies from %g", len(r.W), r.W[0])
	}
}

// A square plate is dear to factor, and its response is a sum over known modes.
func TestSigmaInterpolatesOnlyAsFarAsItCanTrust(t *testing.T) {
	const side = 70
	n := side*side + 2
	a, b, c := sparse.NewDOK(n, n), mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil)
	for i := range side * side {
		a.Set(i, i, -4)
		for _, j := range []int{i - 1, i - side} {
			if j >= 0 && (j == i-side || i%side > 0) {
				a.Set(i, j, 1)
				a.Set(j, i, 1)
			}
		}
	}
	const from, to = 20*side + 30, 23*side + 34
	b.Set(from, 0, 1)
	c.Set(0, to, 1)
	// A faint and narrow resonance sits on one of the frequencies.
	w := floats.LogSpan(make([]float64, 200), 1e-4, 100)
	const damping, strength = 1e-6, 1e-9
	pitch := w[77]
	a.Set(n-2, n-1, pitch)
	a.Set(n-1, n-2, -pitch)
	a.Set(n-1, n-1, -damping)
	b.Set(n-1, 0, strength)
	c.Set(0, n-1, 1)
	r, solves := mustSigma(t, &Equation{A: Constant(a.ToCSR()), B: Constant(b), C: Constant(c)}, w)

	var residues, rates [2][side]float64
	for k := range side {
		angle := math.Pi * float64(k+1) / (side + 1)
		for axis, ends := range [2][2]float64{{from / side, to / side}, {from % side, to % side}} {
			residues[axis][k], rates[axis][k] = 2*math.Sin(angle*(ends[0]+1))*math.Sin(angle*(ends[1]+1))/(side+1), 2-2*math.Cos(angle)
		}
	}
	for k, h := range r.H {
		s := complex(0, w[k])
		want := strength * s / (s*s + damping*s + complex(pitch*pitch, 0))
		for i := range side * side {
			want += complex(residues[0][i/side]*residues[1][i%side], 0) / (s + complex(rates[0][i/side]+rates[1][i%side], 0))
		}
		if off := cmplx.Abs(h.At(0, 0) - want); !(off <= 1e-8*cmplx.Abs(r.H[0].At(0, 0))) {
			t.Errorf("H at %g is off by %g", w[k], off)
		}
	}
	if solves > 60 {
		t.Errorf("%d solves for %d frequencies", solves, len(w))
	}
}
