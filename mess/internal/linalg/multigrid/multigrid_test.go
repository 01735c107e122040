package multigrid

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// medium gives the conductivity along an axis, and the velocity, at a point of the unit cube.
type medium struct {
	conductivity, velocity func(x [3]float64, axis int) float64
}

var media = map[string]medium{
	"uniform": {},
	"jumps": {conductivity: func(x [3]float64, _ int) float64 {
		if math.Sin(9*x[0])*math.Sin(9*x[1])*math.Sin(9*x[2]) > 0.2 {
			return 1e6
		}
		return 1
	}},
	"stretched": {conductivity: func(_ [3]float64, axis int) float64 { return []float64{1, 1e4, 1e-2}[axis] }},
	"swirl": {velocity: func(x [3]float64, axis int) float64 {
		return 400 * []float64{x[1] - 0.5, 0.5 - x[0], 0.2}[axis]
	}},
}

// terms returns the diffusion, the convection by central differences, and a mass matrix on m³ points.
func (md medium) terms(m int) []*linop.CSR {
	n, h := m*m*m, 1/float64(m)
	edges := func(visit func(i, j, axis int, x [3]float64)) {
		for i := range n {
			at := [3]int{i % m, i / m % m, i / m / m}
			for axis, stride := range []int{1, m, m * m} {
				if at[axis] < m-1 {
					visit(i, i+stride, axis, [3]float64{float64(at[0]) * h, float64(at[1]) * h, float64(at[2]) * h})
				}
			}
		}
	}
	diffusion := linop.Assemble(n, n, func(add func(i, j int, v float64)) {
		edges(func(i, j, axis int, x [3]float64) {
			k := 1 / (h * h)
			if md.conductivity != nil {
				k *= md.conductivity(x, axis)
			}
			add(i, i, k)
			add(j, j, k)
			add(i, j, -k)
			add(j, i, -k)
		})
	})
	convection := linop.Assemble(n, n, func(add func(i, j int, v float64)) {
		edges(func(i, j, axis int, x [3]float64) {
			if md.velocity != nil {
				add(i, j, md.velocity(x, axis)/(2*h))
				add(j, i, -md.velocity(x, axis)/(2*h))
			}
		})
	})
	mass := linop.Assemble(n, n, func(add func(i, j int, v float64)) {
		edges(func(i, j, _ int, _ [3]float64) {
			for _, e := range [][3]int{{i, i, 2}, {j, j, 2}, {i, j, 1}, {j, i, 1}} {
				add(e[0], e[1], float64(e[2])/18)
			}
		})
	})
	return []*linop.CSR{diffusion, convection, mass}
}

func shiftedSystem(t *testing.T, h *Hierarchy, p complex128, transposed bool) *System {
	t.Helper()
	s, err := h.System([]complex128{-1, -1, p}, []float64{-1, -1, math.Copysign(cmplx.Abs(p), real(p))}, transposed)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// worstResidual returns that of (−S − W + pM)·x = b over the columns, relative, from plain products.
func worstResidual(terms []*linop.CSR, p complex128, transposed bool, x, b dense.Mat) (worst float64) {
	n, r := terms[0].Rows, b.Clone()
	for t, c := range []complex128{-1, -1, p} {
		var a linop.Matrix = terms[t]
		if transposed {
			a = a.T()
		}
		for part := 0; part < x.Rows; part += n {
			a.Mul(r.RowRange(part, part+n), -real(c), x.RowRange(part, part+n), 1)
		}
		if imag(c) != 0 {
			a.Mul(r.RowRange(0, n), imag(c), x.RowRange(n, 2*n), 1)
			a.Mul(r.RowRange(n, 2*n), -imag(c), x.RowRange(0, n), 1)
		}
	}
	lengths := b.ColumnNorms()
	for j, norm := range r.ColumnNorms() {
		worst = max(worst, dense.Relative(norm, lengths[j]))
	}
	return worst
}

func TestSolvesMeetTheirTolerance(t *testing.T) {
	const m, columns = 21, 9 // two blocks of rows, and a panel that is not full
	for name, md := range media {
		terms := md.terms(m)
		h := New(terms, []float64{-1, -1, 0})
		for i, p := range []complex128{-20, -1e6, -300 + 500i} {
			transposed, tol := i != 1, []float64{1e-6, 1e-2, 1e-7}[i]
			s := shiftedSystem(t, h, p, transposed)
			b := dense.Normal(rand.New(rand.NewPCG(1, 2)), int(s.field)*m*m*m, columns)
			b.ScaleCols([]float64{1, 1e-100, 0, 1e100, 1, 1, 1, 1, 1})
			x := b.Clone()
			iterations, _, err := s.Solve(x, -2, x, tol)
			x.Scale(-0.5)
			if residual := worstResidual(terms, p, transposed, x, b); err != nil || !(residual <= tol) || iterations > 150 {
				t.Errorf("%s, shift %v: residual %.2g for %g after %d iterations: %v", name, p, residual, tol, iterations, err)
			}
		}
	}
}

func TestIterationsDoNotGrowWithTheMesh(t *testing.T) {
	for _, m := range []int{3, 12, 32} {
		terms := media["uniform"].terms(m)
		b := dense.Gaussian(m*m*m, 2)
		x := dense.New(b.Rows, 2)
		iterations, _, err := shiftedSystem(t, New(terms, []float64{-1, 0, 0}), -1, false).Solve(x, 1, b, 0)
		if residual := worstResidual(terms, -1, false, x, b); err != nil || !(residual <= 1e-12) || iterations > 25 {
			t.Errorf("%d³ points: residual %.2g after %d iterations: %v", m, residual, iterations, err)
		}
	}
}

func TestProbe(t *testing.T) {
	// The diffusion is singular, and its next eigenvalue is near π².
	h := New(media["uniform"].terms(14), []float64{-1, 0, 0})
	for p, want := range map[complex128]int{-0.01: -1, -1e5: -1, 1e6: 1, 0.01: 0, 15: 0} {
		if sign, _ := shiftedSystem(t, h, p, false).Probe(); sign != want {
			t.Errorf("shift %v: sign %d, want %d", p, sign, want)
		}
	}
}

func TestSingularMatrixStalls(t *testing.T) {
	h := New(media["uniform"].terms(10), []float64{-1, 0, 0})
	b := dense.Gaussian(1000, 3)
	x := b.Clone()
	s, err := h.System([]complex128{-1, 0, 0}, []float64{-1, 0, 0}, false)
	if err == nil {
		_, _, err = s.Solve(x, 1, x, 1e-8)
	}
	if x.AddScaled(-1, b); !errors.Is(err, ErrStalled) || x.Norm() != 0 {
		t.Errorf("error %v, and b has changed by %g", err, x.Norm())
	}
}
