package dense

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack"
)

// LU is the factorization of a square matrix with row pivoting.
type LU struct {
	lu     Mat
	pivots []int   // step k exchanged rows k and pivots[k]
	norm   float64 // largest row sum of the matrix
}

// FactorLU factors a, which it leaves untouched. It returns ErrSingular if a
// pivot is zero or not finite; RCond tells of a nearly singular matrix.
func FactorLU(a Mat) (*LU, error) {
	n := a.Rows
	a.mustBe(n, n)
	f := &LU{lu: a.Clone(), pivots: make([]int, n)}
	for i := range n {
		sum := 0.0
		for _, v := range a.Row(i) {
			sum += math.Abs(v)
		}
		f.norm = max(f.norm, sum)
	}
	if !f.factor(0, n, make([]float64, n*luPanel)) || !f.lu.Finite() {
		return nil, ErrSingular
	}
	return f, nil
}

// luPanel is the number of columns that are eliminated one at a time.
const luPanel = 8

// factor eliminates columns [j0, j1), by halves so that nearly all work is in products.
func (f *LU) factor(j0, j1 int, work []float64) bool {
	if j1-j0 <= luPanel {
		return f.factorPanel(j0, j1, work)
	}
	a, n, h := f.lu, f.lu.Rows, j0+half(j1-j0)
	if !f.factor(j0, h, work) {
		return false
	}
	u := a.Slice(j0, h, h, j1)
	Trsm(true, false, false, true, a.Slice(j0, h, j0, h), u)
	Gemm(false, false, -1, a.Slice(h, n, j0, h), u, 1, a.Slice(h, n, h, j1))
	return f.factor(h, j1, work)
}

// factorPanel eliminates a few columns in a transposed copy, where they are contiguous.
func (f *LU) factorPanel(j0, j1 int, work []float64) bool {
	panel := f.lu.Slice(j0, f.lu.Rows, j0, j1)
	t := Mat{panel.Cols, panel.Rows, panel.Rows, work}
	Transpose(t, panel)
	for k := range t.Rows {
		col := t.Row(k)
		p := k + argMaxAbs(col[k:])
		pivot := col[p]
		if pivot == 0 {
			return false
		}
		f.pivots[j0+k] = j0 + p
		f.lu.swapRows(j0+k, j0+p)
		t.swapCols(k, p)
		for i := k + 1; i < len(col); i++ {
			col[i] /= pivot
		}
		for j := k + 1; j < t.Rows; j++ {
			Axpy(-t.At(j, k), col[k+1:], t.Row(j)[k+1:])
		}
	}
	Transpose(panel, t)
	return true
}

// Solve overwrites b with a⁻¹b.
func (f *LU) Solve(b Mat) {
	b.mustBe(f.lu.Rows, b.Cols)
	for k, p := range f.pivots {
		b.swapRows(k, p)
	}
	Trsm(true, false, false, true, f.lu, b)
	Trsm(true, true, false, false, f.lu, b)
}

// SolveT overwrites b with a⁻ᵀb.
func (f *LU) SolveT(b Mat) {
	b.mustBe(f.lu.Rows, b.Cols)
	Trsm(true, true, true, false, f.lu, b)
	Trsm(true, false, true, true, f.lu, b)
	for k, p := range slices.Backward(f.pivots) {
		b.swapRows(k, p)
	}
}

// RCond estimates the reciprocal of the condition number in the maximum norm.
func (f *LU) RCond() float64 {
	n := f.lu.Rows
	if n == 0 {
		return 1
	}
	return lapackImpl.Dgecon(lapack.MaxRowSum, n, f.lu.Data, n, f.norm, make([]float64, 4*n), make([]int, n))
}

// Inverse returns a⁻¹, or ErrSingular.
func Inverse(a Mat) (Mat, error) {
	f, err := FactorLU(a)
	if err != nil {
		return Mat{}, err
	}
	x := Eye(a.Rows)
	f.Solve(x)
	if !x.Finite() {
		return Mat{}, ErrSingular
	}
	return x, nil
}

func argMaxAbs(x []float64) int {
	at, largest := 0, 0.0
	for i, v := range x {
		if v = math.Abs(v); v > largest {
			at, largest = i, v
		}
	}
	return at
}

func (m Mat) swapRows(i, j int) {
	if i == j {
		return
	}
	x, y := m.Row(i), m.Row(j)
	for k, v := range x {
		x[k], y[k] = y[k], v
	}
}

func (m Mat) swapCols(i, j int) {
	for k := range m.Rows {
		row := m.Row(k)
		row[i], row[j] = row[j], row[i]
	}
}
