package dense

import (
	"math"
	"runtime"
	"testing"
)

func checkQR(t *testing.T, name string, a Mat) {
	t.Helper()
	before := a.Clone()
	q, r := QR(a)
	checkClose(t, name+": input", a, before, 0)
	checkOrthonormal(t, name, q)
	upper := r.Clone()
	upper.zeroLower()
	checkClose(t, name+": triangle", r, upper, 0)
	checkClose(t, name+": RFactor", RFactor(a), r, 0)
	// Householder's error is small in each column, however the columns are scaled.
	qr := naiveMul(q, r)
	for j := range a.Cols {
		column := a.ColRange(j, j+1)
		checkClose(t, name, qr.ColRange(j, j+1), column, sumError(a.Rows)*column.Norm()+1e-300)
	}
	x := random(newRand(), r.Rows, 5)
	checkClose(t, name+": MulQ", FactorQR(a).MulQ(x), naiveMul(q, x), 1e-13)
}

func TestQR(t *testing.T) {
	rng := newRand()
	for _, s := range [][2]int{{0, 0}, {0, 3}, {3, 0}, {1, 1}, {1, 5}, {9, 1}, {9, 9}, {30, 75}, {75, 70}, {1300, 27}} {
		for name, a := range awkward(rng, s[0], s[1]) {
			checkQR(t, name, a)
		}
	}
	withThreads(func() {
		for _, s := range [][2]int{{2300, 101}, {40000, 3}, {260, 230}} {
			kinds := awkward(rng, s[0], s[1])
			checkQR(t, "graded columns", kinds["graded columns"])
			checkQR(t, "low rank", kinds["low rank"])
		}
	})
}

func TestOrthRevealsRank(t *testing.T) {
	rng := newRand()
	for _, s := range [][3]int{{0, 0, 0}, {5, 0, 0}, {5, 4, 0}, {1, 1, 1}, {10, 40, 10}, {900, 80, 33}} {
		a := naiveMul(random(rng, s[0], s[2]), random(rng, s[2], s[1]))
		q := Orth(a, 1e-12)
		if q.Cols != s[2] {
			t.Fatalf("%v: rank %d", s, q.Cols)
		}
		checkOrthonormal(t, "basis", q)
		checkClose(t, "projection", naiveMul(q, naiveMul(naiveT(q), a)), a, 1e-14*a.Norm())
	}
	if q := Orth(Diag([]float64{1, math.NaN()}), 1e-12); q.Finite() {
		t.Error("NaN went unnoticed")
	}
}

func TestQRWhoseReflectionsAreMadeAgain(t *testing.T) {
	const cols = 30
	a := random(newRand(), keptElements/cols+1, cols)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	f := FactorQR(a)
	if f.source.empty() {
		t.Fatal("the reflections were kept")
	}
	checkClose(t, "Q·R", f.MulQ(f.R), a, 1e-13*a.Norm())
	q := f.mulQ(Eye(cols), true)
	checkClose(t, "QᵀQ", MulTN(q, q), Eye(cols), 1e-13)
}
