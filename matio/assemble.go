package matio

import (
	"cmp"
	"runtime"
	"slices"
	"sync"
)

// triplets lists entries of a sparse matrix in any order, with 0-based indices.
type triplets[I int32 | int] struct {
	row, col []I
	re, im   []float64
}

func (t *triplets[I]) add(i, j int, x float64) {
	t.row, t.col, t.re = append(t.row, I(i)), append(t.col, I(j)), append(t.re, x)
}

// assemble returns the sum of the entries in parts, which must lie in range.
// Duplicates are added in their given order, whatever the number of threads.
func assemble[I int32 | int](rows, cols int, isComplex bool, parts ...triplets[I]) *Sparse {
	n := 0
	for _, t := range parts {
		n += len(t.col)
	}
	s := &Sparse{Rows: rows, Cols: cols, ColPtr: make([]int, cols+1), RowIndex: make([]int, n), Re: make([]float64, n)}
	if isComplex {
		s.Im = make([]float64, n)
	}
	// Each thread scans all the entries for those in its own columns, so more than
	// a few threads gain nothing.
	threads := min(runtime.GOMAXPROCS(0), 8, 1+n>>16)
	byColumns := func(work func(j0, j1 int)) {
		var wg sync.WaitGroup
		for k := range threads {
			wg.Go(func() { work(cols*k/threads, cols*(k+1)/threads) })
		}
		wg.Wait()
	}
	next := s.ColPtr[1:] // the count of each column, then its start, then its end
	byColumns(func(j0, j1 int) {
		for i := range parts {
			parts[i].count(next[j0:j1], j0)
		}
	})
	start := 0
	for j, count := range next {
		next[j], start = start, start+count
	}
	byColumns(func(j0, j1 int) {
		for i := range parts {
			parts[i].scatter(s, next[j0:j1], j0)
		}
	})
	byColumns(s.sortColumns)
	s.compact()
	return s
}

// count adds to counts the entries in each column from j0 on.
func (t *triplets[I]) count(counts []int, j0 int) {
	for _, col := range t.col {
		if j := uint(int(col) - j0); j < uint(len(counts)) {
			counts[j]++
		}
	}
}

// scatter stores the entries of the columns from j0 on at the positions next.
func (t *triplets[I]) scatter(s *Sparse, next []int, j0 int) {
	rowIndex, re := s.RowIndex, s.Re
	for k, col := range t.col {
		if j := uint(int(col) - j0); j < uint(len(next)) {
			p := next[j]
			next[j]++
			rowIndex[p], re[p] = int(t.row[k]), t.re[k]
			if t.im != nil {
				s.Im[p] = t.im[k]
			}
		}
	}
}

type entry struct {
	row    int
	re, im float64
}

func (s *Sparse) entry(p int) entry {
	if s.Im == nil {
		return entry{s.RowIndex[p], s.Re[p], 0}
	}
	return entry{s.RowIndex[p], s.Re[p], s.Im[p]}
}

func (s *Sparse) setEntry(p int, e entry) {
	s.RowIndex[p], s.Re[p] = e.row, e.re
	if s.Im != nil {
		s.Im[p] = e.im
	}
}

// sortColumns sorts columns j0 to j1-1 by row, and keeps duplicates in order.
func (s *Sparse) sortColumns(j0, j1 int) {
	var scratch []entry
	for j := j0; j < j1; j++ {
		start, end := s.ColPtr[j], s.ColPtr[j+1]
		if slices.IsSorted(s.RowIndex[start:end]) {
			continue
		}
		if end-start <= 64 && s.Im == nil {
			insertionSort(s.RowIndex[start:end], s.Re[start:end])
			continue
		}
		scratch = scratch[:0]
		for p := start; p < end; p++ {
			scratch = append(scratch, s.entry(p))
		}
		slices.SortStableFunc(scratch, func(a, b entry) int { return cmp.Compare(a.row, b.row) })
		for k, e := range scratch {
			s.setEntry(start+k, e)
		}
	}
}

func insertionSort(rows []int, values []float64) {
	for k, row := range rows {
		x := values[k]
		for ; k > 0 && rows[k-1] > row; k-- {
			rows[k], values[k] = rows[k-1], values[k-1]
		}
		rows[k], values[k] = row, x
	}
}

// compact sums the duplicates in sorted columns and drops zeros, as MATLAB
// requires of a sparse matrix.
func (s *Sparse) compact() {
	n, p := 0, 0
	for j, end := range s.ColPtr[1:] {
		for p < end {
			e, first := s.entry(p), p
			for p++; p < end && s.RowIndex[p] == e.row; p++ {
				next := s.entry(p)
				e.re, e.im = e.re+next.re, e.im+next.im
			}
			if e.re == 0 && e.im == 0 {
				continue
			}
			if n != first || p != first+1 {
				s.setEntry(n, e)
			}
			n++
		}
		s.ColPtr[j+1] = n
	}
	s.truncate(n)
}
