package hdf5

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"unsafe"

	"golang.org/x/sync/errgroup"
)

// Classes of layout.
const (
	compact    = 0
	contiguous = 1
	chunked    = 2
)

// Read returns the elements of a dataset in row-major order, in memory that is
// aligned for any number. Those never written have the dataset's fill value. It
// checks the stored sizes and then asks reserve, before it takes that memory.
func (o *Object) Read(reserve func(bytes int) error) ([]byte, error) {
	n, err := o.Bytes()
	if err != nil || n == 0 {
		return nil, err
	}
	c := &cursor{b: o.layout}
	version, class := c.int(1), c.int(1)
	switch {
	case c.err != nil:
		return nil, errors.New("an HDF5 dataset has no data")
	// Version 5 only widens the sizes of filtered chunks, and each index tells their width.
	case version < 3 || version > 5 || class > chunked:
		return nil, unsupported("data layout %d of version %d", class, version)
	case class == chunked:
		return o.readChunked(c, version, n, reserve)
	case class == compact:
		data := c.bytes(c.int(2))
		if len(data) != n {
			return nil, o.misfit()
		}
		return append(aligned(n)[:0], data...), nil
	}
	address := c.uint(8)
	if c.uint(8) != uint64(n) || address != undefined && o.file.checkRange(address, uint64(n)) != nil {
		return nil, o.misfit()
	}
	if err := reserve(n); err != nil {
		return nil, err
	}
	data := aligned(n)
	if address == undefined {
		return data, o.prefill(data)
	}
	return data, o.file.readInto(data, address)
}

// prefill sets every element of data, which is zero, to the fill value.
func (o *Object) prefill(data []byte) error {
	if !slices.ContainsFunc(o.fill, func(b byte) bool { return b != 0 }) {
		return nil
	}
	if len(o.fill) != o.Type.elementSize() {
		return errors.New("the fill value of an HDF5 dataset is damaged")
	}
	for n := copy(data, o.fill); n < len(data); n *= 2 {
		copy(data[n:], data[:n])
	}
	return nil
}

func (o *Object) misfit() error {
	return fmt.Errorf("a dataset claims the shape %v, which is not what the file holds", o.Shape)
}

func aligned(n int) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(make([]uint64, (n+7)/8)))), n)
}

func (o *Object) readChunked(layout *cursor, version, n int, reserve func(int) error) ([]byte, error) {
	index, err := o.readIndex(layout, version)
	if err != nil {
		return nil, err
	}
	chunks, blockBytes := index.chunks, index.blockBytes
	threads := min(runtime.GOMAXPROCS(0), len(chunks))
	if err := reserve(n + 2*blockBytes*threads); err != nil {
		return nil, err
	}
	data := aligned(n)
	if !index.complete() {
		if err := o.prefill(data); err != nil {
			return nil, err
		}
	}
	var group errgroup.Group
	for k := range threads {
		group.Go(func() error {
			var p pipeline
			for _, ch := range chunks[len(chunks)*k/threads : len(chunks)*(k+1)/threads] {
				if err := p.load(o, ch, blockBytes); err != nil {
					return err
				}
				place(data, p.data, o.Shape, index.block, ch.start)
			}
			return nil
		})
	}
	return data, group.Wait()
}

// place copies the chunk src to the position start of dst, less what overhangs.
func place(dst, src []byte, shape, block, start []int) {
	dstStep, srcStep := len(dst)/shape[0], len(src)/block[0]
	n := min(block[0], shape[0]-start[0])
	dst = dst[start[0]*dstStep:]
	if slices.Equal(shape[1:], block[1:]) {
		copy(dst, src[:n*srcStep])
		return
	}
	for i := range n {
		place(dst[i*dstStep:][:dstStep], src[i*srcStep:][:srcStep], shape[1:], block[1:], start[1:])
	}
}
