package pencil

import (
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

func random(rng *rand.Rand, r, c int) dense.Mat {
	x := dense.New(r, c)
	for i := range x.Data {
		x.Data[i] = rng.NormFloat64()
	}
	return x
}

func assemble(n int, entries func(add func(i, j int, v float64))) linop.Matrix {
	coo := sparse.NewCOO(n, n, nil, nil, nil)
	entries(coo.Set)
	return linop.From(coo)
}

// mesh returns the negative stiffness matrix and the mass matrix of linear
// elements on a k×k grid, with convection and with or without a fixed boundary.
func mesh(k int, wind float64, fixed bool) (f, m linop.Matrix) {
	edges := func(visit func(i, j int, stiffness float64)) {
		for i := range k * k {
			right, up := i%k+1 < k, i+k < k*k
			if right {
				visit(i, i+1, 1.1)
			}
			if up {
				visit(i, i+k, 0.7)
			}
			if right && up {
				visit(i, i+k+1, 0)
			}
		}
	}
	f = assemble(k*k, func(add func(i, j int, v float64)) {
		edges(func(i, j int, s float64) {
			add(i, j, s+wind)
			add(j, i, s-wind)
			add(i, i, -s)
			add(j, j, -s)
		})
		for i := 0; fixed && i < k; i++ {
			add(i, i, -1)
		}
	})
	m = assemble(k*k, func(add func(i, j int, v float64)) {
		edges(func(i, j int, _ float64) {
			for _, e := range [][2]int{{i, j}, {j, i}, {i, i}, {j, j}} {
				add(e[0], e[1], 1/float64(12*k*k))
			}
		})
	})
	return f, m
}

func each(m linop.Matrix, visit func(i, j int, v float64)) {
	s := m.(*linop.CSR)
	for i := range s.Rows {
		for k, j := range s.Row(i) {
			visit(i, int(j), s.Val[s.Ptr[i]+k])
		}
	}
}

// firstOrder returns the first-order form of a lightly damped membrane.
func firstOrder(k int) (f, m linop.Matrix) {
	stiffness, mass := mesh(k, 0, true)
	n := k * k
	f = assemble(2*n, func(add func(i, j int, v float64)) {
		for i := range n {
			add(i, n+i, 1)
		}
		each(stiffness, func(i, j int, v float64) { add(n+i, j, v); add(n+i, n+j, 1e-4*v) })
	})
	m = assemble(2*n, func(add func(i, j int, v float64)) {
		for i := range n {
			add(i, i, 1)
		}
		each(mass, func(i, j int, v float64) { add(n+i, n+j, v) })
	})
	return f, m
}

// scattered returns a random permutation matrix plus a few random entries a row.
func scattered(rng *rand.Rand, n, extra int, symmetric bool) linop.Matrix {
	return assemble(n, func(add func(i, j int, v float64)) {
		for i, j := range rng.Perm(n) {
			for v, k := 3+rng.Float64(), 0; k <= extra; v, j, k = rng.NormFloat64(), rng.IntN(n), k+1 {
				if add(i, j, v); symmetric {
					add(j, i, v)
				}
			}
		}
	})
}

func rescaled(m linop.Matrix, rows, cols []float64) linop.Matrix {
	if _, ok := m.(*linop.CSR); !ok {
		a := m.Dense()
		a.ScaleRows(rows)
		a.ScaleCols(cols)
		return linop.FromDense(a)
	}
	return assemble(len(rows), func(add func(i, j int, v float64)) {
		each(m, func(i, j int, v float64) { add(i, j, rows[i]*cols[j]*v) })
	})
}

func newPencil(f, m linop.Matrix) Pencil {
	return NewFamily([]linop.Matrix{f, m}).Pencil([]float64{1, 0}, []float64{0, 1})
}

func shared(t testing.TB, file, name string) linop.Matrix {
	path := "../../../../shared/" + file
	if _, err := os.Stat(path); err != nil {
		t.Skip("needs ../shared/" + file)
	}
	v, err := matio.ReadFile(path, name)
	if err != nil {
		t.Fatal(err)
	}
	m, err := matio.ToMatrix(v)
	if err != nil {
		t.Fatal(err)
	}
	return linop.From(m)
}

// backwardError returns that of re + i·im as a solution of (F + pM)x = b.
func backwardError(f, m linop.Matrix, p complex128, re, im, b dense.Mat) float64 {
	r, s := b.Clone(), dense.New(b.Rows, b.Cols)
	f.Mul(r, -1, re, 1)
	m.Mul(r, -real(p), re, 1)
	m.Mul(r, imag(p), im, 1)
	f.Mul(s, -1, im, 1)
	m.Mul(s, -real(p), im, 1)
	m.Mul(s, -imag(p), re, 1)
	size := (f.Norm() + math.Hypot(real(p), imag(p))*m.Norm()) / math.Sqrt(float64(b.Rows))
	return math.Hypot(r.Norm(), s.Norm()) / (size*math.Hypot(re.Norm(), im.Norm()) + b.Norm())
}

// checkSolve solves with op, which must stand for f and m, and with its transpose, and checks the residuals.
func checkSolve(t *testing.T, op Pencil, f, m linop.Matrix, p complex128, b dense.Mat) {
	t.Helper()
	checkOneWay(t, op, f, m, p, b)
	checkOneWay(t, op.T(), f.T(), m.T(), p, b)
}

func checkOneWay(t *testing.T, op Pencil, f, m linop.Matrix, p complex128, b dense.Mat) {
	t.Helper()
	before := b.Clone()
	re, im, err := op.SolveComplex(p, b)
	if imag(p) == 0 && err == nil {
		re, err = op.Solve(real(p), b)
	}
	if err != nil {
		t.Errorf("shift %v: %v", p, err)
	} else if e := backwardError(f, m, p, re, im, before); !(e < 5e-14) {
		t.Errorf("shift %v: backward error %.2g", p, e)
	}
	if distance(b, before) != 0 {
		t.Errorf("shift %v: the right-hand side changed", p)
	}
}

func distance(got, want dense.Mat) float64 {
	d := got.Clone()
	d.AddScaled(-1, want)
	return d.Norm() / want.Norm()
}

func asSparse(a dense.Mat) *sparse.COO {
	coo := sparse.NewCOO(a.Rows, a.Cols, nil, nil, nil)
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			coo.Set(i, j, v)
		}
	}
	return coo
}
