package matio

import (
	"bufio"
	"io"
)

// sink is a buffered binary output that keeps its first error.
type sink struct {
	w   *bufio.Writer
	err error
	buf []byte    // for encoding numbers
	col []float64 // for transposing
}

func newSink(w io.Writer) *sink {
	return &sink{w: bufio.NewWriterSize(w, blockBytes), buf: alignedBytes(blockBytes)}
}

func (s *sink) Write(b []byte) (int, error) {
	s.bytes(b)
	if s.err != nil {
		return 0, s.err
	}
	return len(b), nil
}

func (s *sink) bytes(b []byte) {
	if s.err == nil {
		_, s.err = s.w.Write(b)
	}
}

func (s *sink) flush() error {
	if s.err == nil {
		s.err = s.w.Flush()
	}
	return s.err
}

func writeNumbers[T number](s *sink, x []T, st storage) {
	for len(x) > 0 && s.err == nil {
		k := min(len(x), len(s.buf)/st.size)
		encodeNumbers(s.buf[:k*st.size], x[:k], st)
		s.bytes(s.buf[:k*st.size])
		x = x[k:]
	}
}
