package multigrid

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/lanes"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// triangles are the patterns of the strict triangles of a level's diagonal blocks. The
// upper one runs from its last entry to its first, as a backward solve reads it.
type triangles struct {
	blocks       int
	lower, upper lanes.Sparse
}

// newTriangles returns those of a symmetric pattern.
func newTriangles(p linop.Pattern) triangles {
	n := p.Rows
	t := triangles{blocks: max(min(par.Threads(), n/leastBlock), 1)}
	half := (len(p.Idx) - n) / 2
	t.lower = lanes.Sparse{Ptr: make([]int, 1, n+1), Idx: allocate[int32](half)[:0]}
	t.upper = lanes.Sparse{Ptr: make([]int, 1, n+1), Idx: allocate[int32](half)[:0]}
	for block := range t.blocks {
		lo, hi := par.Split(n, t.blocks, block)
		for i := lo; i < hi; i++ {
			for _, j := range p.Row(i) {
				if lo <= int(j) && int(j) < i {
					t.lower.Idx = append(t.lower.Idx, j)
				}
			}
			t.lower.Ptr = append(t.lower.Ptr, len(t.lower.Idx))
		}
		lo, hi = par.Split(n, t.blocks, t.blocks-1-block)
		for i := hi - 1; i >= lo; i-- {
			for _, j := range slices.Backward(p.Row(i)) {
				if i < int(j) && int(j) < hi {
					t.upper.Idx = append(t.upper.Idx, j)
				}
			}
			t.upper.Ptr = append(t.upper.Ptr, len(t.upper.Idx))
		}
	}
	return t
}

// filled returns a symmetric pattern with the fill that its own entries cause in an elimination.
func filled(p linop.Pattern) linop.Pattern {
	wider := linop.Pattern{Rows: p.Rows, Cols: p.Cols, Ptr: make([]int, 1, p.Rows+1)}
	seen := make([]int, p.Rows)
	for i := range p.Rows {
		par.Check()
		for _, k := range p.Row(i) {
			for _, j := range p.Row(int(k)) {
				if (j == k || int(k) < i && j > k) && seen[j] != i+1 {
					seen[j], wider.Idx = i+1, append(wider.Idx, j)
				}
			}
		}
		slices.Sort(wider.Idx[wider.Ptr[i]:])
		wider.Ptr = append(wider.Ptr, len(wider.Idx))
	}
	return wider
}

// smoother is the incomplete factorization (I − L)·D·(I − U) of the diagonal blocks. D is positive.
type smoother struct {
	triangles
	plain   bool      // the triangles have room for fill, and the pivots need not dominate
	inverse []float32 // of D, from its last entry to its first
}

// newSmoother factors the matrix with the values val on l, within the triangles t.
func newSmoother(l *level, val []float32, t triangles, plain bool) smoother {
	s := smoother{t, plain, allocate[float32](l.Rows)}
	s.lower.Val, s.upper.Val = allocate[float32](len(s.lower.Idx)), allocate[float32](len(s.upper.Idx))
	row := make([]float32, l.Rows)
	par.For(s.blocks, func(block int) {
		lo, hi := par.Split(l.Rows, s.blocks, block)
		for i := lo; i < hi; i++ {
			s.factorRow(l, val, i, row)
		}
	})
	return s
}

// factorRow eliminates in row i. Fill beyond the triangles lands in row too, where it is never read.
func (s *smoother) factorRow(l *level, val []float32, i int, row []float32) {
	last, at := l.Rows-1, int(l.diagonal[i])
	lower, lowerVal := entries(s.lower, i)
	upper, upperVal := entries(s.upper, last-i)
	first, end := int32(i), int32(i) // other columns belong to other threads
	if len(lower) > 0 {
		first = lower[0]
	}
	if len(upper) > 0 {
		end = upper[0]
	}
	if s.plain {
		for _, columns := range [][]int32{lower, upper} {
			for _, j := range columns {
				row[j] = 0
			}
		}
	}
	own := val[l.Ptr[i]:l.Ptr[i+1]]
	for k, j := range l.Row(i) {
		if first <= j && j <= end {
			row[j] = own[k]
		}
	}
	for k, j := range lower {
		v, reversed := row[j], last-int(j)
		lowerVal[k] = -v * s.inverse[reversed]
		columns, values := entries(s.upper, reversed)
		for m, column := range columns {
			row[column] += v * values[m]
		}
	}
	pivot := row[i]
	if !(pivot > leastPivot*abs(val[at])) {
		pivot = 0
		for _, v := range own {
			pivot += abs(v)
		}
	}
	// A dominant pivot, as an M-matrix has, keeps errors from growing along the solves.
	if !s.plain {
		var beside float32
		for _, j := range upper {
			beside += abs(row[j])
		}
		pivot = max(pivot, beside)
	}
	inverse := 1 / pivot
	s.inverse[last-i] = inverse
	for k, j := range upper {
		upperVal[k] = -row[j] * inverse
	}
}

func entries(a lanes.Sparse, i int) ([]int32, []float32) {
	lo, hi := a.Ptr[i], a.Ptr[i+1]
	return a.Idx[lo:hi], a.Val[lo:hi]
}

// solve sets x to the inverse of the factorization times b.
func (s *smoother) solve(x, b []lanes.Row) {
	par.For(s.blocks, func(block int) {
		lo, hi := par.Split(len(x), s.blocks, block)
		lanes.Forward(x[lo:hi], 1, b[lo:hi], s.lower.Rows(lo, hi), x)
		s.backward(x, lo, hi)
	})
}

func (s *smoother) backward(x []lanes.Row, lo, hi int) {
	n := len(x)
	lanes.Backward(x[lo:hi], s.inverse[n-hi:], s.upper.Rows(n-hi, n-lo), x)
}

// improve adds the solve for b − a·x to x. It overwrites r.
func (s *smoother) improve(a matrix, x, b, r []lanes.Row) {
	par.For(s.blocks, func(block int) {
		first, end := par.Split(len(x), s.blocks, block)
		for lo := first; lo < end; lo += chunk {
			hi := min(lo+chunk, end)
			a.residual(r, b, x, lo, hi)
			lanes.Forward(r[lo:hi], 1, r[lo:hi], s.lower.Rows(lo, hi), r)
		}
	})
	par.For(s.blocks, func(block int) {
		first, end := par.Split(len(x), s.blocks, block)
		for hi := end; hi > first; hi -= chunk {
			lo := max(hi-chunk, first)
			s.backward(r, lo, hi)
			lanes.Combine(x[lo:hi], x[lo:hi], r[lo:hi], &plus)
		}
	})
}

var (
	ones = lanes.Row{1, 1, 1, 1, 1, 1, 1, 1}
	plus = lanes.Weights{ones, ones}
)
