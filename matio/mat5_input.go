package matio

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
)

// mat5Input reads the elements of one variable, forwards.
type mat5Input struct {
	r         *bufio.Reader
	file      *io.SectionReader // what r reads; nil if the variable is compressed
	pos       int64
	bigEndian bool
}

// newMAT5Input starts on the top-level element in data and returns the position
// at which its array ends.
func newMAT5Input(data *io.SectionReader, bigEndian bool, headerOnly bool) (in *mat5Input, end int64, err error) {
	bufferSize := int(min(blockBytes/2, data.Size()))
	if headerOnly {
		bufferSize = 512
	}
	file := io.NewSectionReader(data, 0, data.Size())
	in = &mat5Input{r: bufio.NewReaderSize(file, bufferSize), file: file, bigEndian: bigEndian}
	room := data.Size()
	kind, size, err := in.words()
	if err == nil && kind == miCompressed {
		var z io.Reader
		if z, err = newZlibReader(in.r, !headerOnly && room > aheadBytes); err != nil {
			return nil, 0, err
		}
		in = &mat5Input{r: bufio.NewReader(z), bigEndian: bigEndian}
		room *= maxInflate
		kind, size, err = in.words()
	}
	switch {
	case err != nil:
		return nil, 0, err
	case kind != miMatrix:
		return nil, 0, fmt.Errorf("found an element of type %d where a variable should be", kind)
	case int64(size) > room:
		return nil, 0, fmt.Errorf("a variable claims %d bytes, more than the file can hold", size)
	}
	return in, in.pos + int64(size), nil
}

func (in *mat5Input) Read(b []byte) (int, error) {
	n, err := in.r.Read(b)
	in.pos += int64(n)
	return n, err
}

func (in *mat5Input) word() (uint32, error) {
	var b [4]byte
	_, err := io.ReadFull(in, b[:])
	return byteOrder(in.bigEndian).Uint32(b[:]), truncated(err)
}

func (in *mat5Input) words() (first, second uint32, err error) {
	if first, err = in.word(); err == nil {
		second, err = in.word()
	}
	return first, second, err
}

func byteOrder(bigEndian bool) binary.ByteOrder {
	if bigEndian {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

// skipTo moves forwards to pos, without reading if the variable is not compressed.
func (in *mat5Input) skipTo(pos int64) error {
	n := pos - in.pos
	if n <= 0 {
		return nil
	}
	in.pos = pos
	if in.file != nil && n > int64(in.r.Buffered()) {
		_, err := in.file.Seek(pos, io.SeekStart)
		in.r.Reset(in.file)
		return err
	}
	_, err := in.r.Discard(int(n))
	return truncated(err)
}

// finish reads what remains of a compressed variable, which verifies its checksum.
func (in *mat5Input) finish() error {
	if in.file != nil {
		return nil
	}
	_, err := io.Copy(io.Discard, in.r)
	return err
}

// tag introduces a data element.
type tag struct {
	kind uint32
	size int64 // of the data
	next int64 // the position after the data and its padding
}

// tag reads the tag of an element that must fit before the position end.
func (in *mat5Input) tag(end int64) (tag, error) {
	word, err := in.word()
	t := tag{kind: word & 0xffff, size: int64(word >> 16), next: in.pos + 4}
	if err == nil && t.size == 0 { // else the data share eight bytes with the tag
		word, err = in.word()
		t.size, t.next = int64(word), in.pos+pad8(int64(word))
	}
	t.next = min(t.next, end)
	if err == nil && in.pos+t.size > t.next {
		err = fmt.Errorf("an element claims %d bytes, more than its variable holds", t.size)
	}
	return t, err
}

// peekKind returns the type of the next element, or 0.
func (in *mat5Input) peekKind() uint32 {
	b, err := in.r.Peek(4)
	if err != nil {
		return 0
	}
	return byteOrder(in.bigEndian).Uint32(b) & 0xffff
}

// elementData reads the numbers that follow the tag t.
func elementData[T number](in *mat5Input, t tag) ([]T, error) {
	if int(t.kind) >= len(miClasses) || miClasses[t.kind] == "" {
		return nil, fmt.Errorf("found an element of type %d where numbers should be", t.kind)
	}
	st := classStorage[miClasses[t.kind]]
	st.bigEndian = in.bigEndian
	x, err := readNumbers[T](in, int(t.size)/st.size, st, in.file != nil)
	if err != nil {
		return nil, err
	}
	return x, in.skipTo(t.next)
}

// element reads a numeric element that must fit before the position end.
func element[T number](in *mat5Input, end int64) ([]T, error) {
	t, err := in.tag(end)
	if err != nil {
		return nil, err
	}
	return elementData[T](in, t)
}

// shortElement is element for the parts of an array's header.
func shortElement[T number](in *mat5Input, end int64) ([]T, error) {
	return element[T](in, min(end, in.pos+8+maxName))
}
