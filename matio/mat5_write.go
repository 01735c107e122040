package matio

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/zlib"
)

const (
	// maxMAT5Variable is the most that MATLAB accepts before version 7.3.
	maxMAT5Variable = math.MaxInt32
	// maxCompressed bounds a variable that is compressed, which is done in memory.
	maxCompressed = 256 << 20
)

// mat5Element is a data element that is yet to be written.
type mat5Element struct {
	kind   uint32
	size   int64
	data   func(*sink)   // of numbers
	inner  []mat5Element // of an array
	stream bool          // whether it holds part of a CellStream
	wide   bool          // whether it has a dimension beyond 32 bits
}

// small reports whether the data share eight bytes with the tag.
func (e *mat5Element) small() bool { return e.size > 0 && e.size <= 4 }

func (e *mat5Element) total() int64 {
	if e.small() {
		return 8
	}
	return 8 + pad8(e.size)
}

func (e *mat5Element) write(s *sink) {
	tag := []uint32{e.kind, uint32(e.size)}
	if e.small() {
		tag = []uint32{e.kind | uint32(e.size)<<16}
	}
	writeNumbers(s, tag, classStorage[Uint32])
	if e.data != nil {
		e.data(s)
	}
	for i := range e.inner {
		e.inner[i].write(s)
	}
	s.bytes(make([]byte, e.total()-4*int64(len(tag))-e.size))
}

func numbersElement[T number](kind uint32, x []T) mat5Element {
	st := classStorage[miClasses[kind]]
	return mat5Element{kind: kind, size: int64(len(x) * st.size), data: func(s *sink) { writeNumbers(s, x, st) }}
}

// arrayElement lays out v, which has passed checkTree.
func arrayElement(name string, v Value) mat5Element {
	in := v.Info()
	class, flags := in.Class, []int{0, 0}
	if class == Logical {
		class, flags[0] = Uint8, flagLogical
	}
	if in.Complex {
		flags[0] |= flagComplex
	}
	if s, ok := v.(*Sparse); ok {
		flags[0], flags[1] = flags[0]|mxSparse, max(1, s.ColPtr[s.Cols])
	} else if class == Double {
		flags[0] |= mxSparse + 1
	} else {
		flags[0] |= slices.Index(mxClasses, class)
	}
	e := mat5Element{kind: miMatrix, wide: slices.Max(in.Dims) > math.MaxInt32}
	e.inner = append([]mat5Element{
		numbersElement(miUint32, flags), numbersElement(miInt32, in.Dims), numbersElement(miInt8, []byte(name)),
	}, dataElements(v, class)...)
	for _, part := range e.inner {
		e.size, e.stream, e.wide = e.size+part.total(), e.stream || part.stream, e.wide || part.wide
	}
	return e
}

// dataElements lays out what follows the name of an array, stored as class.
func dataElements(v Value, class Class) (list []mat5Element) {
	kind := uint32(slices.Index(miClasses, class))
	switch v := v.(type) {
	case *Numeric:
		if v.Exact == nil {
			return partElements(kind, v.Re, v.Im)
		}
		re, im := v.exactParts()
		return partElements(kind, re, im)
	case *Sparse:
		n := v.ColPtr[v.Cols]
		list = append(list, numbersElement(miInt32, v.RowIndex[:n]), numbersElement(miInt32, v.ColPtr))
		list = append(list, partElements(kind, v.Re[:n], v.Im)...)
	case *Char:
		list = append(list, numbersElement(miUTF16, v.Data))
	case pending:
		n, _ := count(v.Info().Dims)
		list = append(list, mat5Element{kind: miDouble, size: 8 * int64(n), data: v.write, stream: true})
	default:
		names, values := contents(v)
		if class == StructClass {
			list = nameElements(names)
		}
		for _, inner := range values {
			list = append(list, arrayElement("", inner))
		}
	}
	return list
}

func partElements[T number](kind uint32, re, im []T) []mat5Element {
	if im == nil {
		return []mat5Element{numbersElement(kind, re)}
	}
	return []mat5Element{numbersElement(kind, re), numbersElement(kind, im[:len(re)])}
}

func nameElements(names []string) []mat5Element {
	width := 1
	for _, name := range names {
		width = max(width, len(name)+1)
	}
	all := make([]byte, width*len(names))
	for i, name := range names {
		copy(all[i*width:], name)
	}
	return []mat5Element{numbersElement(miInt32, []int{width}), numbersElement(miInt8, all)}
}

// planMAT5 lays out a file of format MAT6 or MAT7.
func planMAT5(vars []Field, format Format) (plan, error) {
	p := plan{format: format, size: headerBytes}
	elements := make([]mat5Element, len(vars))
	for i, v := range vars {
		elements[i] = arrayElement(v.Name, v.Value)
		if e := elements[i]; e.total() > maxMAT5Variable || e.wide {
			return p, tooLarge(v.Name, format)
		}
		p.size += elements[i].total()
	}
	p.write = func(s *sink) {
		s.bytes(matHeader("MATLAB 5.0 MAT-file, written by gomess", version5))
		for _, e := range elements {
			if format == MAT6 || e.stream || e.size > maxCompressed || !e.writeCompressed(s) {
				e.write(s)
			}
		}
	}
	return p, nil
}

// writeCompressed writes e in compressed form if that is shorter.
func (e *mat5Element) writeCompressed(s *sink) bool {
	if checkMemory("compressing a variable", float64(e.size)) != nil {
		return false
	}
	packed := bytes.NewBuffer(make([]byte, 0, e.size))
	// Doubles hardly compress at any level. The error is for a bad level only.
	z, _ := zlib.NewWriterLevel(packed, zlib.BestSpeed)
	inner := newSink(&trial{z: z, packed: packed})
	e.write(inner)
	if inner.flush() != nil || z.Close() != nil || int64(packed.Len()) >= e.size {
		return false
	}
	writeNumbers(s, []int{miCompressed, packed.Len()}, classStorage[Uint32])
	s.bytes(packed.Bytes())
	return true
}

// trial passes data to a compressor until that has shown to save next to nothing,
// as on a large block of doubles. So packed never outgrows the data.
type trial struct {
	z      io.Writer
	packed *bytes.Buffer
	taken  int
}

var errIncompressible = errors.New("the data do not compress")

func (t *trial) Write(p []byte) (int, error) {
	const sample = 1 << 20
	if t.taken >= sample && t.packed.Len() > t.taken/20*19 {
		return 0, errIncompressible
	}
	t.taken += len(p)
	return t.z.Write(p)
}
