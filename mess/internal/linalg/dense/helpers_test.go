package dense

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
)

func newRand() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// random returns a normally distributed view into a matrix that is NaN around it,
// so that reading outside the view shows in the result.
func random(rng *rand.Rand, r, c int) Mat {
	pad := rng.IntN(3)
	m := New(r+2, c+2*pad)
	for i := range m.Data {
		m.Data[i] = math.NaN()
	}
	m = m.Slice(1, r+1, pad, c+pad)
	fill(rng, m)
	return m
}

func fill(rng *rand.Rand, m Mat) Mat {
	for i := range m.Rows {
		for j := range m.Cols {
			m.Set(i, j, rng.NormFloat64())
		}
	}
	return m
}

// naiveT and naiveMul are references that share no code with the kernels.
func naiveT(a Mat) Mat {
	t := New(a.Cols, a.Rows)
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			t.Set(j, i, v)
		}
	}
	return t
}

func naiveMul(a Mat, rest ...Mat) Mat {
	for _, b := range rest {
		c := New(a.Rows, b.Cols)
		for i := range a.Rows {
			out := c.Row(i)
			for p, x := range a.Row(i) {
				for j, y := range b.Row(p) {
					out[j] += x * y
				}
			}
		}
		a = c
	}
	return a
}

func op(trans bool, a Mat) Mat {
	if trans {
		return naiveT(a)
	}
	return a
}

func checkClose(t *testing.T, what string, got, want Mat, tol float64) {
	t.Helper()
	if got.Rows != want.Rows || got.Cols != want.Cols {
		t.Fatalf("%s: shape %d×%d, want %d×%d", what, got.Rows, got.Cols, want.Rows, want.Cols)
	}
	for i := range got.Rows {
		for j, v := range got.Row(i) {
			if !(math.Abs(v-want.At(i, j)) <= tol) {
				t.Fatalf("%s: element (%d, %d) of %d×%d is %g, want %g within %g", what, i, j, got.Rows, got.Cols, v, want.At(i, j), tol)
			}
		}
	}
}

// withThreads runs f as on machines of several sizes.
func withThreads(f func()) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, threads := range []int{1, 2, 5} {
		runtime.GOMAXPROCS(threads)
		f()
	}
}

// sumError allows for sums of n equal terms, whose rounding errors do not cancel.
func sumError(n int) float64 { return Eps * float64(60+min(n, 2000)/2) }

func checkOrthonormal(t *testing.T, what string, q Mat) {
	t.Helper()
	checkClose(t, what+": orthogonality", naiveMul(naiveT(q), q), Eye(q.Cols), sumError(q.Rows))
}

// awkward returns r×c matrices of the kinds that break careless factorizations.
func awkward(rng *rand.Rand, r, c int) map[string]Mat {
	kinds := map[string]Mat{"zero": New(r, c)}
	for name, element := range map[string]func(i, j int, x float64) float64{
		"random":         func(_, _ int, x float64) float64 { return x },
		"huge":           func(_, _ int, x float64) float64 { return x * 1e200 },
		"tiny":           func(_, _ int, x float64) float64 { return x * 1e-200 },
		"graded columns": func(_, j int, x float64) float64 { return x * math.Pow(10, -20*float64(j)/float64(c)) },
		"underflowing": func(i, j int, x float64) float64 {
			return x * math.Pow(10, -170*(float64(i)/float64(r)+float64(j)/float64(c)))
		},
		"ones":    func(int, int, float64) float64 { return 1 },
		"Hilbert": func(i, j int, _ float64) float64 { return 1 / float64(i+j+1) },
		"sparse":  func(_, _ int, x float64) float64 { return math.Trunc(x / 2) },
	} {
		m := fill(newRand(), New(r, c))
		for i := range r {
			for j, x := range m.Row(i) {
				m.Set(i, j, element(i, j, x))
			}
		}
		kinds[name] = m
	}
	kinds["low rank"] = naiveMul(random(rng, r, c/3), random(rng, c/3, c))
	return kinds
}
