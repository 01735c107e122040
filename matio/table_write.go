package matio

import (
	"fmt"
	"io"
	"strconv"
	"strings"
)

// WriteTable writes a real matrix as text, a row on each line, with the separator
// ',', '\t' or ' ' between its columns. A sparse matrix is written in full. Each
// number has the fewest digits that read back to the same double.
func WriteTable(w io.Writer, v Value, separator byte) error {
	if strings.IndexByte(",\t ", separator) < 0 {
		return fmt.Errorf("%q is not a comma, a tab or a blank", separator)
	}
	m, err := ToDense(v)
	if err != nil {
		return err
	}
	values, cols := m.RawMatrix().Data, m.RawMatrix().Cols
	s := newSink(w)
	for i := 0; i < len(values) && s.err == nil; i++ {
		format, digits := byte('g'), -1
		if i == 0 && otherReading(values, cols, separator) != nil {
			format, digits = 'f', 1 // a decimal point settles it
		}
		end := separator
		if (i+1)%cols == 0 {
			end = '\n'
		}
		s.bytes(append(strconv.AppendFloat(s.buf[:0], values[i], format, digits, 64), end))
	}
	return s.flush()
}
