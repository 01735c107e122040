package dense

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"
)

// banded returns the symmetric tridiagonal matrix with the given elements.
func banded(n int, diagonal, off func(i int) float64) Mat {
	a := New(n, n)
	for i := range n {
		a.Set(i, i, diagonal(i))
		if i > 0 {
			a.Set(i, i-1, off(i))
			a.Set(i-1, i, off(i))
		}
	}
	return a
}

func constant(v float64) func(int) float64 { return func(int) float64 { return v } }

func TestSymEig(t *testing.T) {
	rng := newRand()
	for _, n := range []int{0, 1, 2, 3, 13, 26, 63, 147} {
		kinds := awkward(rng, n, n)
		kinds["identity"] = Eye(n)
		kinds["Laplacian"] = banded(n, constant(2), constant(-1))
		kinds["glued Wilkinson"] = banded(n, func(i int) float64 { return math.Abs(float64(i%21 - 10)) },
			func(i int) float64 { return max(1e-9, min(1, float64(i%21))) })
		kinds["tiny block"] = BlockDiag(Eye(1), banded(n, constant(2e-200), constant(1e-200)))
		q, _ := QR(random(rng, n, n))
		kinds["clusters"] = naiveMul(q, banded(n, func(i int) float64 { return float64(i%3) + 1e-14*float64(i) }, constant(0)), naiveT(q))
		for name, a := range kinds {
			a.Symmetrize()
			w, v, err := SymEig(a)
			values, err2 := SymEigValues(a)
			if err != nil || err2 != nil || !slices.IsSorted(w) {
				t.Fatal(name, err, err2, w)
			}
			checkOrthonormal(t, name, v)
			checkClose(t, name, naiveMul(a, v), naiveMul(v, Diag(w)), 1e-14*a.Norm())
			checkClose(t, name+": values", rowVector(values), rowVector(w), 1e-14*a.Norm())
		}
	}
}

func TestSymEigOnThreads(t *testing.T) {
	a := random(newRand(), 330, 330)
	a.Symmetrize()
	withThreads(func() {
		w, v, err := SymEig(a)
		if err != nil {
			t.Fatal(err)
		}
		checkOrthonormal(t, "vectors", v)
		checkClose(t, "residual", naiveMul(a, v), naiveMul(v, Diag(w)), 1e-15*a.Norm())
	})
}

func TestFactorSymStopsAtTheRank(t *testing.T) {
	l := random(newRand(), 120, 15)
	a := naiveMul(l, naiveT(l))
	cutoff := 1e-13 * a.Norm()
	f, err := FactorSym(a, cutoff)
	if err != nil || len(f.Values) > 20 {
		t.Fatal(err, f.Values)
	}
	v := f.Vectors(indices(len(f.Values)))
	checkClose(t, "product", naiveMul(v, Diag(f.Values), naiveT(v)), a, cutoff)
}

// nonsymmetric adds to the awkward matrices those that are hard for the QR algorithm.
func nonsymmetric(n int) map[string]Mat {
	kinds := awkward(newRand(), n, n)
	cycle, jordan, skew := New(n, n), Eye(n), kinds["random"].Clone()
	for i := range n {
		cycle.Set((i+1)%n, i, 1)
		if i > 0 {
			jordan.Set(i-1, i, 1)
		}
	}
	skew.AddScaled(-1, naiveT(skew))
	wild, rng := kinds["sparse"].Clone(), newRand()
	for i := range wild.Data {
		wild.Data[i] *= math.Pow(10, -100*rng.Float64())
	}
	kinds["wildly scaled"] = wild
	kinds["cycle"], kinds["Jordan"], kinds["lower Jordan"], kinds["skew"] = cycle, jordan, naiveT(jordan), skew
	return kinds
}

func TestSchur(t *testing.T) {
	for _, n := range []int{0, 1, 2, 3, 4, 17, 40, 101} {
		for name, a := range nonsymmetric(n) {
			s, z, eig, err := Schur(a)
			if err != nil {
				t.Fatal(name, n, err)
			}
			checkOrthonormal(t, name, z)
			checkClose(t, name, naiveMul(z, s, naiveT(z)), a, 1e-14*a.Norm())
			checkSchurForm(t, name, s, eig)
		}
	}
}

func TestHessenberg(t *testing.T) {
	for _, n := range []int{0, 1, 2, 3, 200} {
		a := random(newRand(), n, n)
		h, q := Hessenberg(a)
		checkOrthonormal(t, "q", q)
		h.RowRange(min(1, n), n).zeroLower()
		checkClose(t, "product", naiveMul(q, h, naiveT(q)), a, 1e-14*a.Norm())
	}
}

func checkSchurForm(t *testing.T, name string, s Mat, eig []complex128) {
	t.Helper()
	want := s.Clone()
	want.zeroLower()
	for i, e := range eig {
		want.Set(i, i, real(e))
		if imag(e) > 0 {
			want.Set(i+1, i, s.At(i+1, i))
			if im := math.Sqrt(math.Abs(s.At(i+1, i))) * math.Sqrt(math.Abs(s.At(i, i+1))); math.Abs(im-imag(e)) > 1e-14*im+1e-300 {
				t.Fatalf("%s: imaginary part %g, block has %g", name, imag(e), im)
			}
		}
	}
	checkClose(t, name+": form", s, want, 0)
}

func TestEig(t *testing.T) {
	for _, n := range []int{0, 1, 2, 3, 17, 70} {
		for name, a := range nonsymmetric(n) {
			values, re, im, err := Eig(a)
			if err != nil {
				t.Fatal(name, n, err)
			}
			are, aim := naiveMul(a, re), naiveMul(a, im)
			for j, value := range values {
				length := 0.0
				for i := range n {
					x := complex(re.At(i, j), im.At(i, j))
					length = math.Hypot(length, cmplx.Abs(x))
					if r := cmplx.Abs(complex(are.At(i, j), aim.At(i, j)) - value*x); !(r <= 1e-13*a.Norm()) {
						t.Fatalf("%s, order %d: residual %g in vector %d", name, n, r, j)
					}
				}
				if math.Abs(length-1) > 1e-14 {
					t.Fatalf("%s: vector %d has length %g", name, j, length)
				}
			}
		}
	}
}

// The eigenvalues of a cycle are the roots of unity, however it is scaled.
func TestEigValuesOfBadlyScaledCycle(t *testing.T) {
	const n = 37
	a := New(n, n)
	for i := range n {
		a.Set((i+1)%n, i, math.Pow(1e8, float64((i+1)%n%2-i%2)))
	}
	values, err := EigValues(a)
	if err != nil {
		t.Fatal(err)
	}
	for k := range n {
		want := cmplx.Rect(1, 2*math.Pi*float64(k)/n)
		if !slices.ContainsFunc(values, func(v complex128) bool { return cmplx.Abs(v-want) < 1e-12 }) {
			t.Fatalf("%v is not among %v", want, values)
		}
	}
}

func TestEigensolversRejectNaN(t *testing.T) {
	a := Diag([]float64{1, math.NaN(), 2})
	_, _, errSym := SymEig(a)
	_, _, _, errSchur := Schur(a)
	_, _, _, errEig := Eig(a)
	for _, err := range []error{errSym, errSchur, errEig} {
		if !errors.Is(err, ErrNotFinite) {
			t.Errorf("got %v", err)
		}
	}
}
