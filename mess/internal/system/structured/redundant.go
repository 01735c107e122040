package structured

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
)

const (
	// dependence is the singular value below which rows of unit length count as dependent.
	dependence = 1e-7
	// maxRedundant bounds the dense basis of their dependences.
	maxRedundant = 512
)

// dropRedundant removes the equations without mass that follow from the others, and
// as many unknowns that the system leaves open, such as the level of a pressure.
// It reports whether there were any.
func (p *partition) dropRedundant(f *linop.CSR) bool {
	rows, cols := p.rows.dependences(f, &p.cols), p.cols.dependences(linop.Sparse(f.T()), &p.rows)
	if rows.Cols == 0 || rows.Cols != cols.Cols {
		return false
	}
	p.rows.drop(rows)
	p.cols.drop(cols)
	return true
}

// dependences returns the combinations of the rows of f without mass that vanish in the columns that count.
func (s *side) dependences(f *linop.CSR, columns *side) dense.Mat {
	rows := slices.Concat(s.with(algebraic), s.with(constraint))
	units := columnUnits(f)
	g := linop.Assemble(len(rows), f.Cols, func(add func(i, j int, v float64)) {
		for k, i := range rows {
			for at := f.Ptr[i]; at < f.Ptr[i+1]; at++ {
				if j := int(f.Idx[at]); columns.place[j] >= 0 {
					add(k, j, f.Val[at]*units[j])
				}
			}
		}
	})
	scale := inverseNorms(g)
	basis := leftNull(linop.Sparse(linop.Scaled(g, scale, nil)), dependence)
	basis.ScaleRows(scale)
	null := dense.New(f.Rows, basis.Cols)
	for k, i := range rows {
		copy(null.Row(i), basis.Row(k))
	}
	return null
}

// columnUnits returns factors that give the columns of f like sizes, by scaling rows and
// columns in turn. Otherwise rows that share a large column would all look alike.
func columnUnits(f *linop.CSR) []float64 {
	const rounds = 8
	rows, cols, transpose := inverseNorms(f), []float64(nil), f.T()
	for range rounds {
		cols = inverseNorms(linop.Sparse(linop.Scaled(transpose, slices.Repeat([]float64{1}, f.Cols), rows)))
		rows = inverseNorms(linop.Sparse(linop.Scaled(f, slices.Repeat([]float64{1}, f.Rows), cols)))
	}
	return cols
}

// inverseNorms returns one over the length of each row, or 1 for an empty one.
func inverseNorms(g *linop.CSR) []float64 {
	scale := slices.Repeat([]float64{1}, g.Rows)
	for i := range scale {
		if row := g.Val[g.Ptr[i]:g.Ptr[i+1]]; len(row) > 0 {
			scale[i] = 1 / dense.Mat{Rows: 1, Cols: len(row), Stride: len(row), Data: row}.Norm()
		}
	}
	return scale
}

// leftNull returns a basis of the y with ‖yᵀg‖ below tol, for rows of unit length, by inverse
// iteration with g·gᵀ. It is empty if that would not be sparse.
func leftNull(g *linop.CSR, tol float64) dense.Mat {
	const shift, rounds, maxFill = 1e-12, 3, 1000
	none, columns := dense.New(g.Rows, 0), linop.Sparse(g.T())
	products := 0
	for j := range columns.Rows {
		products += len(columns.Row(j)) * len(columns.Row(j))
	}
	if products > maxFill*len(g.Val) {
		return none
	}
	gram := linop.Assemble(g.Rows, g.Rows, func(add func(i, j int, v float64)) {
		linop.Each(g, func(i, j int, v float64) {
			for k := columns.Ptr[j]; k < columns.Ptr[j+1]; k++ {
				add(i, int(columns.Idx[k]), v*columns.Val[k])
			}
		})
	})
	shifted := pencil.NewFamily([]linop.Matrix{gram, linop.Identity(g.Rows)}).Pencil([]float64{1, 0}, []float64{0, 1})
	for width := 4; width <= maxRedundant; width *= 2 {
		y := factor.Noise(g.Rows, min(width, g.Rows))
		for range rounds {
			next, err := shifted.Solve(shift, y)
			if err != nil {
				return none
			}
			y, _ = dense.QR(next)
		}
		image := linop.Apply(columns, y)
		squares, vectors, err := dense.SymEig(dense.MulTN(image, image))
		if err != nil {
			return none
		}
		count, _ := slices.BinarySearch(squares, tol*tol)
		if count < width {
			return dense.Mul(y, vectors.ColRange(0, count))
		}
	}
	return none
}

// drop marks one row as redundant for each column of null.
func (s *side) drop(null dense.Mat) {
	s.null = null
	for _, i := range pivots(null) {
		s.roles[i] = redundant
	}
}

// pivots returns a row for each column of null, by Gaussian elimination. It takes
// the first that will do, so that rows and columns choose alike.
func pivots(null dense.Mat) (rows []int) {
	vectors := null.T()
	for k := range vectors.Rows {
		v := vectors.Row(k)
		largest := max(slices.Max(v), -slices.Min(v))
		i := slices.IndexFunc(v, func(x float64) bool { return math.Abs(x) >= 0.3*largest })
		rows = append(rows, i)
		for later := k + 1; later < vectors.Rows; later++ {
			dense.Axpy(-vectors.At(later, i)/v[i], v, vectors.Row(later))
		}
	}
	return rows
}
