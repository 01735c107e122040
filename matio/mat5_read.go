package matio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// openMAT5 lists the variables of a level 5 file.
func openMAT5(data *io.SectionReader, bigEndian bool) (vars []node, format Format, err error) {
	format = MAT6
	for at := int64(headerBytes); at < data.Size(); {
		var b [8]byte
		if _, err := data.ReadAt(b[:], at); err != nil {
			return nil, "", truncated(err)
		}
		order := byteOrder(bigEndian)
		kind, size := order.Uint32(b[:]), 8+int64(order.Uint32(b[4:]))
		if size > data.Size()-at {
			return nil, "", fmt.Errorf("variable %d claims %d bytes where %d remain: %w", len(vars)+1, size, data.Size()-at, errTruncated)
		}
		if kind == miCompressed {
			format = MAT7
		}
		v := &mat5Variable{data: io.NewSectionReader(data, at, size), bigEndian: bigEndian}
		a, err := v.open(true)
		if err == nil && a.header.Name == "" {
			err = a.in.finish() // damage must not make a variable vanish
		}
		if err != nil {
			return nil, "", fmt.Errorf("variable %d: %w", len(vars)+1, err)
		}
		// MATLAB keeps the contents of objects in a last variable without a name.
		if v.header = a.header; v.header.Name != "" {
			vars = append(vars, v)
		}
		at += size
	}
	return vars, format, nil
}

// mat5Variable is a top-level array, which is read afresh on each use.
type mat5Variable struct {
	data      *io.SectionReader
	bigEndian bool
	header    Info
}

func (v *mat5Variable) open(headerOnly bool) (*mat5Array, error) {
	in, end, err := newMAT5Input(v.data, v.bigEndian, headerOnly)
	if err != nil {
		return nil, err
	}
	a := &mat5Array{in: in, end: end}
	return a, a.readHeader()
}

func (v *mat5Variable) info() Info { return v.header }

func (v *mat5Variable) decode() (Value, error) {
	a, err := v.open(false)
	if err != nil {
		return nil, err
	}
	value, err := a.decode()
	if err != nil {
		return nil, err
	}
	return value, a.in.finish()
}

func (v *mat5Variable) each(visit func(node) error) error {
	a, err := v.open(false)
	if err == nil {
		err = a.each(visit)
	}
	if err != nil {
		return err
	}
	return a.in.finish()
}

// mat5Array is an array whose header has just been read.
type mat5Array struct {
	in     *mat5Input
	end    int64
	depth  int
	header Info
	blank  bool // an element of no bytes, which stands for []
}

func (a *mat5Array) info() Info { return a.header }

func (a *mat5Array) readHeader() error {
	if a.blank = a.in.pos == a.end; a.blank {
		a.header = Empty().Info()
		return nil
	}
	flags, err := shortElement[uint32](a.in, a.end)
	if err != nil {
		return err
	}
	if len(flags) == 0 {
		return errors.New("an array lacks its flags")
	}
	h, class := &a.header, int(flags[0]&0xff)
	if class != mxOpaque {
		if h.Dims, err = shortElement[int](a.in, a.end); err != nil {
			return err
		}
	}
	if h.Name, err = a.name(); err != nil {
		return err
	}
	if class == mxObject || class >= len(mxClasses) {
		return a.readObjectClass(class)
	}
	h.Class, h.Sparse, h.Complex = mxClasses[class], class == mxSparse, flags[0]&flagComplex != 0
	if flags[0]&flagLogical != 0 && class >= mxSparse {
		h.Class = Logical
		// Octave marks a sparse logical matrix as full; its row indices give it away.
		h.Sparse = h.Sparse || a.in.pos < a.end && a.in.peekKind() == miInt32
	}
	switch {
	case class == 0:
		return errors.New("an array has no class")
	case h.Sparse && len(h.Dims) != 2:
		return fmt.Errorf("a sparse matrix has the size %v", h.Dims)
	case h.Sparse:
		return nil
	}
	_, err = count(h.Dims)
	return err
}

func (a *mat5Array) name() (string, error) {
	b, err := shortElement[byte](a.in, a.end)
	return cString(b), err
}

// cString returns b up to its first zero byte.
func cString(b []byte) string {
	b, _, _ = bytes.Cut(b, []byte{0})
	return string(b)
}

func (a *mat5Array) readObjectClass(class int) (err error) {
	name := fmt.Sprintf("class %d", class)
	switch class {
	case mxFunction:
		name = string(FunctionHandle)
	case mxOpaque:
		if _, err = a.name(); err == nil { // the type system, such as MCOS or java
			name, err = a.name()
		}
	case mxObject:
		name, err = a.name()
	}
	a.header = Info{Name: a.header.Name, Class: Class(name), Object: true}
	return err
}

