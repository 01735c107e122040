// Package hdf5 reads and writes the part of HDF5 that version 7.3 MAT-files need:
// groups, attributes, object references, and compact, contiguous and chunked
// datasets with the deflate, shuffle and Fletcher filters. It writes the original
// format, as MATLAB does, and also reads those of HDF5 1.8 to 2.0.
//
// Shapes are row-major, as in HDF5. Addresses count from the superblock.
package hdf5

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"
)

const (
	signature = "\x89HDF\r\n\x1a\n"
	undefined = ^uint64(0) // the address of nothing
	unlimited = ^uint64(0) // the largest size of a dimension that may grow without end

	// MaxExpansion is the most that deflate can expand its input.
	MaxExpansion = 1032
	maxRank      = 32
)

var (
	errShort  = errors.New("an HDF5 structure is cut short")
	errShared = unsupported("shared messages")
)

func unsupported(format string, args ...any) error {
	return fmt.Errorf("the file uses HDF5 %s, which MATLAB does not write; load it and save it again", fmt.Sprintf(format, args...))
}

// File is an HDF5 file open for reading. It is safe for concurrent use.
type File struct {
	data *io.SectionReader
	root uint64

	mu        sync.Mutex
	heaps     map[uint64]map[uint32][]byte // collections of the global heap, by address
	heapBytes int64
}

// Open reads the superblock that follows a user block of the given size.
func Open(r *io.SectionReader, userBlock int64) (*File, error) {
	f := &File{
		data:  io.NewSectionReader(r, userBlock, max(r.Size()-userBlock, 0)),
		heaps: map[uint64]map[uint32][]byte{},
	}
	c := f.signed(0, 16, signature)
	version := c.int(1)
	if version < 2 {
		c.skip(4)
	}
	switch offsets, lengths := c.uint(1), c.uint(1); {
	case c.err != nil:
		return nil, c.err
	case version > 3:
		return nil, unsupported("superblock version %d", version)
	case offsets != 8 || lengths != 8:
		return nil, unsupported("addresses of %d bytes", offsets)
	case version < 2:
		c = f.read(uint64(24+4*version), 48)
	default:
		c = f.checked(0, 44, signature)
		c.skip(4)
	}
	base, _, end := c.uint(8), c.uint(8), c.uint(8)
	if version < 2 {
		c.skip(16)
	}
	if f.root = c.uint(8); c.err == nil && end > base && end-base > uint64(f.Size()) {
		return nil, fmt.Errorf("the file is truncated: it has %d of %d bytes", r.Size(), end-base+uint64(userBlock))
	}
	return f, c.err
}

// Size returns the length of the file, less the user block.
func (f *File) Size() int64 { return f.data.Size() }

// Root returns the root group.
func (f *File) Root() (*Object, error) { return f.Object(f.root) }

func (f *File) checkRange(address, n uint64) error {
	if size := uint64(f.Size()); address > size || n > size-address {
		return fmt.Errorf("%d bytes at address %d lie outside the file: it is truncated or damaged", n, address)
	}
	return nil
}

func (f *File) readInto(b []byte, address uint64) error {
	err := f.checkRange(address, uint64(len(b)))
	if err == nil && len(b) > 0 {
		_, err = f.data.ReadAt(b, int64(address))
	}
	return err
}

// read returns a cursor on n bytes, which it allocates only if they exist.
func (f *File) read(address, n uint64) *cursor {
	if err := f.checkRange(address, n); err != nil {
		return &cursor{err: err}
	}
	b := make([]byte, n)
	return &cursor{b: b, err: f.readInto(b, address)}
}

// signed is read for a structure that begins with mark, which it passes.
func (f *File) signed(address, n uint64, mark string) *cursor {
	c := f.read(address, n)
	c.expect(mark, address)
	return c
}

// cursor decodes little-endian fields. After an error it yields zeros.
type cursor struct {
	b   []byte
	err error
}

func (c *cursor) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *cursor) bytes(n int) []byte {
	if n < 0 || n > len(c.b) {
		c.fail(errShort)
	}
	if c.err != nil {
		return nil
	}
	b := c.b[:n:n]
	c.b = c.b[n:]
	return b
}

func (c *cursor) expect(mark string, address uint64) {
	if string(c.bytes(len(mark))) != mark {
		c.fail(fmt.Errorf("the HDF5 mark %q is missing at address %d: the file is damaged", mark, address))
	}
}

func (c *cursor) skip(n int) { c.bytes(n) }

func (c *cursor) uint(size int) uint64 {
	var b [8]byte
	copy(b[:], c.bytes(size))
	return binary.LittleEndian.Uint64(b[:])
}

// int is uint for a field of at most four bytes.
func (c *cursor) int(size int) int { return int(c.uint(size)) }

// cString returns b up to its first zero byte.
func cString(b []byte) string {
	b, _, _ = bytes.Cut(b, []byte{0})
	return string(b)
}

func pad8(n int) int { return (n + 7) &^ 7 }
