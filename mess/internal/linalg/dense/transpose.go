package dense

import "github.com/gomess/gomess/mess/internal/linalg/dense/kernel"

// Transpose sets dst to srcᵀ. They must not overlap.
func Transpose(dst, src Mat) {
	dst.mustBe(src.Cols, src.Rows)
	if n := src.Rows * src.Cols; src.Cols == 1 && src.Stride == 1 || dst.Cols == 1 && dst.Stride == 1 {
		copy(dst.Data[:n], src.Data[:n]) // a vector lies alike either way
		return
	}
	kernel.Transpose(dst.Data, dst.Stride, src.Data, src.Stride, src.Rows, src.Cols)
}

// Symmetrize replaces m by (m + mᵀ)/2.
func (m Mat) Symmetrize() { m.addTranspose(0.5) }

// AddTranspose replaces m by m + mᵀ.
func (m Mat) AddTranspose() { m.addTranspose(1) }

// addTranspose replaces m by scale·(m + mᵀ), a band of rows of the upper triangle at a time.
func (m Mat) addTranspose(scale float64) {
	const bandRows = 16
	n := m.Rows
	m.mustBe(n, n)
	buffer, memory := scratchMat(bandRows, n)
	for i := 0; i < n; i += bandRows {
		end := min(n, i+bandRows)
		rows, cols, sum := m.Slice(i, end, i, n), m.Slice(i, n, i, end), buffer.Slice(0, end-i, 0, n-i)
		Transpose(sum, cols)
		sum.AddScaled(1, rows)
		sum.Scale(scale)
		rows.CopyFrom(sum)
		Transpose(cols, sum)
	}
	memory.release()
}

// mirrorUpper copies the upper triangle of a square matrix to the lower.
func (m Mat) mirrorUpper() {
	for i0 := 0; i0 < m.Rows; i0 += lineLength {
		i1 := min(m.Rows, i0+lineLength)
		kernel.Transpose(m.Data[i0*m.Stride:], m.Stride, m.Data[i0:], m.Stride, i0, i1-i0)
		for i := i0 + 1; i < i1; i++ {
			for j := i0; j < i; j++ {
				m.Data[i*m.Stride+j] = m.Data[j*m.Stride+i]
			}
		}
	}
}
