package linop

import (
	"cmp"
	"slices"
	"sync"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/par"
	"github.com/gomess/gomess/mess/internal/linalg/spkernel"
)

// Pattern lists the positions of a sparse matrix. Row i has the columns
// Idx[Ptr[i]:Ptr[i+1]], ascending and distinct.
type Pattern struct {
	Rows, Cols int
	Ptr        []int
	Idx        []int32
}

// Row returns the columns of row i.
func (p Pattern) Row(i int) []int32 { return p.Idx[p.Ptr[i]:p.Ptr[i+1]] }

// IsDiagonal reports whether every position is on the diagonal.
func (p Pattern) IsDiagonal() bool {
	for i := range p.Rows {
		if row := p.Row(i); len(row) > 1 || len(row) == 1 && int(row[0]) != i {
			return false
		}
	}
	return true
}

// Contains reports whether every position of part is one of p.
func (p Pattern) Contains(part Pattern) bool {
	if len(part.Idx) >= len(p.Idx) {
		return slices.Equal(part.Ptr, p.Ptr) && slices.Equal(part.Idx, p.Idx)
	}
	for i := range p.Rows {
		row := p.Row(i)
		for _, j := range part.Row(i) {
			for len(row) > 0 && row[0] < j {
				row = row[1:]
			}
			if len(row) == 0 || row[0] != j {
				return false
			}
		}
	}
	return true
}

// CSR is a sparse Matrix in compressed rows. Its fields are read-only.
type CSR struct {
	Pattern
	Val []float64

	transposeOnce, checkOnce sync.Once
	transpose                *CSR
	symmetric                bool
}

// Assemble returns the sparse r×c matrix that is the sum of the entries that visit
// reports, without zeros. It calls visit twice.
func Assemble(r, c int, visit func(add func(i, j int, v float64))) *CSR {
	type entry struct {
		col int32
		val float64
	}
	next := make([]int, r+1)
	visit(func(i, j int, v float64) {
		if j < 0 || j >= c {
			panic("linop: column out of range")
		}
		if v != 0 {
			next[i+1]++
		}
	})
	for i := range r {
		next[i+1] += next[i]
	}
	par.Check()
	const bytesPerEntry = 16 + 12 // in entries, and in the result
	memory.Require(bytesPerEntry*float64(next[r]), func() string { return "a copy of a sparse matrix" })
	entries := make([]entry, next[r])
	visit(func(i, j int, v float64) {
		if v != 0 {
			entries[next[i]] = entry{int32(j), v}
			next[i]++
		}
	})
	ptr := make([]int, r+1)
	kept, start := 0, 0
	for i := range r {
		row := entries[start:next[i]]
		start = next[i]
		for k := 1; k < len(row); k++ {
			if row[k].col < row[k-1].col { // seldom, and a sort is dear even for a sorted row
				slices.SortStableFunc(row, func(a, b entry) int { return cmp.Compare(a.col, b.col) })
				break
			}
		}
		for k := 0; k < len(row); {
			sum := row[k]
			for k++; k < len(row) && row[k].col == sum.col; k++ {
				sum.val += row[k].val
			}
			if sum.val != 0 {
				entries[kept] = sum
				kept++
			}
		}
		ptr[i+1] = kept
	}
	s := &CSR{Pattern: Pattern{r, c, ptr, make([]int32, kept)}, Val: make([]float64, kept)}
	for k, e := range entries[:kept] {
		s.Idx[k], s.Val[k] = e.col, e.val
	}
	return s
}

func (s *CSR) each(f func(i, j int, v float64)) {
	for i := range s.Rows {
		for k := s.Ptr[i]; k < s.Ptr[i+1]; k++ {
			f(i, int(s.Idx[k]), s.Val[k])
		}
	}
}

// Dims implements Matrix.
func (s *CSR) Dims() (r, c int) { return s.Rows, s.Cols }

// productChunk is the number of multiplications that make a task worth a thread.
const productChunk = 1 << 18

// Mul implements Matrix.
func (s *CSR) Mul(y dense.Mat, alpha float64, x dense.Mat, beta float64) {
	if y.Rows != s.Rows {
		panic("linop: shapes do not match")
	}
	s.MulRows(y, 0, alpha, x, beta)
}

// MulRows is Mul for as many rows of the matrix as y has, from first on.
func (s *CSR) MulRows(y dense.Mat, first int, alpha float64, x dense.Mat, beta float64) {
	if x.Rows != s.Cols || x.Cols != y.Cols {
		panic("linop: shapes do not match")
	}
	if y.Rows == 0 || y.Cols == 0 {
		return
	}
	ptr := s.Ptr[first : first+y.Rows+1]
	work := (ptr[y.Rows] - ptr[0] + y.Rows) * max(x.Cols, 8)
	tasks := min(1+work/productChunk, 4*par.Threads(), y.Rows)
	par.For(tasks, func(t int) {
		lo, hi := par.Split(y.Rows, tasks, t)
		spkernel.Product(ptr[lo:hi+1], s.Idx, s.Val, alpha, x.Data, x.Stride, beta, y.Data[lo*y.Stride:], y.Stride, y.Cols)
	})
}

// T implements Matrix.
func (s *CSR) T() Matrix {
	s.transposeOnce.Do(func() {
		t := Assemble(s.Cols, s.Rows, func(add func(i, j int, v float64)) {
			s.each(func(i, j int, v float64) { add(j, i, v) })
		})
		if s.Rows == s.Cols && slices.Equal(s.Ptr, t.Ptr) && slices.Equal(s.Idx, t.Idx) && slices.Equal(s.Val, t.Val) {
			s.transpose = s // one copy serves for both
			return
		}
		t.transposeOnce.Do(func() { t.transpose = s })
		s.transpose = t
	})
	return s.transpose
}

// Dense implements Matrix.
func (s *CSR) Dense() dense.Mat {
	a := dense.New(s.Rows, s.Cols)
	s.each(a.Set)
	return a
}

// Symmetric implements Matrix.
func (s *CSR) Symmetric() bool {
	s.checkOnce.Do(func() {
		if s.Rows != s.Cols {
			return
		}
		s.symmetric = true
		s.each(func(i, j int, v float64) {
			s.symmetric = s.symmetric && mirrored(v, s.At(j, i))
		})
	})
	return s.symmetric
}

// At implements Matrix.
func (s *CSR) At(i, j int) float64 {
	if k, ok := slices.BinarySearch(s.Row(i), int32(j)); ok {
		return s.Val[s.Ptr[i]+k]
	}
	return 0
}

// Norm implements Matrix.
func (s *CSR) Norm() float64 {
	return dense.Mat{Rows: 1, Cols: len(s.Val), Stride: len(s.Val), Data: s.Val}.Norm()
}
