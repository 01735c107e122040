package hdf5

import (
	"cmp"
	"errors"
	"math/bits"
	"slices"
)

var errHeap = errors.New("an HDF5 fractal heap is damaged")

// store locates links or attributes outside an object's header: they lie in a heap,
// and a B-tree lists them.
type store struct{ heap, index uint64 }

// parseDenseStore reads a message of link or attribute information. It returns nil
// if all are in the header.
func parseDenseStore(c *cursor, orderBytes int) *store {
	const tracksOrder = 1
	if c.skip(1); c.int(1)&tracksOrder != 0 {
		c.skip(orderBytes)
	}
	if s := (&store{c.uint(8), c.uint(8)}); s.heap != undefined {
		return s
	}
	return nil
}

// messages passes parse each message in s, which may be nil. The records of its
// index are of the given kind.
func (f *File) messages(s *store, kind int, parse func(*cursor)) error {
	if s == nil {
		return nil
	}
	h, err := f.fractalHeap(s.heap)
	if err != nil {
		return err
	}
	return f.records(s.index, kind, func(record *cursor) error {
		if kind == linkRecords {
			record.skip(4) // the hash of the name
		}
		id := record.bytes(h.idBytes)
		if kind == attributeRecords && record.int(1)&sharedFlag != 0 {
			return errShared
		}
		m := h.object(id)
		parse(m)
		return m.err
	})
}

// fractalHeap is a table of blocks, whose size doubles with each row after the
// second. A block beyond maxDirect bytes is such a table itself.
type fractalHeap struct {
	*allowance
	idBytes, offsetBytes, lengthBytes int
	width, startSize, maxDirect       uint64
	checksummed                       bool

	blocks []heapBlock          // by offset
	huge   map[uint64][2]uint64 // the address and size of each object outside the blocks
}

type heapBlock struct {
	offset uint64
	data   []byte
}

func log2(n uint64) int { return bits.Len64(n) - 1 }

func isPowerOfTwo(n uint64) bool { return bits.OnesCount64(n) == 1 }

func (f *File) fractalHeap(address uint64) (*fractalHeap, error) {
	h := &fractalHeap{allowance: f.allowance(), huge: map[uint64][2]uint64{}}
	if c := f.signed(address, 9, "FRHP"); c.uint(5)>>24 != 0 {
		return nil, unsupported("compressed groups")
	}
	c := f.checked(address, 142, "FRHP")
	c.skip(1)
	h.idBytes = c.int(2)
	c.skip(2)
	h.checksummed = c.int(1)&2 != 0
	maxObject, _, hugeIndex := c.uint(4), c.uint(8), c.uint(8)
	c.skip(80)
	h.width, h.startSize, h.maxDirect, h.offsetBytes = c.uint(2), c.uint(8), c.uint(8), (c.int(2)+7)/8
	c.skip(2)
	root, rows := c.uint(8), c.int(2)
	if !isPowerOfTwo(h.width) || !isPowerOfTwo(h.startSize) || h.startSize > h.maxDirect || h.maxDirect > 1<<32 || h.offsetBytes > 8 {
		c.fail(errHeap)
	}
	h.lengthBytes = min((log2(h.maxDirect)+7)/8, widthOf(maxObject))
	switch {
	case c.err != nil || root == undefined:
	case rows == 0:
		c.fail(h.loadDirect(root, 0, h.startSize))
	default:
		c.fail(h.loadTable(root, 0, rows))
	}
	if c.err == nil && hugeIndex != undefined {
		c.fail(f.records(hugeIndex, hugeObjectRecords, func(r *cursor) error {
			place := [2]uint64{r.uint(8), r.uint(8)}
			h.huge[r.uint(8)] = place
			return nil
		}))
	}
	h.allowance = f.allowance() // now for the objects
	return h, c.err
}

// prefixBytes is the length of the header of a block.
func (h *fractalHeap) prefixBytes() int { return 13 + h.offsetBytes }

func (h *fractalHeap) loadDirect(address, offset, size uint64) error {
	if !h.spend(size) {
		return errHeap
	}
	c := h.read(address, size)
	data := c.b
	c.expect("FHDB", address)
	if c.skip(h.prefixBytes() - 4); h.checksummed { // over the block, with zeros in its place
		field := c.bytes(checksumBytes)
		stored := (&cursor{b: field}).uint(checksumBytes)
		clear(field)
		c.verify(data, uint32(stored), address)
	}
	h.blocks = append(h.blocks, heapBlock{offset, data})
	return c.err
}

func (h *fractalHeap) loadTable(address, offset uint64, rows int) error {
	firstRowBits := log2(h.width * h.startSize)
	if rows < 1 || firstRowBits+rows > 64 {
		return errHeap
	}
	c := h.block(address, uint64(h.prefixBytes())+8*uint64(rows)*h.width, "FHIB")
	c.skip(h.prefixBytes() - 4)
	for i := uint64(0); c.err == nil && len(c.b) > 0; i++ {
		size := h.startSize << (max(i/h.width, 1) - 1)
		switch child := c.uint(8); {
		case child == undefined:
		case size <= h.maxDirect:
			c.fail(h.loadDirect(child, offset, size))
		default:
			c.fail(h.loadTable(child, offset, log2(size)-firstRowBits+1))
		}
		offset += size
	}
	return c.err
}

// object returns a cursor on the object that id names.
func (h *fractalHeap) object(id []byte) *cursor {
	const managed, huge = 0, 1
	c := &cursor{b: id}
	switch c.int(1) >> 4 {
	case managed:
		offset, n := c.uint(h.offsetBytes), c.uint(h.lengthBytes)
		i, _ := slices.BinarySearchFunc(h.blocks, offset+1, func(b heapBlock, end uint64) int { return cmp.Compare(b.offset, end) })
		if c.err == nil && i > 0 && h.spend(n) {
			c.b = h.blocks[i-1].data
			c.skip(int(offset - h.blocks[i-1].offset))
			c.b = c.bytes(int(n))
			return c
		}
	case huge:
		if place, ok := h.huge[c.uint(len(c.b))]; ok && h.spend(place[1]) {
			return h.read(place[0], place[1])
		}
	}
	return &cursor{err: errHeap}
}
