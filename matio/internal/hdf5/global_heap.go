package hdf5

import (
	"errors"
	"fmt"
)

// Strings returns the texts of data whose kind is Sequence.
func (f *File) Strings(data []byte) ([]string, error) {
	var texts []string
	for c := (&cursor{b: data}); len(c.b) >= sequenceSize; {
		n, address, index := c.int(4), c.uint(8), uint32(c.uint(4))
		objects, err := f.collection(address)
		if err != nil {
			return nil, err
		}
		if n > len(objects[index]) || n > maxNameBytes {
			return nil, fmt.Errorf("object %d of the HDF5 global heap is damaged", index)
		}
		texts = append(texts, cString(objects[index][:n]))
	}
	return texts, nil
}

// collection returns the objects in one collection of the global heap.
func (f *File) collection(address uint64) (map[uint32][]byte, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if objects, ok := f.heaps[address]; ok {
		return objects, nil
	}
	c := f.signed(address, 16, "GCOL")
	c.skip(4)
	size := c.uint(8)
	if size > uint64(f.Size()-f.heapBytes) {
		c.fail(errors.New("the HDF5 global heap is larger than the file"))
	}
	if c.err != nil {
		return nil, c.err
	}
	objects := map[uint32][]byte{}
	c = f.read(address, size)
	for c.skip(16); c.err == nil && len(c.b) >= 16; {
		index := uint32(c.uint(2))
		if index == 0 { // the free space at the end
			break
		}
		c.skip(6)
		n := int(c.uint(8))
		objects[index] = c.bytes(n)
		c.skip(pad8(n) - n)
	}
	if c.err == nil {
		f.heaps[address], f.heapBytes = objects, f.heapBytes+int64(size)
	}
	return objects, c.err
}
