package factor

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/spkernel"
)

// Dense factors a, which the caller must not change afterwards.
func Dense(a dense.Mat) (*Factor, error) {
	n := a.Rows
	s := &system{Pattern: fullPattern(n), re: contiguous(a)}
	if err := s.equilibrate(); err != nil {
		return nil, err
	}
	lu, err := dense.FactorLU(dense.Mat{Rows: n, Cols: n, Stride: n, Data: scaled[float64](s)})
	if err != nil {
		return nil, ErrSingular
	}
	return s.certify(&denseInverse{lu, false, s.rowScale, s.colScale}, 0)
}

// DenseComplex is Dense for re + i·im. It treats the matrix as a single front,
// with partial pivoting.
func DenseComplex(re, im dense.Mat) (*Factor, error) {
	n := re.Rows
	s := &system{Pattern: fullPattern(n), re: contiguous(re), im: contiguous(im)}
	if err := s.equilibrate(); err != nil {
		return nil, err
	}
	natural := slices.Clone(s.Idx[:n])
	q := square[complex128]{
		m: n, a: scaled[complex128](s), rows: slices.Clone(natural), cols: slices.Clone(natural),
		summed: n, lower: make([]complex128, panelRows*n), threshold: 1,
	}
	// Each triangle overshoots the diagonal by less than a block.
	room := n * (n + spkernel.MaxPivots)
	lower := spkernel.Sweep{Value: make([]float64, 0, room), Complex: true}
	upper := spkernel.Sweep{Value: make([]float64, 0, room), Complex: true}
	if q.factor(&lower, &upper); q.done < n {
		return nil, ErrSingular
	}
	partner := make([]int32, n)
	q.pair(partner)
	return s.certify(newLU(&Analysis{numbering: newNumbering(natural), waves: []int{0, 1}}, s, []spkernel.Sweep{lower}, []spkernel.Sweep{upper}, partner), 0)
}

func contiguous(a dense.Mat) []float64 {
	if a.Stride != a.Cols {
		a = a.Clone()
	}
	return a.Data[:a.Rows*a.Cols]
}

func fullPattern(n int) linop.Pattern {
	p := linop.Pattern{Rows: n, Cols: n, Ptr: make([]int, n+1), Idx: make([]int32, n*n)}
	for i := range n {
		p.Ptr[i+1] = (i + 1) * n
		for j := range n {
			p.Idx[i*n+j] = int32(j)
		}
	}
	return p
}

type denseInverse struct {
	lu                 *dense.LU
	transpose          bool
	rowScale, colScale []float64
}

func (d *denseInverse) bytes() int { return 8 * len(d.rowScale) * (len(d.rowScale) + 3) }

func (d *denseInverse) apply(x dense.Mat, alpha float64, b dense.Mat) {
	x.CopyFrom(b)
	x.ScaleRows(d.rowScale)
	if d.transpose {
		d.lu.SolveT(x)
	} else {
		d.lu.Solve(x)
	}
	x.ScaleRows(d.colScale)
	if alpha != 1 {
		x.Scale(alpha)
	}
}
