package matio

import (
	"errors"
	"fmt"
	"io"
	"slices"
)

// A version 4 variable has five 32-bit words (type, rows, columns, whether it is
// complex, the length of its name), its name, and its real and imaginary parts.
// The decimal digits of the type are byte order, zero, precision and kind.
const (
	mat4HeaderBytes = 20

	mat4Full   = 0
	mat4Text   = 1
	mat4Sparse = 2
)

var mat4Precisions = []Class{Double, Single, Int32, Int16, Uint16, Uint8}

type mat4Variable struct {
	leaf
	header                            Info
	kind, rows, cols, parts, nameSize int // as stored
	storage                           storage
	data                              *io.SectionReader
}

// parseMAT4Header returns nil unless b begins with a plausible header.
func parseMAT4Header(b []byte) *mat4Variable {
	if len(b) < mat4HeaderBytes {
		return nil
	}
	for machine, bigEndian := range []bool{false, true} {
		word := func(i int) int { return int(int32(byteOrder(bigEndian).Uint32(b[4*i:]))) }
		kind := word(0) - 1000*machine
		v := &mat4Variable{kind: kind % 10, rows: word(1), cols: word(2), parts: 1 + word(3), nameSize: word(4)}
		if kind >= 0 && kind/10 < len(mat4Precisions) && v.kind <= mat4Sparse && v.rows >= 0 && v.cols >= 0 &&
			(v.parts == 1 || v.parts == 2) && v.nameSize > 0 && v.nameSize <= maxName {
			v.storage = classStorage[mat4Precisions[kind/10]]
			v.storage.bigEndian = bigEndian
			return v
		}
	}
	return nil
}

func isMAT4(head []byte) bool { return parseMAT4Header(head) != nil }

func openMAT4(data *io.SectionReader) (vars []node, err error) {
	for at := int64(0); at < data.Size(); {
		v, next, err := openMAT4Variable(data, at)
		if err != nil {
			return nil, fmt.Errorf("variable %d: %w", len(vars)+1, truncated(err))
		}
		vars, at = append(vars, v), next
	}
	return vars, nil
}

func openMAT4Variable(data *io.SectionReader, at int64) (v *mat4Variable, next int64, err error) {
	b := make([]byte, mat4HeaderBytes)
	if _, err := data.ReadAt(b, at); err != nil {
		return nil, 0, err
	}
	if v = parseMAT4Header(b); v == nil {
		return nil, 0, errors.New("the header is damaged")
	}
	name := make([]byte, v.nameSize)
	if _, err := data.ReadAt(name, at+mat4HeaderBytes); err != nil {
		return nil, 0, err
	}
	at += mat4HeaderBytes + int64(v.nameSize)
	n, width := int64(v.rows)*int64(v.cols), int64(v.parts*v.storage.size)
	if n > (data.Size()-at)/width {
		return nil, 0, fmt.Errorf("it claims the size %dx%d, more than the file can hold", v.rows, v.cols)
	}
	v.data = io.NewSectionReader(data, at, n*width)
	v.header = Info{Name: cString(name), Class: Double, Dims: []int{v.rows, v.cols}, Complex: v.parts == 2}
	switch v.kind {
	case mat4Text:
		v.header.Class = CharClass
	case mat4Sparse:
		err = v.readSparseSize()
	}
	return v, at + n*width, err
}

// read returns n stored numbers, from position first on.
func (v *mat4Variable) read(first, n int) ([]float64, error) {
	size := int64(v.storage.size)
	return readNumbers[float64](io.NewSectionReader(v.data, int64(first)*size, int64(n)*size), n, v.storage, true)
}

// readSparseSize reads the last of the rows [i j re] or [i j re im] in which a
// sparse matrix is stored.
func (v *mat4Variable) readSparseSize() error {
	if v.rows == 0 || v.cols != 3 && v.cols != 4 {
		return fmt.Errorf("a sparse matrix is stored as %dx%d numbers", v.rows, v.cols)
	}
	v.header.Sparse, v.header.Complex = true, v.cols == 4
	for k := range 2 {
		x, err := v.read((k+1)*v.rows-1, 1)
		if err != nil {
			return err
		}
		if !isCount(x[0]) {
			return fmt.Errorf("a sparse matrix has the dimension %v", x[0])
		}
		v.header.Dims[k] = int(x[0])
	}
	return checkSparseSize(v.header.Dims[0], v.header.Dims[1], v.rows-1)
}

func (v *mat4Variable) info() Info { return v.header }

func (v *mat4Variable) decode() (Value, error) {
	n, dims := v.rows*v.cols, slices.Clone(v.header.Dims)
	x, err := v.read(0, n*v.parts)
	if err != nil {
		return nil, err
	}
	switch v.kind {
	case mat4Text:
		codes := make([]rune, n)
		convert(codes, x)
		return charFromCodes(dims, codes)
	case mat4Sparse:
		column := func(k int) []float64 { return x[k*v.rows : (k+1)*v.rows-1] }
		var im []float64
		if v.header.Complex {
			im = column(3)
		}
		return sparseFromCoordinates(dims, column(0), column(1), column(2), im)
	}
	a := &Numeric{Class: Double, Dims: dims, Re: x[:n:n]}
	if v.header.Complex {
		a.Im = x[n:]
	}
	return a, nil
}

// planMAT4 lays out a version 4 file, in which every class becomes double.
func planMAT4(vars []Field) (plan, error) {
	p := plan{format: MAT4}
	headers, bodies := make([][]int, len(vars)), make([][][]float64, len(vars))
	for i, v := range vars {
		if headers[i], bodies[i] = mat4Layout(v.Value); headers[i] == nil {
			return p, fmt.Errorf("%s: %s holds only matrices and text, not a %v", v.Name, MAT4, v.Value.Info())
		}
		size := int64(mat4HeaderBytes + len(v.Name) + 1)
		for _, x := range bodies[i] {
			size += 8 * int64(len(x))
		}
		if size > maxMAT5Variable || slices.Max(v.Value.Info().Dims) > maxIndex {
			return p, tooLarge(v.Name, MAT4)
		}
		p.size += size
	}
	p.write = func(s *sink) {
		for i, v := range vars {
			writeNumbers(s, append(headers[i], len(v.Name)+1), classStorage[Int32])
			s.bytes(append([]byte(v.Name), 0))
			for _, x := range bodies[i] {
				writeNumbers(s, x, classStorage[Double])
			}
		}
	}
	return p, nil
}

// mat4Layout returns the first four words and the numbers of v, or nil.
func mat4Layout(v Value) (header []int, body [][]float64) {
	in := v.Info()
	if len(in.Dims) != 2 {
		return nil, nil
	}
	imaginary := in.width() - 1
	switch v := v.(type) {
	case *Numeric:
		return []int{mat4Full, v.Dims[0], v.Dims[1], imaginary}, [][]float64{v.Re, v.Im}
	case *Char:
		codes := make([]float64, len(v.Data))
		convert(codes, v.Data)
		return []int{mat4Text, v.Dims[0], v.Dims[1], 0}, [][]float64{codes}
	case *Sparse:
		var rows, cols []float64
		for j := range v.Cols {
			for _, i := range v.column(j) {
				rows, cols = append(rows, float64(i+1)), append(cols, float64(j+1))
			}
		}
		n := len(rows)
		body = [][]float64{rows, {float64(v.Rows)}, cols, {float64(v.Cols)}, v.Re[:n], {0}}
		if in.Complex {
			body = append(body, v.Im[:n], []float64{0})
		}
		return []int{mat4Sparse, n + 1, 3 + imaginary, 0}, body
	}
	return nil, nil
}
