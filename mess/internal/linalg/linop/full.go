package linop

import (
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// Full is a Matrix with every entry stored.
type Full struct {
	a          dense.Mat
	transposed bool

	checkOnce sync.Once
	symmetric bool
}

// Dims implements Matrix.
func (f *Full) Dims() (r, c int) {
	if f.transposed {
		return f.a.Cols, f.a.Rows
	}
	return f.a.Rows, f.a.Cols
}

// At implements Matrix.
func (f *Full) At(i, j int) float64 {
	if f.transposed {
		return f.a.At(j, i)
	}
	return f.a.At(i, j)
}

// Mul implements Matrix.
func (f *Full) Mul(y dense.Mat, alpha float64, x dense.Mat, beta float64) {
	dense.Gemm(f.transposed, false, alpha, f.a, x, beta, y)
}

// T implements Matrix. The transpose shares the entries.
func (f *Full) T() Matrix { return &Full{a: f.a, transposed: !f.transposed} }

// Dense implements Matrix.
func (f *Full) Dense() dense.Mat {
	if f.transposed {
		return f.a.T()
	}
	return f.a.Clone()
}

// Symmetric implements Matrix.
func (f *Full) Symmetric() bool {
	f.checkOnce.Do(func() {
		if f.a.Rows != f.a.Cols {
			return
		}
		for i := range f.a.Rows {
			for j, v := range f.a.Row(i)[:i] {
				if !mirrored(v, f.a.At(j, i)) {
					return
				}
			}
		}
		f.symmetric = true
	})
	return f.symmetric
}

// Norm implements Matrix.
func (f *Full) Norm() float64 { return f.a.Norm() }
