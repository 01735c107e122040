package matio

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// triplets lists entries of a sparse matrix in any order, with 0-based indices.
type triplets struct {
	row, col []int
	re, im   []float64
}

func (t *triplets) add(i, j int, x float64) {
	t.row, t.col, t.re = append(t.row, i), append(t.col, j), append(t.re, x)
}

// assemble returns the sum of the entries in parts, which must lie in range.
func assemble(rows, cols int, isComplex bool, parts ...triplets) *Sparse {
	ptr := make([]int, cols+2)
	for _, t := range parts {
		for _, j := range t.col {
			ptr[j+2]++
		}
	}
	for j := range cols {
		ptr[j+2] += ptr[j+1]
	}
	n := ptr[cols+1]
	s := &Sparse{Rows: rows, Cols: cols, ColPtr: ptr[:cols+1], RowIndex: make([]int, n), Re: make([]float64, n)}
	if isComplex {
		s.Im = make([]float64, n)
	}
	for _, t := range parts {
		for k, j := range t.col {
			p := ptr[j+1]
			ptr[j+1]++
			s.RowIndex[p], s.Re[p] = t.row[k], t.re[k]
			if isComplex {
				s.Im[p] = t.im[k]
			}
		}
	}
	s.normalize()
	return s
}

// normalize sorts each column by row, sums duplicates in their given order and
// drops zeros, as MATLAB requires of a sparse matrix.
func (s *Sparse) normalize() {
	var scratch []entry
	n, start := 0, 0
	for j := range s.Cols {
		end := s.ColPtr[j+1]
		if !slices.IsSorted(s.RowIndex[start:end]) {
			scratch = s.sortEntries(start, end, scratch[:0])
		}
		for p := start; p < end; {
			e := s.entry(p)
			for p++; p < end && s.RowIndex[p] == e.row; p++ {
				next := s.entry(p)
				e.re, e.im = e.re+next.re, e.im+next.im
			}
			if e.re != 0 || e.im != 0 {
				s.setEntry(n, e)
				n++
			}
		}
		s.ColPtr[j+1], start = n, end
	}
	s.truncate(n)
}

func (s *Sparse) truncate(n int) {
	s.RowIndex, s.Re = s.RowIndex[:n], s.Re[:n]
	if s.Im != nil {
		s.Im = s.Im[:n]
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

func (s *Sparse) sortEntries(start, end int, scratch []entry) []entry {
	for p := start; p < end; p++ {
		scratch = append(scratch, s.entry(p))
	}
	slices.SortStableFunc(scratch, func(a, b entry) int { return cmp.Compare(a.row, b.row) })
	for k, e := range scratch {
		s.setEntry(start+k, e)
	}
	return scratch
}

// check verifies that every index of s is in range, and reports whether the rows
// of each column rise.
func (s *Sparse) check() (rising bool, err error) {
	if s.Rows < 0 || s.Cols < 0 || len(s.ColPtr) != s.Cols+1 || s.ColPtr[0] != 0 {
		return false, fmt.Errorf("the column pointers do not fit a sparse %dx%d matrix", s.Rows, s.Cols)
	}
	if !slices.IsSorted(s.ColPtr) {
		return false, errors.New("the column pointers of a sparse matrix fall")
	}
	if n := s.ColPtr[s.Cols]; n > len(s.RowIndex) || n > len(s.Re) || s.Im != nil && n > len(s.Im) {
		return false, fmt.Errorf("a sparse matrix lacks some of its %d entries", n)
	}
	rising = true
	for j := range s.Cols {
		last := -1
		for _, i := range s.RowIndex[s.ColPtr[j]:s.ColPtr[j+1]] {
			if uint(i) >= uint(s.Rows) {
				return false, fmt.Errorf("row %d lies outside a sparse %dx%d matrix", i+1, s.Rows, s.Cols)
			}
			if i <= last {
				rising = false
			}
			last = i
		}
	}
	return rising, nil
}

// settle checks a matrix just read and cuts it to the entries in use. SciPy can
// write unsorted columns, which are put in order.
func (s *Sparse) settle() (Value, error) {
	rising, err := s.check()
	if err != nil {
		return nil, err
	}
	s.truncate(s.ColPtr[s.Cols])
	if !rising {
		s.normalize()
	}
	return s, nil
}
