package factor

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// T returns the factorization of the transpose, not conjugated, which shares the
// triangles of f. Their growth is the same, and so is the need for refinement.
func (f *Factor) T() *Factor {
	f.transposeOnce.Do(func() {
		f.transpose = &Factor{inverse: f.transposed(), sign: f.sign, marginal: f.marginal}
		if f.unstable != nil {
			f.transpose.unstable = f.unstable.transposed()
		}
	})
	return f.transpose
}

func (s *system) transposed() *system {
	t := &system{
		Pattern: linop.Pattern{Rows: s.Rows, Cols: s.Rows, Ptr: make([]int, s.Rows+1), Idx: make([]int32, len(s.Idx))},
		re:      slices.Clone(s.re), im: slices.Clone(s.im), rowScale: s.colScale, colScale: s.rowScale, saddle: s.saddle,
	}
	for _, j := range s.Idx {
		t.Ptr[j+1]++
	}
	for j := range s.Rows {
		t.Ptr[j+1] += t.Ptr[j]
	}
	next := slices.Clone(t.Ptr)
	for i := range s.Rows {
		for k := s.Ptr[i]; k < s.Ptr[i+1]; k++ {
			to := next[s.Idx[k]]
			next[s.Idx[k]]++
			t.Idx[to], t.re[to] = int32(i), s.re[k]
			if s.im != nil {
				t.im[to] = s.im[k]
			}
		}
	}
	return t
}

func (d diagonalInverse) transposed() inverse { return d }

func (d *denseInverse) transposed() inverse {
	return &denseInverse{d.lu, !d.transpose, d.colScale, d.rowScale}
}

// transposed exchanges the triangles, both of which hold D⁻¹, and the roles of
// equations and unknowns.
func (s *sparseInverse) transposed() inverse {
	if s.symmetric {
		return s
	}
	equation, rowScale := make([]int32, len(s.order)), make([]float64, len(s.order))
	for _, p := range s.pieces {
		for i, source := range p.source {
			equation[p.rows[i]], rowScale[p.rows[i]] = source, p.rowScale[i]
		}
	}
	t := *s
	t.pieces = slices.Clone(s.pieces)
	for k, p := range s.pieces {
		q, own := &t.pieces[k], len(p.source)
		q.lower, q.upper = p.upper, p.lower
		q.rows, q.source = permuted(equation, p.rows), p.rows[:own]
		q.rowScale, q.scale = p.scale, p.rowScale
		q.unscale = slices.Clone(p.unscale)
		for i := own; i < len(p.rows); i++ {
			q.unscale[i] = 1 / rowScale[p.rows[i]]
		}
	}
	return &t
}

// T returns the form of Gᵀ. With J for the reversal of order, that is QJ·(J Hᵀ J)·(QJ)ᵀ.
func (h *Hessenberg) T() *Hessenberg {
	t := &Hessenberg{h.q.Clone(), h.columns.T(), h.size}
	for i := range t.q.Rows {
		slices.Reverse(t.q.Row(i))
	}
	slices.Reverse(t.columns.Data)
	return t
}
