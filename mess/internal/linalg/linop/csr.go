package linop

import (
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
	s := newCSR(r, c, next[r])
	visit(func(i, j int, v float64) {
		if v != 0 {
			s.Idx[next[i]], s.Val[next[i]] = int32(j), v
			next[i]++
		}
	})
	kept, start := 0, 0
	for i, end := range next[:r] {
		sortRow(s.Idx[start:end], s.Val[start:end])
		for k := start; k < end; {
			j, sum := s.Idx[k], s.Val[k]
			for k++; k < end && s.Idx[k] == j; k++ {
				sum += s.Val[k]
			}
			if sum != 0 {
				s.Idx[kept], s.Val[kept] = j, sum
				kept++
			}
		}
		s.Ptr[i+1], start = kept, end
	}
	s.Idx, s.Val = s.Idx[:kept], s.Val[:kept]
	if kept < cap(s.Idx)-cap(s.Idx)/8 {
		s.Idx, s.Val = slices.Clone(s.Idx), slices.Clone(s.Val)
	}
	return s
}

// sortRow sorts entries by their columns, and keeps the order of equal ones.
func sortRow(idx []int32, val []float64) {
	const longest = 64 // for insertion
	if len(idx) > longest && !slices.IsSorted(idx) {
		keys, old := make([]int64, len(idx)), slices.Clone(val)
		for k, j := range idx {
			keys[k] = int64(j)<<32 | int64(k)
		}
		slices.Sort(keys)
		for k, key := range keys {
			idx[k], val[k] = int32(key>>32), old[uint32(key)]
		}
		return
	}
	for k, j := range idx {
		v, to := val[k], k
		for ; to > 0 && idx[to-1] > j; to-- {
			idx[to], val[to] = idx[to-1], val[to-1]
		}
		idx[to], val[to] = j, v
	}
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
		if s.equalsTranspose() {
			s.transpose = s // one copy serves for both
			return
		}
		t := s.transposed()
		t.transposeOnce.Do(func() { t.transpose = s })
		s.transpose = t
	})
	return s.transpose
}

// equalsTranspose reports whether it does so in pattern and in every bit.
func (s *CSR) equalsTranspose() bool {
	if s.Rows != s.Cols {
		return false
	}
	next := slices.Clone(s.Ptr) // the first entry of each row whose image has not come yet
	for i := range s.Rows {
		for k := s.Ptr[i]; k < s.Ptr[i+1]; k++ {
			j := s.Idx[k]
			image := next[j]
			if image == s.Ptr[j+1] || int(s.Idx[image]) != i || s.Val[image] != s.Val[k] {
				return false
			}
			next[j]++
		}
	}
	return true
}

func (s *CSR) transposed() *CSR {
	t := newCSR(s.Cols, s.Rows, len(s.Idx))
	for _, j := range s.Idx {
		t.Ptr[j+1]++
	}
	for j := range t.Rows {
		t.Ptr[j+1] += t.Ptr[j]
	}
	next := slices.Clone(t.Ptr)
	for i := range s.Rows {
		for k := s.Ptr[i]; k < s.Ptr[i+1]; k++ {
			to := &next[s.Idx[k]]
			t.Idx[*to], t.Val[*to] = int32(i), s.Val[k]
			*to++
		}
	}
	return t
}

// newCSR returns an r×c matrix with room for so many entries.
func newCSR(r, c, entries int) *CSR {
	par.Check()
	memory.Require(12*float64(entries), func() string { return "a copy of a sparse matrix" })
	return &CSR{Pattern: Pattern{r, c, make([]int, r+1), make([]int32, entries)}, Val: make([]float64, entries)}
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
		if s.equalsTranspose() {
			return
		}
		for i := 0; i < s.Rows && s.symmetric; i++ {
			for k, j := range s.Row(i) {
				s.symmetric = s.symmetric && mirrored(s.Val[s.Ptr[i]+k], s.At(int(j), i))
			}
		}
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
