package hdf5

import (
	"errors"
	"fmt"
	"slices"
)

// Types of message in an object header.
const (
	msgDataspace    = 0x01
	msgLinkInfo     = 0x02
	msgDatatype     = 0x03
	msgFillValue    = 0x05
	msgExternal     = 0x07
	msgLayout       = 0x08
	msgFilters      = 0x0b
	msgAttribute    = 0x0c
	msgContinuation = 0x10
	msgSymbolTable  = 0x11

	sharedFlag = 2

	maxHeaderBytes = 1 << 22
	maxDataBytes   = 1 << 44
)

// Space is the type and shape of a dataset or attribute.
type Space struct {
	Type  Type
	Shape []int // empty for a scalar
}

// Bytes returns the size of the data.
func (s Space) Bytes() (int, error) {
	if slices.Contains(s.Shape, 0) {
		return 0, nil
	}
	n := s.Type.elementSize()
	for _, d := range s.Shape {
		if d < 0 || n > maxDataBytes/d {
			return 0, fmt.Errorf("the shape %v is more than the file can hold", s.Shape)
		}
		n *= d
	}
	return n, nil
}

// Attribute is a small array attached to an object.
type Attribute struct {
	Space
	Data []byte
}

// Text returns the value of a string attribute, or else "".
func (a Attribute) Text() string {
	if a.Type.Kind != String {
		return ""
	}
	return cString(a.Data)
}

// Uint returns the first element of an integer or reference attribute, or else 0.
func (a Attribute) Uint() uint64 {
	if k := a.Type.Kind; k != Signed && k != Unsigned && k != Reference || len(a.Data) == 0 {
		return 0
	}
	b := slices.Clone(a.Data[:a.Type.Size])
	if a.Type.BigEndian {
		slices.Reverse(b)
	}
	return (&cursor{b: b}).uint(len(b))
}

// Object is a group or a dataset.
type Object struct {
	Space      // of a dataset
	Address    uint64
	IsGroup    bool
	Attributes map[string]Attribute

	file       *File
	tree, heap uint64 // of a group
	layout     []byte
	filters    []int
}

// Object reads the header of the object at address.
func (f *File) Object(address uint64) (*Object, error) {
	c := f.read(address, 16)
	switch version := c.int(1); {
	case c.err != nil:
		return nil, c.err
	case version == 'O':
		return nil, unsupported("object headers of version 2")
	case version != 1:
		return nil, fmt.Errorf("there is no HDF5 object at address %d: the file is damaged", address)
	}
	c.skip(7)
	o := &Object{Address: address, Attributes: map[string]Attribute{}, file: f}
	blocks := [][2]uint64{{address + 16, c.uint(4)}}
	// The allowance also ends a loop of continuations.
	for room := uint64(min(maxHeaderBytes, f.Size())); len(blocks) > 0; blocks = blocks[1:] {
		if blocks[0][1] > room {
			return nil, fmt.Errorf("the HDF5 object at address %d has an endless header", address)
		}
		room -= blocks[0][1]
		for c = f.read(blocks[0][0], blocks[0][1]); c.err == nil && len(c.b) >= 8; {
			kind, size, flags := c.int(2), c.int(2), c.int(4)
			m := &cursor{b: c.bytes(size)}
			if kind == msgContinuation {
				blocks = append(blocks, [2]uint64{m.uint(8), m.uint(8)})
			} else if flags&sharedFlag == 0 {
				o.parseMessage(kind, m)
			}
			c.fail(m.err)
		}
		if c.err != nil {
			return nil, c.err
		}
	}
	return o, nil
}

func (o *Object) parseMessage(kind int, c *cursor) {
	switch kind {
	case msgDataspace:
		o.Shape = parseShape(c)
	case msgDatatype:
		o.Type = parseType(c, false)
	case msgLayout:
		o.layout = c.b
	case msgFilters:
		o.filters = parseFilters(c)
	case msgAttribute:
		o.parseAttribute(c)
	case msgSymbolTable:
		o.IsGroup, o.tree, o.heap = true, c.uint(8), c.uint(8)
	case msgLinkInfo:
		c.fail(unsupported("groups without symbol tables"))
	case msgExternal:
		c.fail(unsupported("data in other files"))
	}
}

func parseShape(c *cursor) []int {
	version, rank := c.int(1), c.int(1)
	c.skip(1)
	const null = 2
	if version == 1 {
		c.skip(5)
	} else if c.int(1) == null {
		return []int{0}
	}
	if rank > maxRank {
		c.fail(fmt.Errorf("a dataset has %d dimensions", rank))
	}
	shape := make([]int, rank)
	for i := range shape {
		if shape[i] = int(c.uint(8)); shape[i] < 0 {
			c.fail(errors.New("a dataset has a negative dimension"))
		}
	}
	return shape
}

func (o *Object) parseAttribute(c *cursor) {
	version, shared := c.int(1), c.int(1)
	sizes := [3]int{c.int(2), c.int(2), c.int(2)}
	if version > 1 && shared != 0 {
		return
	}
	if version > 2 {
		c.skip(1)
	}
	var parts [3]cursor
	for i, n := range sizes {
		if version == 1 {
			n = pad8(n)
		}
		parts[i].b = c.bytes(n)
	}
	a := Attribute{Space: Space{parseType(&parts[1], false), parseShape(&parts[2])}}
	n, err := a.Bytes()
	c.fail(errors.Join(err, parts[1].err, parts[2].err))
	if a.Data = c.bytes(n); c.err == nil {
		o.Attributes[cString(parts[0].b)] = a
	}
}
