package hdf5

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"
)

const (
	filterDeflate  = 1
	filterShuffle  = 2
	filterFletcher = 3
)

func parseFilters(c *cursor) []int {
	version := c.int(1)
	ids := make([]int, c.int(1))
	if version == 1 {
		c.skip(6)
	}
	for i := range ids {
		nameBytes := 0
		if ids[i] = c.int(2); version == 1 || ids[i] >= 256 {
			nameBytes = c.int(2)
		}
		c.skip(2)
		values := c.int(2)
		if version == 1 {
			values += values & 1
		}
		c.skip(nameBytes + 4*values)
	}
	return ids
}

// pipeline undoes the filters of one chunk after another, in the same memory.
type pipeline struct {
	data, spare []byte
	inflater    io.ReadCloser
}

func resize(b []byte, n int) []byte { return slices.Grow(b[:0], n)[:n] }

// load leaves the size bytes of ch in p.data.
func (p *pipeline) load(o *Object, ch chunk, size int) error {
	p.data = resize(p.data, int(ch.size))
	err := o.file.readInto(p.data, ch.address)
	for i := len(o.filters) - 1; i >= 0 && err == nil; i-- {
		switch id := o.filters[i]; {
		case ch.skipped>>i&1 != 0:
		case id == filterDeflate:
			err = p.inflate(size)
		case id == filterShuffle:
			p.unshuffle(o.Type.elementSize())
		case id == filterFletcher:
			err = p.verify()
		default:
			err = unsupported("filter %d", id)
		}
	}
	if err == nil && len(p.data) != size {
		err = fmt.Errorf("a chunk has %d bytes instead of %d: the file is damaged", len(p.data), size)
	}
	return err
}

func (p *pipeline) inflate(size int) (err error) {
	if p.inflater == nil {
		p.inflater, err = zlib.NewReader(bytes.NewReader(p.data))
	} else {
		err = p.inflater.(zlib.Resetter).Reset(bytes.NewReader(p.data), nil)
	}
	// There is room for a checksum, and for the read that meets the end.
	out, n := resize(p.spare, size+5), 0
	for k := 0; err == nil && n < len(out); n += k {
		k, err = p.inflater.Read(out[n:])
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("the compressed data are damaged: %w", err)
	}
	p.data, p.spare = out[:n], p.data
	return nil
}

// unshuffle gathers elements that were stored first bytes first.
func (p *pipeline) unshuffle(size int) {
	out, n := resize(p.spare, len(p.data)), len(p.data)/size
	for k := range min(size, len(p.data)) {
		for i, c := range p.data[k*n : (k+1)*n] {
			out[i*size+k] = c
		}
	}
	copy(out[n*size:], p.data[n*size:])
	p.data, p.spare = out, p.data
}

// verify removes the Fletcher checksum of the big-endian 16-bit words before it.
func (p *pipeline) verify() error {
	n := len(p.data) - 4
	if n < 0 {
		return errShort
	}
	const modulus = 0xffff
	stored := binary.LittleEndian.Uint32(p.data[n:])
	p.data[n] = 0 // completes an odd length
	var low, high uint32
	for i := 0; i < n; i += 2 {
		low = (low + uint32(binary.BigEndian.Uint16(p.data[i:]))) % modulus
		high = (high + low) % modulus
	}
	if low != stored&modulus%modulus || high != stored>>16%modulus {
		return errors.New("a chunk fails its checksum: the file is damaged")
	}
	p.data = p.data[:n]
	return nil
}
