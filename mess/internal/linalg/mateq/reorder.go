package mateq

import (
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// window is the order of the diagonal blocks within which eigenvalues are
// exchanged. The rest of the matrix follows by products.
const window = 24

// stableFirst reorders the real Schur form z·t·zᵀ so that the eigenvalues with
// negative real part come first, and returns their number. It fails if one is
// too close to an unstable one to be exchanged with it.
func stableFirst(t, z dense.Mat) (placed int, ok bool) {
	for {
		// A group of stable eigenvalues rises through overlapping windows.
		end := placed
		for i, found := placed, 0; i < t.Rows && found < window/2; i += blockOrder(t, i) {
			if t.At(i, i) < 0 {
				found += blockOrder(t, i)
				end = i + blockOrder(t, i)
			}
		}
		if end == placed {
			return placed, true
		}
		for start := end; start > placed; {
			start = max(placed, end-window)
			if start > 0 && t.At(start, start-1) != 0 {
				start--
			}
			if end, ok = sortWindow(t, z, start, end); !ok {
				return 0, false
			}
		}
		placed = end
	}
}

// blockOrder returns the order of the diagonal block that starts at row i.
func blockOrder(t dense.Mat, i int) int {
	if i+1 < t.Rows && t.At(i+1, i) != 0 {
		return 2
	}
	return 1
}

// sortWindow moves the stable eigenvalues in rows [lo, hi) to the top of that range, and returns where they end.
func sortWindow(t, z dense.Mat, lo, hi int) (end int, ok bool) {
	n := hi - lo
	block, q, work := t.Slice(lo, hi, lo, hi), dense.Eye(n), make([]float64, n)
	for i := 0; i < n; {
		order := blockOrder(block, i)
		if block.At(i, i) < 0 {
			if _, _, ok := (gonum.Implementation{}).Dtrexc(lapack.UpdateSchur, n, block.Data, block.Stride, q.Data, n, i, end, work); !ok {
				return 0, false
			}
			end += order
		}
		i += order
	}
	right := t.Slice(lo, hi, hi, t.Cols)
	right.CopyFrom(dense.MulTN(q, right))
	for _, columns := range []dense.Mat{t.Slice(0, lo, lo, hi), z.ColRange(lo, hi)} {
		columns.CopyFrom(dense.Mul(columns, q))
	}
	return lo + end, true
}