func (a *mat5Array) decode() (Value, error) {
	switch h := a.header; {
	case a.blank:
		return Empty(), nil
	case h.Object:
		return &Object{Class: h.Class}, nil
	case h.Sparse:
		return a.sparse()
	case h.Class == CharClass:
		return a.char()
	case h.Class == CellClass || h.Class == StructClass:
		return a.container()
	}
	return decodeNumeric(a.header,
		func() (re, im []float64, err error) { return parts[float64](a) },
		func() (re, im []uint64, err error) { return parts[uint64](a) })
}

// parts reads the real part of a full array and, if it has one, the imaginary part.
func parts[T number](a *mat5Array) (re, im []T, err error) {
	read := func() ([]T, error) {
		x, err := element[T](a.in, a.end)
		if err != nil {
			return nil, err
		}
		return x, checkCount(a.header.Dims, len(x))
	}
	if re, err = read(); err == nil && a.header.Complex {
		im, err = read()
	}
	return re, im, err
}

func (a *mat5Array) sparse() (v Value, err error) {
	h := a.header
	s := &Sparse{Rows: h.Dims[0], Cols: h.Dims[1], Logical: h.Class == Logical}
	if s.RowIndex, err = element[int](a.in, a.end); err != nil {
		return nil, err
	}
	if s.ColPtr, err = element[int](a.in, a.end); err != nil {
		return nil, err
	}
	t, err := a.in.tag(a.end)
	if err != nil {
		return nil, err
	}
	// MATLAB labels the bytes of a logical matrix as doubles.
	if s.Logical && len(s.ColPtr) > 0 && t.kind == miDouble && t.size < 8*int64(s.ColPtr[len(s.ColPtr)-1]) {
		t.kind = miUint8
	}
	if s.Re, err = elementData[float64](a.in, t); err == nil && h.Complex {
		s.Im, err = element[float64](a.in, a.end)
	}
	if err != nil {
		return nil, err
	}
	return s.validated()
}

func (a *mat5Array) char() (Value, error) {
	t, err := a.in.tag(a.end)
	if err != nil {
		return nil, err
	}
	dims := a.header.Dims
	if n, _ := count(dims); t.size == 0 && n <= maxUnbacked { // old versions omit blank text
		return &Char{Dims: dims, Data: slices.Repeat([]uint16{' '}, n)}, a.in.skipTo(t.next)
	}
	if t.kind == miUTF8 {
		b, err := elementData[byte](a.in, t)
		if err != nil {
			return nil, err
		}
		return charFromUTF8(dims, b)
	}
	codes, err := elementData[rune](a.in, t)
	if err != nil {
		return nil, err
	}
	if t.kind == miUint16 {
		unpackUTF8(codes)
	}
	return charFromCodes(dims, codes)
}

func (a *mat5Array) container() (Value, error) {
	names, n, err := a.layout()
	if err != nil {
		return nil, err
	}
	values, err := decodeChildren(func(visit func(node) error) error { return a.children(names, n, visit) })
	switch {
	case err != nil:
		return nil, err
	case a.header.Class == CellClass:
		return &Cell{Dims: a.header.Dims, Elems: values}, nil
	}
	return newStructs(a.header.Dims, names, values)
}

func (a *mat5Array) each(visit func(node) error) error {
	names, n, err := a.layout()
	if err != nil {
		return err
	}
	return a.children(names, n, visit)
}

// layout reads the field names of a struct, and counts the arrays that follow.
func (a *mat5Array) layout() (names []string, n int, err error) {
	n, _ = count(a.header.Dims)
	each := 1
	if a.header.Class == StructClass {
		if names, err = a.fieldNames(); err != nil {
			return nil, 0, err
		}
		each = len(names)
	}
	if each > 0 && int64(n) > (a.end-a.in.pos)/8/int64(each) {
		return nil, 0, fmt.Errorf("a %v claims more elements than its variable holds", a.header)
	}
	return names, n * each, nil
}

func (a *mat5Array) fieldNames() (names []string, err error) {
	width, err := shortElement[int](a.in, a.end)
	if err != nil {
		return nil, err
	}
	all, err := element[byte](a.in, a.end)
	if err != nil || len(all) == 0 {
		return nil, err
	}
	if len(width) != 1 || width[0] <= 0 || len(all)%width[0] != 0 {
		return nil, errors.New("the field names of a struct are damaged")
	}
	for b := range slices.Chunk(all, width[0]) {
		names = append(names, cString(b))
	}
	return names, nil
}

func (a *mat5Array) children(names []string, n int, visit func(node) error) error {
	if a.depth >= maxDepth && n > 0 {
		return errTooDeep
	}
	for i := range n {
		t, err := a.in.tag(a.end)
		if err != nil {
			return err
		}
		if t.kind != miMatrix {
			return fmt.Errorf("found an element of type %d where an array should be", t.kind)
		}
		child := &mat5Array{in: a.in, end: a.in.pos + t.size, depth: a.depth + 1}
		if err := child.readHeader(); err != nil {
			return err
		}
		if child.header.Name = ""; len(names) > 0 {
			child.header.Name = names[i%len(names)]
		}
		if err := visit(child); err != nil {
			return err
		}
		if err := a.in.skipTo(t.next); err != nil {
			return err
		}
	}
	return nil
}
