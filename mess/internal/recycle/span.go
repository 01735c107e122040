package recycle

import (
	"math"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/gomess/gomess/mess/internal/dense"
)

// absorbBlock is the number of columns orthogonalized at a time.
const absorbBlock = 48

// tiny stands in for a zero norm, so that its reciprocal is finite.
const tiny = 1e-290

// columns is a tall matrix that grows by whole columns without moving them.
type columns struct{ dense.Mat }

func (c *columns) append(x dense.Mat) {
	cols := c.Cols + x.Cols
	if cols > c.Stride {
		// An odd number of cache lines a row keeps rows from sharing cache sets.
		wider := dense.New(c.Rows, (cols+cols/3+15)&^15+8)
		wider.ColRange(0, c.Cols).CopyFrom(c.Mat)
		c.Mat = wider
	}
	c.Cols = cols
	c.ColRange(cols-x.Cols, cols).CopyFrom(x)
}

// span is an orthonormal n×K matrix Q that grows to hold given vectors.
type span struct {
	columns
	work *float64 // flops are added here
}

// absorb extends Q so that each column j of w lies in its range up to about
// slack[j], or rounding. It returns the coordinates Qᵀw and the norms of what
// is left out beyond rounding, and destroys w.
func (s *span) absorb(w dense.Mat, slack []float64) (coords dense.Mat, left []float64, err error) {
	coords, left = dense.New(min(s.Cols+w.Cols, s.Rows), w.Cols), make([]float64, w.Cols)
	for j0 := 0; j0 < w.Cols; j0 += absorbBlock {
		j1 := min(j0+absorbBlock, w.Cols)
		block := w.ColRange(j0, j1)
		// In units of the slack, all that matters is what exceeds 1.
		unit, inverse := block.ColumnNorms(), make([]float64, j1-j0)
		for j, norm := range unit {
			unit[j] = max(slack[j0+j], 8*dense.Eps*norm, tiny)
			inverse[j] = 1 / unit[j]
		}
		block.ScaleCols(inverse)
		c, rest, err := s.absorbScaled(block)
		if err != nil {
			return coords, left, err
		}
		c.ScaleCols(unit)
		if c.Rows > coords.Rows {
			coords = padded(coords, c.Rows, w.Cols)
		}
		coords.Slice(0, c.Rows, j0, j1).CopyFrom(c)
		for j, u := range unit {
			if u == slack[j0+j] {
				left[j0+j] = u * rest[j]
			}
		}
	}
	return padded(coords, s.Cols, w.Cols), left, nil
}

// absorbScaled takes into Q the singular directions of w's remainder that are
// above 1. A Gram matrix resolves only a range of 1e6, so it goes in rounds.
func (s *span) absorbScaled(w dense.Mat) (coords dense.Mat, left []float64, err error) {
	coords = s.project(w, 0)
	for {
		gram := s.gram(w)
		values, vectors, err := dense.SymEig(gram)
		if err != nil {
			return coords, nil, err
		}
		var keep []int
		var scale []float64
		for j := len(values) - 1; j >= 0 && values[j] > max(1, 1e-12*values[len(values)-1]); j-- {
			keep, scale = append(keep, j), append(scale, 1/math.Sqrt(values[j]))
		}
		before := s.Cols
		if len(keep) > 0 && before < s.Rows {
			vectors = vectors.SelectCols(keep)
			vectors.ScaleCols(scale)
			if err := s.add(dense.Mul(w, vectors)); err != nil {
				return coords, nil, err
			}
		}
		if s.Cols == before {
			left = gram.Diagonal()
			for j, square := range left {
				left[j] = math.Sqrt(square)
			}
			return coords, left, nil
		}
		coords = padded(coords, s.Cols, w.Cols)
		coords.RowRange(before, s.Cols).CopyFrom(s.project(w, before))
	}
}

// add appends columns that are roughly orthonormal and orthogonal to Q, after
// making them so to rounding. It drops those that turn out to lie in Q.
func (s *span) add(x dense.Mat) error {
	for x.Cols > 0 {
		s.project(x, 0)
		values, vectors, err := dense.SymEig(s.gram(x))
		if err != nil {
			return err
		}
		var keep []int
		var scale []float64
		for j, v := range values {
			if v > 0.01 {
				keep, scale = append(keep, j), append(scale, 1/math.Sqrt(v))
			}
		}
		vectors = vectors.SelectCols(keep)
		vectors.ScaleCols(scale)
		x = dense.Mul(x, vectors)
		if values[0] > 0.25 { // little cancelled, so one pass was enough
			break
		}
	}
	s.append(x)
	return nil
}

// project removes from w its part in the columns of Q from first on, and
// returns that part's coordinates.
func (s *span) project(w dense.Mat, first int) dense.Mat {
	return s.projectOn(w, s.ColRange(first, s.Cols))
}

func (s *span) projectOn(w, q dense.Mat) dense.Mat {
	c := dense.MulTN(q, w)
	dense.Gemm(false, false, -1, q, c, 1, w)
	*s.work += 2 * flops(q.Rows, q.Cols, w.Cols)
	return c
}

func (s *span) gram(w dense.Mat) dense.Mat {
	g := dense.New(w.Cols, w.Cols)
	dense.GemmSym(true, false, 1, w, w, 0, g)
	*s.work += 2 * flops(w.Rows, w.Cols, w.Cols)
	return g
}

// front reflects the last c.Rows columns of Q so that the first c.Cols of them
// span what the orthonormal coordinates c do. It updates others, which hold
// coordinates in all of Q.
func (s *span) front(c dense.Mat, others []dense.Mat) {
	rows, m := c.Rows, c.Cols
	v, t := c.Clone(), dense.New(m, m)
	tau := make([]float64, m)
	var impl gonum.Implementation
	impl.Dgeqr2(rows, m, v.Data, v.Stride, tau, make([]float64, m))
	impl.Dlarft(lapack.Forward, lapack.ColumnWise, rows, m, v.Data, v.Stride, tau, t.Data, t.Stride)
	for i := range m {
		clear(v.Row(i)[i:])
		v.Set(i, i, 1)
	}
	vt := dense.Mul(v, t) // the reflection is I − v t vᵀ
	q := s.ColRange(s.Cols-rows, s.Cols)
	dense.Gemm(false, true, -1, dense.Mul(q, vt), v, 1, q)
	*s.work += 2 * flops(q.Rows, rows, m)
	for _, x := range others {
		x = x.RowRange(x.Rows-rows, x.Rows)
		dense.Gemm(false, false, -1, v, dense.MulTN(vt, x), 1, x)
	}
}
