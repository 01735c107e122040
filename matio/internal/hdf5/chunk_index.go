package hdf5

import (
	"errors"
	"slices"
)

// Kinds of chunk index. Before layout version 4 there was only the first.
const (
	treeIndex = iota
	singleChunk
	implicitIndex
	fixedArray
	extensibleArray
	recordIndex
)

// Flags of a chunked layout.
const (
	rawEdges       = 1 // chunks that overhang the dataset skip the filters
	singleFiltered = 2
)

var errChunkSize = errors.New("the chunk size of an HDF5 dataset is damaged")

// chunk is a stored block of a dataset.
type chunk struct {
	address, size uint64
	skipped       uint64 // a bit for each filter that was not applied
	start         []int
}

// chunkIndex lists the chunks of a dataset that were written.
type chunkIndex struct {
	*Object
	block      []int
	blockBytes int
	flags      int

	chunks []chunk
	stored *allowance
}

// readIndex takes the layout message after its version and class.
func (o *Object) readIndex(c *cursor, version int) (*chunkIndex, error) {
	x := &chunkIndex{Object: o, block: make([]int, len(o.Shape)), stored: o.file.allowance()}
	rank, width, kind, address := 0, 4, treeIndex, undefined
	if version == 3 {
		rank, address = c.int(1)-1, c.uint(8)
	} else {
		x.flags, rank, width = c.int(1), c.int(1)-1, c.int(1)
	}
	for i := range x.block {
		x.block[i] = int(c.uint(width))
	}
	var err error
	if x.blockBytes, err = (Space{Type: o.Type, Shape: x.block}).Bytes(); c.err != nil || err != nil || rank == 0 || rank != len(o.Shape) || x.blockBytes == 0 {
		return nil, errChunkSize
	}
	only := chunk{size: uint64(x.blockBytes)}
	if version > 3 {
		c.skip(width)
		if kind = c.int(1); kind == singleChunk && x.flags&singleFiltered != 0 {
			only.size, only.skipped = c.uint(8), c.uint(4)
		}
		c.skip(map[int]int{fixedArray: 1, extensibleArray: 5, recordIndex: 6}[kind]) // what their headers repeat
		address = c.uint(8)
	}
	if c.err != nil || address == undefined {
		return x, c.err
	}
	switch kind {
	case treeIndex:
		err = x.readTree(address)
	case singleChunk:
		only.address = address
		err = x.add(only, make([]uint64, rank))
	case implicitIndex:
		err = x.readImplicit(address)
	case fixedArray:
		err = o.file.fixedArray(address, x.addElement)
	case extensibleArray:
		err = o.file.extensibleArray(address, x.addElement)
	case recordIndex:
		err = x.readRecords(address)
	default:
		err = unsupported("chunk index %d", kind)
	}
	if err != nil {
		return nil, err
	}
	slices.SortFunc(x.chunks, func(a, b chunk) int { return slices.Compare(a.start, b.start) })
	for i := 1; i < len(x.chunks); i++ {
		if slices.Equal(x.chunks[i-1].start, x.chunks[i].start) {
			return nil, errTree
		}
	}
	return x, nil
}

// along returns how many chunks cover n elements in dimension i.
func (x *chunkIndex) along(i int, n uint64) uint64 { return (max(n, 1)-1)/uint64(x.block[i]) + 1 }

// complete reports whether every chunk was written.
func (x *chunkIndex) complete() bool {
	all := uint64(1)
	for i, n := range x.Shape {
		all *= x.along(i, uint64(n))
	}
	return all == uint64(len(x.chunks))
}

// add takes the chunk at a position counted in chunks.
func (x *chunkIndex) add(ch chunk, position []uint64) error {
	ch.start = make([]int, len(position))
	for i, p := range position {
		if p >= x.along(i, uint64(x.Shape[i])) {
			return errTree
		}
		if ch.start[i] = int(p) * x.block[i]; x.flags&rawEdges != 0 && ch.start[i]+x.block[i] > x.Shape[i] {
			ch.skipped = ^uint64(0)
		}
	}
	if !x.stored.spend(ch.size) || x.file.checkRange(ch.address, ch.size) != nil || uint64(x.blockBytes) > ch.size*MaxExpansion {
		return x.misfit()
	}
	x.chunks = append(x.chunks, ch)
	return nil
}

func (x *chunkIndex) readTree(address uint64) error {
	position := make([]uint64, len(x.block))
	return x.file.walk(address, chunkTree, 8+8*(len(x.block)+1), func(key *cursor, address uint64) error {
		ch := chunk{address: address, size: key.uint(4), skipped: key.uint(4)}
		for i, n := range x.block {
			start := key.uint(8)
			if position[i] = start / uint64(n); start%uint64(n) != 0 {
				return errTree
			}
		}
		return x.add(ch, position)
	})
}

// parseEntry reads an entry of the newer indexes, up to the last rest bytes of c.
func (x *chunkIndex) parseEntry(c *cursor, rest int) chunk {
	ch := chunk{address: c.uint(8), size: uint64(x.blockBytes)}
	if len(c.b) > rest {
		ch.size, ch.skipped = c.uint(len(c.b)-rest-4), c.uint(4)
	}
	return ch
}

func (x *chunkIndex) readRecords(address uint64) error {
	kind, position := chunkRecords, make([]uint64, len(x.block))
	if len(x.filters) > 0 {
		kind = filteredChunkRecords
	}
	return x.file.records(address, kind, func(record *cursor) error {
		ch := x.parseEntry(record, 8*len(position))
		for i := range position {
			position[i] = record.uint(8)
		}
		return x.add(ch, position)
	})
}

// position undoes the numbering of the arrays: by rows over the largest shape that
// the dataset may take, with a dimension that has no limit moved to the front.
func (x *chunkIndex) position(number uint64) []uint64 {
	position, front := make([]uint64, len(x.block)), max(slices.Index(x.maxShape, unlimited), 0)
	for i := len(position) - 1; i >= 0; i-- {
		if n := x.along(i, x.maxShape[i]); i != front {
			position[i], number = number%n, number/n
		}
	}
	position[front] = number
	return position
}

func (x *chunkIndex) addElement(number uint64, element *cursor) error {
	if ch := x.parseEntry(element, 0); element.err == nil && ch.address != undefined {
		return x.add(ch, x.position(number))
	}
	return element.err
}

// readImplicit lists chunks that lie side by side, with room for the dataset to grow.
func (x *chunkIndex) readImplicit(address uint64) error {
	for number, size := uint64(0), uint64(x.blockBytes); !x.complete(); number++ {
		ch, position := chunk{address: address + number*size, size: size}, x.position(number)
		inside := true
		for i, p := range position {
			inside = inside && p < x.along(i, uint64(x.Shape[i]))
		}
		if !inside && x.stored.spend(size) {
			continue
		}
		if err := x.add(ch, position); err != nil {
			return err
		}
	}
	return nil
}
