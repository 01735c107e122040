package matio

import (
	"fmt"
	"io"
	"strconv"
)

// WriteMatrixMarket writes a two-dimensional [Numeric] in array format, or a
// [Sparse] in coordinate format. Each number has the fewest digits that read back
// to the same double.
func WriteMatrixMarket(w io.Writer, v Value) error {
	if err := checkData(v); err != nil {
		return err
	}
	in := v.Info()
	field := "real"
	if in.Complex {
		field = "complex"
	}
	s := newSink(w)
	switch v := v.(type) {
	case *Sparse:
		fmt.Fprintf(s, "%%%%MatrixMarket matrix coordinate %s general\n%d %d %d\n", field, v.Rows, v.Cols, v.ColPtr[v.Cols])
		for j := 0; j < v.Cols && s.err == nil; j++ {
			for p := v.ColPtr[j]; p < v.ColPtr[j+1]; p++ {
				line := append(strconv.AppendInt(s.buf[:0], int64(v.RowIndex[p])+1, 10), ' ')
				line = append(strconv.AppendInt(line, int64(j)+1, 10), ' ')
				s.bytes(appendEntry(line, v.Re, v.Im, p))
			}
		}
		return s.flush()
	case *Numeric:
		if len(v.Dims) != 2 {
			break
		}
		fmt.Fprintf(s, "%%%%MatrixMarket matrix array %s general\n%d %d\n", field, v.Dims[0], v.Dims[1])
		for p := 0; p < len(v.Re) && s.err == nil; p++ {
			s.bytes(appendEntry(s.buf[:0], v.Re, v.Im, p))
		}
		return s.flush()
	}
	return fmt.Errorf("a Matrix Market file holds a numeric matrix, not a %v", in)
}

func appendEntry(line []byte, re, im []float64, p int) []byte {
	line = strconv.AppendFloat(line, re[p], 'g', -1, 64)
	if im != nil {
		line = strconv.AppendFloat(append(line, ' '), im[p], 'g', -1, 64)
	}
	return append(line, '\n')
}
