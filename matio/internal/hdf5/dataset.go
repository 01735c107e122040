package hdf5

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"unsafe"
)

// Classes of layout.
const (
	compact    = 0
	contiguous = 1
	chunked    = 2
)

// Read returns the elements of a dataset in row-major order, in memory that is
// aligned for any number. It allocates no more than the stored bytes can expand to.
func (o *Object) Read() ([]byte, error) {
	n, err := o.Bytes()
	if err != nil || n == 0 {
		return nil, err
	}
	c := &cursor{b: o.layout}
	version, class := c.int(1), c.int(1)
	switch {
	case c.err != nil:
		return nil, errors.New("an HDF5 dataset has no data")
	case version != 3 || class > chunked:
		return nil, unsupported("data layout %d of version %d", class, version)
	case class == chunked:
		return o.readChunked(c, n)
	case class == compact:
		data := c.bytes(c.int(2))
		if len(data) != n {
			return nil, o.misfit()
		}
		return append(aligned(n)[:0], data...), nil
	}
	address := c.uint(8)
	if c.uint(8) != uint64(n) || o.file.checkRange(address, uint64(n)) != nil {
		return nil, o.misfit()
	}
	data := aligned(n)
	return data, o.file.readInto(data, address)
}

func (o *Object) misfit() error {
	return fmt.Errorf("a dataset claims the shape %v, which is not what the file holds", o.Shape)
}

func aligned(n int) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(make([]uint64, (n+7)/8)))), n)
}

// chunk is a stored block of a dataset.
type chunk struct {
	address, size uint64
	skipped       uint64 // a bit for each filter that was not applied
	start         []int
}

func (o *Object) readChunked(c *cursor, n int) ([]byte, error) {
	rank, root := c.int(1)-1, c.uint(8)
	block := Space{Type: o.Type, Shape: make([]int, len(o.Shape))}
	for i := range block.Shape {
		block.Shape[i] = c.int(4)
	}
	blockBytes, err := block.Bytes()
	if c.err != nil || err != nil || rank == 0 || rank != len(o.Shape) || blockBytes == 0 {
		return nil, errors.New("the chunk size of an HDF5 dataset is damaged")
	}
	chunks, err := o.chunks(root, block.Shape, blockBytes)
	if err != nil {
		return nil, err
	}
	data := aligned(n)
	errs := make([]error, min(runtime.GOMAXPROCS(0), len(chunks)))
	var wg sync.WaitGroup
	for k := range errs {
		wg.Go(func() {
			var p pipeline
			for _, ch := range chunks[len(chunks)*k/len(errs) : len(chunks)*(k+1)/len(errs)] {
				if errs[k] = p.load(o, ch, blockBytes); errs[k] != nil {
					return
				}
				place(data, p.data, o.Shape, block.Shape, ch.start)
			}
		})
	}
	wg.Wait()
	for _, err := range errs {
		if err != nil {
			return nil, err
		}
	}
	return data, nil
}

// chunks lists the blocks of a dataset, which must tile it exactly: MATLAB leaves
// none unwritten, and so the stored bytes bound the memory.
func (o *Object) chunks(root uint64, block []int, blockBytes int) (list []chunk, err error) {
	want := 1
	for i, d := range o.Shape {
		want *= (d + block[i] - 1) / block[i]
	}
	if root == undefined {
		return nil, o.misfit()
	}
	room := uint64(o.file.Size())
	err = o.file.walk(root, chunkTree, 8+8*(len(block)+1), func(key *cursor, address uint64) error {
		ch := chunk{address: address, size: key.uint(4), skipped: key.uint(4), start: make([]int, len(block))}
		for i := range block {
			if ch.start[i] = int(key.uint(8)); ch.start[i] < 0 || ch.start[i] >= o.Shape[i] || ch.start[i]%block[i] != 0 {
				return errTree
			}
		}
		if len(list) > 0 && slices.Compare(list[len(list)-1].start, ch.start) >= 0 {
			return errTree
		}
		if ch.size > room || uint64(blockBytes) > ch.size*MaxExpansion {
			return o.misfit()
		}
		list, room = append(list, ch), room-ch.size
		return nil
	})
	if err == nil && len(list) != want {
		err = o.misfit()
	}
	return list, err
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
