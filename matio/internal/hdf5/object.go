package hdf5

import (
	"errors"
	"fmt"
	"slices"
)

// Types of message in an object header.
const (
	msgDataspace     = 0x01
	msgLinkInfo      = 0x02
	msgDatatype      = 0x03
	msgOldFillValue  = 0x04
	msgFillValue     = 0x05
	msgLink          = 0x06
	msgExternal      = 0x07
	msgLayout        = 0x08
	msgFilters       = 0x0b
	msgAttribute     = 0x0c
	msgContinuation  = 0x10
	msgSymbolTable   = 0x11
	msgAttributeInfo = 0x15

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

	file            *File
	denseAttributes *store

	// Of a group: its symbol table, or else its links in the header and outside.
	symbols, denseLinks *store
	links               []Link

	// Of a dataset.
	maxShape []uint64
	layout   []byte
	filters  []int
	fill     []byte // the element where none was written; empty for zero
}

// Object reads the header of the object at address.
func (f *File) Object(address uint64) (*Object, error) {
	o := &Object{Address: address, Attributes: map[string]Attribute{}, file: f}
	if address == Elsewhere {
		return o, nil
	}
	// The allowance also ends a loop of continuations.
	h := header{allowance: &allowance{f, uint64(min(maxHeaderBytes, f.Size()))}}
	for blocks := []*cursor{h.first(address)}; len(blocks) > 0; blocks = blocks[1:] {
		c := blocks[0]
		for c.err == nil && len(c.b) >= h.kindBytes+3+h.spareBytes {
			kind, size, flags := c.int(h.kindBytes), c.int(2), c.int(1)
			c.skip(h.spareBytes)
			switch m := (&cursor{b: c.bytes(size)}); {
			case kind == msgContinuation:
				blocks = append(blocks, h.continuation(m.uint(8), m.uint(8)))
				c.fail(m.err)
			case flags&sharedFlag == 0:
				o.parseMessage(kind, m)
				c.fail(m.err)
			case kind != msgDatatype: // without which o counts as no array
				c.fail(errShared)
			}
		}
		if c.err != nil {
			return nil, c.err
		}
	}
	if err := f.messages(o.denseAttributes, attributeRecords, o.parseAttribute); err != nil {
		return nil, err
	}
	return o, nil
}

// header finds the blocks of messages in an object header of version 1 or 2.
type header struct {
	*allowance
	checksummed bool
	// A message has its kind, its size, its flags, and bytes of no use here.
	kindBytes, spareBytes int
}

func (h *header) first(address uint64) *cursor {
	c := h.read(address, 6)
	switch start := string(c.bytes(5)); {
	case c.err != nil:
		return c
	case start[0] == 1:
		h.kindBytes, h.spareBytes = 2, 3
		return h.continuation(address+16, h.read(address+8, 4).uint(4))
	case start != "OHDR\x02":
		return &cursor{err: fmt.Errorf("there is no HDF5 object at address %d: the file is damaged", address)}
	}
	const hasOrder, hasThresholds, hasTimes = 4, 16, 32
	flags, prefix := c.int(1), uint64(6)
	if h.checksummed, h.kindBytes = true, 1; flags&hasOrder != 0 {
		h.spareBytes = 2
	}
	if flags&hasTimes != 0 {
		prefix += 16
	}
	if flags&hasThresholds != 0 {
		prefix += 4
	}
	width := uint64(1) << (flags & 3)
	size := h.read(address+prefix, width).uint(int(width))
	c = h.block(address, prefix+width+min(size, maxHeaderBytes), "")
	c.skip(int(prefix + width))
	return c
}

func (h *header) continuation(address, n uint64) *cursor {
	switch {
	case !h.spend(max(n, 1)):
		return &cursor{err: fmt.Errorf("the HDF5 header at address %d is endless", address)}
	case h.checksummed:
		return h.checked(address, n-checksumBytes, "OCHK")
	}
	return h.read(address, n)
}

func (o *Object) parseMessage(kind int, c *cursor) {
	switch kind {
	case msgDataspace:
		o.Shape, o.maxShape = parseShape(c)
	case msgDatatype:
		o.Type = parseType(c, false)
	case msgLayout:
		o.layout = c.b
	case msgFilters:
		o.filters = parseFilters(c)
	case msgAttribute:
		o.parseAttribute(c)
	case msgSymbolTable:
		o.IsGroup, o.symbols = true, &store{index: c.uint(8), heap: c.uint(8)}
	case msgLinkInfo:
		o.IsGroup, o.denseLinks = true, parseDenseStore(c, 8)
	case msgLink:
		o.links = append(o.links, parseLink(c))
	case msgAttributeInfo:
		o.denseAttributes = parseDenseStore(c, 2)
	case msgFillValue:
		o.fill = parseFill(c)
	case msgOldFillValue:
		o.fill = c.bytes(c.int(4))
	case msgExternal:
		c.fail(unsupported("data in other files"))
	}
}

// parseShape also returns the largest shape that a dataset may grow to.
func parseShape(c *cursor) (shape []int, limits []uint64) {
	const null, hasLimits = 2, 1
	version, rank, flags := c.int(1), c.int(1), c.int(1)
	if version == 1 {
		c.skip(5)
	} else if c.int(1) == null {
		return []int{0}, []uint64{0}
	}
	if rank > maxRank {
		c.fail(fmt.Errorf("a dataset has %d dimensions", rank))
	}
	shape, limits = make([]int, rank), make([]uint64, rank)
	for i := range shape {
		limits[i] = c.uint(8)
		shape[i] = int(limits[i])
	}
	for i, n := range shape {
		if flags&hasLimits != 0 {
			limits[i] = c.uint(8)
		}
		if n < 0 || uint64(n) > limits[i] {
			c.fail(errors.New("the shape of a dataset is damaged"))
		}
	}
	return shape, limits
}

func parseFill(c *cursor) []byte {
	const hasValue = 0x20
	var defined bool
	if version := c.int(1); version < 3 {
		c.skip(2)
		defined = c.int(1) != 0
	} else {
		defined = c.int(1)&hasValue != 0
	}
	if !defined {
		return nil
	}
	return c.bytes(c.int(4))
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
	shape, _ := parseShape(&parts[2])
	a := Attribute{Space: Space{parseType(&parts[1], false), shape}}
	n, err := a.Bytes()
	c.fail(errors.Join(err, parts[1].err, parts[2].err))
	if a.Data = c.bytes(n); a.Type.Kind == Sequence && len(shape) == 0 && c.err == nil {
		// h5py stores a Python string so.
		if texts, err := o.file.Strings(a.Data); err == nil {
			a.Type, a.Data = Type{Kind: String, Size: len(texts[0])}, []byte(texts[0])
		}
	}
	if c.err == nil {
		o.Attributes[cString(parts[0].b)] = a
	}
}
