package matio

import (
	"errors"
	"fmt"
	"slices"
)

// scipySparse is the matrix that SciPy's save_npz stores as several arrays.
type scipySparse struct {
	leaf
	header Info
	arrays map[string]*npyVariable
}

var errSparseArrays = errors.New("the arrays of a SciPy sparse matrix do not fit together")

func openSciPySparse(name string, arrays map[string]*npyVariable) (*scipySparse, error) {
	shape, err := npyNumbers[int](arrays["shape"])
	if err != nil {
		return nil, err
	}
	if len(shape) != 2 {
		return nil, fmt.Errorf("a sparse matrix has the size %v", shape)
	}
	data := arrays["data"].header
	entries, _ := count(data.Dims)
	header := Info{Name: name, Class: Double, Dims: shape, Sparse: true, Complex: data.Complex}
	return &scipySparse{header: header, arrays: arrays}, checkSparseSize(shape[0], shape[1], entries)
}

func (s *scipySparse) info() Info { return s.header }

func (s *scipySparse) decode() (Value, error) {
	format, err := s.arrays["format"].decode()
	if err != nil {
		return nil, err
	}
	data, err := s.arrays["data"].decode()
	if err != nil {
		return nil, err
	}
	values, ok := data.(*Numeric)
	if !ok {
		return nil, errSparseArrays
	}
	if err := reserve(8*s.header.Dims[1] + 4*entryBytes*len(values.Re)); err != nil {
		return nil, err
	}
	place, err := s.places(fmt.Sprint(format), values.Dims)
	if err != nil {
		return nil, err
	}
	rows, cols := s.header.Dims[0], s.header.Dims[1]
	var t triplets[int32]
	for k, x := range values.Re {
		i, j, used := place(k)
		if !used {
			continue
		}
		if i < 0 || i >= rows || j < 0 || j >= cols {
			return nil, fmt.Errorf("the entry (%d,%d) lies outside the %dx%d matrix", i+1, j+1, rows, cols)
		}
		if t.add(i, j, x); values.Im != nil {
			t.im = append(t.im, values.Im[k])
		}
	}
	return assemble(rows, cols, values.Im != nil, t), nil
}

// places returns the row and the column of each element of the array data, whose
// size is dims. A format may store some that are not used.
func (s *scipySparse) places(format string, dims []int) (place func(k int) (i, j int, used bool), err error) {
	indices := func(name string, length int) []int {
		var x []int
		if a := s.arrays[name]; err == nil && a != nil {
			x, err = npyNumbers[int](a)
		}
		if err == nil && len(x) != length {
			err = errSparseArrays
		}
		return x
	}
	// expand returns the row or column that the pointers give to each of n entries.
	expand := func(lines, n int) (line []int) {
		pointers := indices("indptr", lines+1)
		if err == nil && (pointers[0] != 0 || pointers[lines] != n || !slices.IsSorted(pointers)) {
			err = errSparseArrays
		}
		for i := 0; i < lines && err == nil; i++ {
			for len(line) < pointers[i+1] {
				line = append(line, i)
			}
		}
		return line
	}
	n, _ := count(dims)
	rows, cols := s.header.Dims[0], s.header.Dims[1]
	var row, col []int
	switch {
	case format == "coo":
		row, col = indices("row", n), indices("col", n)
	case format == "csr":
		row, col = expand(rows, n), indices("indices", n)
	case format == "csc":
		row, col = indices("indices", n), expand(cols, n)
	case format == "dia": // a row of data for each diagonal
		offsets := indices("offsets", dims[0])
		return func(k int) (i, j int, used bool) {
			j = k / dims[0]
			i = j - offsets[k%dims[0]]
			return i, j, i >= 0 && i < rows && j < cols
		}, err
	case format == "bsr" && len(dims) == 3 && dims[1] > 0: // a page of data for each block
		blocks, height, width := dims[0], dims[1], dims[2]
		row, col = expand(rows/height, blocks), indices("indices", blocks)
		return func(k int) (i, j int, used bool) {
			block, within := k%blocks, k/blocks
			return row[block]*height + within%height, col[block]*width + within/height, true
		}, err
	default:
		return nil, fmt.Errorf("SciPy's sparse format %.10q is not known", format)
	}
	return func(k int) (i, j int, used bool) { return row[k], col[k], true }, err
}
