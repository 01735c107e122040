package matio

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// CellStream is a 1×Len cell of full real matrices that are produced while the
// file is written, so that only one of them is in memory at a time.
type CellStream struct {
	Len int
	// Shape returns the size of element i. It is called often and in any order.
	Shape func(i int) (rows, cols int)
	// Matrix returns element i, which may reuse the memory of the one before. It
	// is called once for each element that is not empty, by rising i.
	Matrix func(i int) (mat.Matrix, error)
}

// Info implements [Value].
func (c *CellStream) Info() Info { return Info{Class: CellClass, Dims: []int{1, c.Len}} }

// pending is an element of a CellStream that has yet to be produced.
type pending struct {
	stream *CellStream
	index  int
}

func (p pending) Info() Info {
	rows, cols := p.stream.Shape(p.index)
	return Info{Class: Double, Dims: []int{rows, cols}}
}

// write produces the element and writes its doubles in column-major order.
func (p pending) write(s *sink) {
	rows, cols := p.stream.Shape(p.index)
	if s.err != nil || rows*cols == 0 {
		return
	}
	m, err := p.stream.Matrix(p.index)
	if err != nil {
		s.err = err
		return
	}
	r, c := 0, 0
	if m != nil {
		r, c = m.Dims()
	}
	if r != rows || c != cols {
		s.err = fmt.Errorf("element %d of a streamed cell is %dx%d, not %dx%d as announced", p.index+1, r, c, rows, cols)
		return
	}
	// At least eight columns at a time, to use whole cache lines of each row.
	step := min(cols, max(8, blockBytes/8/rows))
	if len(s.col) < step*rows {
		s.col = make([]float64, step*rows)
	}
	for j := 0; j < cols; j += step {
		end := min(j+step, cols)
		copyColumns(s.col, m, j, end)
		writeNumbers(s, s.col[:(end-j)*rows], classStorage[Double])
	}
}

// contents returns the field names of a struct, and the values inside a struct
// or cell in the order of a MAT-file: element by element, then field by field.
func contents(v Value) (names []string, values []Value) {
	switch v := v.(type) {
	case *Cell:
		return nil, v.Elems
	case *CellStream:
		for i := range v.Len {
			values = append(values, pending{v, i})
		}
	case *Struct:
		for _, f := range v.Fields {
			names, values = append(names, f.Name), append(values, f.Value)
		}
	case *StructArray:
		names = v.Names
		for _, s := range v.Elems {
			for _, f := range s.Fields {
				values = append(values, f.Value)
			}
		}
	}
	return names, values
}
