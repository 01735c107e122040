package matio

import (
	"errors"
	"fmt"
	"slices"
)

// check verifies that every index of s is in range, and reports whether the rows
// of each column rise.
func (s *Sparse) check() (rising bool, err error) {
	if s.Rows < 0 || s.Cols < 0 || len(s.ColPtr) != s.Cols+1 || s.ColPtr[0] != 0 {
		return false, fmt.Errorf("the column pointers do not fit a sparse %dx%d matrix", s.Rows, s.Cols)
	}
	if s.Logical && s.Im != nil {
		return false, errComplexLogical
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
		for _, i := range s.column(j) {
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

// validated checks a matrix just read and cuts it to the entries in use. SciPy can
// write unsorted columns, which are put in order.
func (s *Sparse) validated() (Value, error) {
	rising, err := s.check()
	if err != nil {
		return nil, err
	}
	s.truncate(s.ColPtr[s.Cols])
	if !rising {
		s.sortColumns(0, s.Cols)
		s.compact()
	}
	return s, nil
}

func (s *Sparse) truncate(n int) {
	s.RowIndex, s.Re = s.RowIndex[:n], s.Re[:n]
	if s.Im != nil {
		s.Im = s.Im[:n]
	}
}

// checkSparseSize refuses a size whose column pointers would be out of all
// proportion to a file that lists the given number of entries.
func checkSparseSize(rows, cols, entries int) error {
	if rows < 0 || cols < 0 || rows > maxIndex || cols > maxIndex {
		return fmt.Errorf("the size %dx%d lies outside 0 to %d", rows, cols, maxIndex)
	}
	if (cols-maxEmptyColumns)/columnsPerEntry > entries {
		return fmt.Errorf("%d columns with only %d entries pass the limit on empty columns", cols, entries)
	}
	return nil
}

// column returns the rows of the entries in column j.
func (s *Sparse) column(j int) []int { return s.RowIndex[s.ColPtr[j]:s.ColPtr[j+1]] }

func (s *Sparse) has(i, j int) bool {
	_, found := slices.BinarySearch(s.column(j), i)
	return found
}

// sparseFromCoordinates assembles entries whose 1-based indices are not yet checked.
func sparseFromCoordinates(dims []int, rows, cols, re, im []float64) (*Sparse, error) {
	if err := reserve(8*dims[1] + 2*entryBytes*len(re)); err != nil {
		return nil, err
	}
	t := triplets[int32]{row: make([]int32, len(re)), col: make([]int32, len(re)), re: re, im: im}
	for k, i := range rows {
		j := cols[k]
		if !isCount(i-1) || !isCount(j-1) || int(i) > dims[0] || int(j) > dims[1] {
			return nil, fmt.Errorf("the entry (%v,%v) lies outside the %dx%d matrix", i, j, dims[0], dims[1])
		}
		t.row[k], t.col[k] = int32(i-1), int32(j-1)
	}
	return assemble(dims[0], dims[1], im != nil, t), nil
}
