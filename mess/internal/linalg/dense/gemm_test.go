package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/par"
)

type gemmFunc func(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat)

// checkProduct compares gemm with the definition, for all four ways to store a and b.
func checkProduct(t *testing.T, rng *rand.Rand, gemm gemmFunc, a, b, c0 Mat) {
	t.Helper()
	ab := naiveMul(a, b)
	for flags := range 4 {
		transA, transB := flags&1 != 0, flags&2 != 0
		alpha, beta := []float64{1, -0.5}[rng.IntN(2)], []float64{0, 1, -2}[rng.IntN(3)]
		c, want := random(rng, ab.Rows, ab.Cols), New(ab.Rows, ab.Cols)
		c.CopyFrom(c0)
		if beta == 0 {
			c.Scale(math.NaN())
		}
		for i := range want.Rows {
			for j := range want.Cols {
				want.Set(i, j, alpha*ab.At(i, j)+beta*c0.At(i, j))
			}
		}
		gemm(transA, transB, alpha, op(transA, a), op(transB, b), beta, c)
		checkClose(t, fmt.Sprint("depth ", a.Cols, transA, transB, alpha, beta), c, want, 4*Eps*math.Pow(float64(a.Cols+2), 1.5))
	}
}

func TestGemm(t *testing.T) {
	rng := newRand()
	shapes := [][3]int{
		{300, 290, 401}, {2100, 30, 50}, {3000, 1, 70}, {1, 700, 300}, {700, 1, 300}, {1, 1, 70000},
		{60, 5, 3000}, {5, 60, 3000}, {70, 70, 1500}, {9, 3000, 40}, {3, 3, 20000}, {60, 1, 3000},
	}
	for range 150 {
		shapes = append(shapes, [3]int{rng.IntN(20), rng.IntN(60), rng.IntN(40)})
	}
	withThreads(func() {
		for _, s := range shapes {
			a, b, c := random(rng, s[0], s[2]), random(rng, s[2], s[1]), random(rng, s[0], s[1])
			checkProduct(t, rng, Gemm, a, b, c)
			if s[0] < 20 {
				checkProduct(t, rng, GemmSerial, a, b, c)
			}
		}
	})
}

func TestGemmSym(t *testing.T) {
	rng := newRand()
	withThreads(func() {
		for _, s := range [][2]int{{0, 3}, {1, 40}, {5, 0}, {7, 3}, {33, 20}, {101, 90}, {331, 200}, {50, 2500}, {20, 4000}} {
			a, c := random(rng, s[0], s[1]), random(rng, s[0], s[0])
			c.AddTranspose()
			checkProduct(t, rng, GemmSym, a, naiveT(a), c)
		}
	})
}

func TestGemmRejectsMismatchedShapes(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	Gemm(false, false, 1, New(3, 4), New(5, 2), 0, New(3, 2))
}

func TestTriangular(t *testing.T) {
	rng := newRand()
	for _, s := range [][2]int{{0, 2}, {3, 0}, {1, 1}, {7, 3}, {9, 1}, {50, 1}, {37, 30}, {90, 230}} {
		for flags := range 16 {
			left, upper, trans, unit := flags&1 != 0, flags&2 != 0, flags&4 != 0, flags&8 != 0
			stored, full := randomTriangle(rng, s[0], upper, unit)
			b := random(rng, s[0], s[1])
			want := naiveMul(op(trans, full), b)
			if !left {
				b = naiveT(b)
				want = naiveMul(b, op(trans, full))
			}
			x := b.Clone()
			Trmm(left, upper, trans, unit, stored, x)
			checkClose(t, fmt.Sprint("Trmm ", flags), x, want, 1e-13)
			Trsm(left, upper, trans, unit, stored, want)
			checkClose(t, fmt.Sprint("Trsm ", flags), want, b, 1e-13)
		}
	}
}

// randomTriangle returns a well-conditioned triangle twice: with NaN where it must not be read, and in full.
func randomTriangle(rng *rand.Rand, n int, upper, unit bool) (stored, full Mat) {
	stored, full = random(rng, n, n), Eye(n)
	stored.Scale(1 / float64(n+3))
	stored.AddDiag(2)
	for i := range n {
		for j := range n {
			if (i == j && unit) || (i != j && upper != (j > i)) {
				stored.Set(i, j, math.NaN())
			} else {
				full.Set(i, j, stored.At(i, j))
			}
		}
	}
	return stored, full
}

// Inside a parallel loop every inner loop runs inline, which must not change a bit.
func TestResultsDoNotDependOnScheduling(t *testing.T) {
	rng := newRand()
	tall, square := random(rng, 3000, 70), random(rng, 420, 420)
	square.AddTranspose()
	compute := func() []Mat {
		q, r := QR(tall)
		_, v, _ := SymEig(square)
		inverse, _ := Inverse(square)
		return []Mat{MulTN(tall, tall), Mul(square, square), q, r, v, inverse}
	}
	withThreads(func() {
		want := compute()
		var got [2][]Mat
		par.For(len(got), func(i int) { got[i] = compute() })
		for i := range want {
			checkClose(t, fmt.Sprint("result ", i), got[0][i], want[i], 0)
			checkClose(t, fmt.Sprint("result ", i), got[1][i], want[i], 0)
		}
	})
}
