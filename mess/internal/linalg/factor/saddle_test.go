package factor

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/ordering"
)

func (m *matrix) factor() (*Factor, error) { return Analyze(m.Pattern).Factor(m.re, m.im, m.symmetric) }

// valueAt returns element k of re + i·im, where im may be nil.
func valueAt(re, im []float64, k int) complex128 {
	if im == nil {
		return complex(re[k], 0)
	}
	return complex(re[k], im[k])
}

// mustSolve checks the residual of each equation against the size of its terms.
func mustSolve(t *testing.T, name string, m *matrix, f *Factor) {
	t.Helper()
	b := Noise(m.height(), 3)
	for _, p := range f.inverse.(*sparseInverse).pieces { // a solution of about one, in the units of the diagonal
		for k, scale := range p.scale {
			for i := int(p.rows[k]); i < b.Rows; i += m.Rows {
				b.RowRange(i, i+1).Scale(1 / scale)
			}
		}
	}
	x := b.Clone()
	if err := f.Solve(x, 1, x); err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	column := func(a dense.Mat) (re, im []float64) {
		values := a.ColRange(2, 3).Clone().Data
		if m.im == nil {
			return values, nil
		}
		return values[:m.Rows], values[m.Rows:]
	}
	bRe, bIm := column(b)
	xRe, xIm := column(x)
	for i := range m.Rows {
		r := valueAt(bRe, bIm, i)
		size := cmplx.Abs(r)
		for k := m.Ptr[i]; k < m.Ptr[i+1]; k++ {
			term := valueAt(m.re, m.im, k) * valueAt(xRe, xIm, int(m.Idx[k]))
			r, size = r-term, size+cmplx.Abs(term)
		}
		if !(cmplx.Abs(r) <= 2e-11*size) {
			t.Fatalf("%s: equation %d has the backward error %.2g", name, i, cmplx.Abs(r)/size)
		}
	}
}

func TestSaddlePoints(t *testing.T) {
	for name, s := range map[string]*saddle{
		"Stokes": staggered(36, 0), "Oseen": staggered(36, 60), "gale": staggered(24, 2000),
		"Taylor-Hood": elements(12, 0, true), "Taylor-Hood with wind": elements(12, 200, true),
		"constant pressures": elements(14, 0, false), "linkage": linkage(900, 300),
	} {
		for k, c := range []struct {
			stiffness float64
			shift     complex128
			unit      float64
		}{{1, 0, 1}, {-1, -1e4, 1e9}, {0, 1, 1e-9}, {1, 100 + 1000i, 1e-5}, {1, -3 + 0.01i, 1}, {1, -70, 1e3}} {
			var rng *rand.Rand
			if k%2 == 1 {
				rng = rand.New(rand.NewPCG(1, uint64(k)))
			}
			name, m := fmt.Sprint(name, c), s.assemble(c.stiffness, c.shift, c.unit, rng)
			f, err := m.factor()
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			mustSolve(t, name, m, f)
			inv, entries, definite := f.inverse.(*sparseInverse), 0, 0
			if real(c.shift)*c.stiffness >= 0 && inv.symmetric != m.symmetric {
				t.Errorf("%s: LDLᵀ is %v", name, inv.symmetric)
			}
			for _, p := range inv.pieces {
				entries += len(p.upper.Value) / m.parts()
			}
			for _, count := range ordering.Best(adjacency(m.Pattern), nil).Count {
				definite += int(count)
			}
			// Merged fronts store a few zeros in every row.
			if entries > definite*3/2+5*m.Rows {
				t.Errorf("%s: %d entries, against %d with a full diagonal", name, entries, definite)
			}
		}
	}
}

// With no pressure fixed the matrix is singular. A constraint on the mean, whose
// multiplier touches only other multipliers, makes it regular.
func TestFloatingPressure(t *testing.T) {
	for _, wind := range []float64{0, 20} {
		for _, shift := range []complex128{1, 1 + 5i} {
			s := staggered(20, wind)
			for _, e := range slices.Clone(s.g) {
				s.g.add(e.i, s.constraints, -e.v)
			}
			s.constraints++
			if _, err := s.assemble(1, shift, 1, nil).factor(); !errors.Is(err, ErrSingular) {
				t.Errorf("wind %v, shift %v: got %v", wind, shift, err)
			}
			for j := range s.constraints {
				s.g.add(s.free+j, s.constraints, 1)
			}
			s.constraints++
			m := s.assemble(1, shift, 1, nil)
			f, err := m.factor()
			if err != nil {
				t.Fatalf("wind %v, shift %v: %v", wind, shift, err)
			}
			mustSolve(t, "mean pressure", m, f)
		}
	}
}

// Small and zero diagonal entries at random places make LDLᵀ delay, exchange and retry pivots.
func TestDelayedSymmetricPivots(t *testing.T) {
	rng, kept := rand.New(rand.NewPCG(1, 2)), 0
	for trial := range 30 {
		s := &saddle{free: 50 + rng.IntN(350)}
		for i := range s.free {
			if rng.IntN(8) > 0 {
				s.mass.add(i, i, math.Copysign(1+rng.Float64(), rng.NormFloat64()))
			}
			for range 3 {
				j, v := rng.IntN(s.free), rng.NormFloat64()/2
				s.stiffness.add(i, j, v)
				s.stiffness.add(j, i, v)
			}
		}
		m := s.assemble(1, complex(1, float64(trial%2)), 1, nil)
		f, err := m.factor()
		if err != nil {
			t.Fatal(err)
		}
		mustSolve(t, fmt.Sprint("trial ", trial), m, f)
		if f.inverse.(*sparseInverse).symmetric {
			kept++
		}
	}
	if kept < 25 {
		t.Errorf("only %d of 30 matrices keep their symmetry", kept)
	}
}
