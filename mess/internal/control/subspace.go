package control

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// subspace is an orthonormal basis V of at most basisSize vectors, with the parts of a model on it.
type subspace struct {
	rows dense.Mat // Vᵀ, with room for more
	size int
	// parts holds VᵀPᵀV for each part P, over the vectors that there were when it was last used.
	parts map[linop.Matrix]dense.Mat
	// latest is the latest projected solution, and solutions are those that were kept, oldest first.
	latest    dense.Mat
	solutions []dense.Mat
}

func newSubspace(n int) *subspace {
	return &subspace{rows: dense.New(basisSize, n), parts: map[linop.Matrix]dense.Mat{}}
}

func (s *subspace) transposed() dense.Mat { return s.rows.RowRange(0, s.size) }

// coordinates returns Vᵀx for a contiguous column x.
func (s *subspace) coordinates(x dense.Mat) dense.Mat {
	y := dense.New(s.size, 1)
	for i := range s.size {
		y.Data[i] = dense.DotVec(s.rows.Row(i), x.Data[:x.Rows])
	}
	return y
}

// add adds alpha·V y to a contiguous column x.
func (s *subspace) add(x dense.Mat, alpha float64, y dense.Mat) {
	for i := range s.size {
		dense.Axpy(alpha*y.At(i, 0), s.rows.Row(i), x.Data[:x.Rows])
	}
}

// expand adds what is new in z, and overwrites z.
func (s *subspace) expand(z dense.Mat) {
	const negligible = 1e-12
	given := z.Norm()
	for range 2 { // twice is enough
		s.add(z, -1, s.coordinates(z))
	}
	if norm := z.Norm(); norm > negligible*given {
		z.Scale(1 / norm)
		copy(s.rows.Row(s.size), z.Data)
		s.size++
	}
}

// galerkin returns the x in the subspace whose residual b − m x is orthogonal to it, and that residual.
// If there is none, x is zero.
func (s *subspace) galerkin(m stepMatrix, b dense.Mat) (x, residual dense.Mat) {
	earlier := s.parts
	s.parts = map[linop.Matrix]dense.Mat{} // parts that have not returned are dropped
	small := dense.MulNT(dense.Mul(s.transposed(), m.u), dense.Mul(s.transposed(), m.v))
	s.addParts(small, 1, m.a, earlier)
	s.addParts(small, -1/m.h, m.e, earlier)
	s.latest = dense.New(s.size, 1)
	if lu, err := dense.FactorLU(small); err == nil {
		s.latest = s.coordinates(b)
		lu.Solve(s.latest)
	}
	x, residual = dense.New(b.Rows, 1), b.Clone()
	s.add(x, 1, s.latest)
	m.closed().Rows(1, 0, x)(residual, 0, -1, 1)
	pencil.AddM(m.plant, residual, 1/m.h, x)
	return x, residual
}

func (s *subspace) addParts(sum dense.Mat, alpha float64, parts system.Parts, earlier map[linop.Matrix]dense.Mat) {
	for _, part := range parts {
		s.parts[part.Matrix] = s.extended(earlier[part.Matrix], part.Matrix)
		sum.AddScaled(alpha*part.Coef, s.parts[part.Matrix])
	}
}

// extended returns VᵀPᵀV, given its leading block.
func (s *subspace) extended(known dense.Mat, p linop.Matrix) dense.Mat {
	k := known.Rows
	if k == s.size {
		return known
	}
	added := s.rows.RowRange(k, s.size).T()
	rows := dense.Mul(s.transposed(), linop.Apply(p, added))
	columns := rows
	if !p.Symmetric() {
		columns = dense.Mul(s.transposed(), linop.Apply(p.T(), added))
	}
	whole := dense.New(s.size, s.size)
	whole.Slice(0, k, 0, k).CopyFrom(known)
	whole.RowRange(k, s.size).CopyFrom(rows.T())
	whole.ColRange(k, s.size).CopyFrom(columns)
	return whole
}

// keepSolution notes that the latest projected solution was used.
func (s *subspace) keepSolution() {
	if norm := s.latest.Norm(); norm > 0 {
		s.latest.Scale(1 / norm)
		s.solutions = append(s.solutions[max(len(s.solutions)+1-keptSolutions, 0):], s.latest)
	}
}

// makeRoom restarts from the span of the kept solutions, unless so many vectors can still be added.
func (s *subspace) makeRoom(vectors int) {
	if s.size+vectors <= basisSize {
		return
	}
	kept := dense.New(s.size, len(s.solutions))
	for j, y := range s.solutions {
		kept.Slice(0, y.Rows, j, j+1).CopyFrom(y)
	}
	q, r := dense.QR(kept)
	for part, known := range s.parts {
		s.parts[part] = dense.MulTN(q, dense.Mul(s.extended(known, part), q))
	}
	s.rows.RowRange(0, q.Cols).CopyFrom(dense.MulTN(q, s.transposed()))
	s.size = q.Cols
	for j := range s.solutions {
		s.solutions[j] = r.ColRange(j, j+1)
	}
}
