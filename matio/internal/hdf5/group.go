package hdf5

import (
	"errors"
	"fmt"
)

// Kinds of B-tree, and sizes of their parts.
const (
	groupTree = 0
	chunkTree = 1

	treeHeaderBytes = 24
	symbolBytes     = 40
	maxNameBytes    = 4096
)

var errTree = errors.New("an HDF5 B-tree is damaged")

// tree walks a B-tree of version 1.
type tree struct {
	file     *File
	kind     int
	keyBytes int
	visit    func(key *cursor, child uint64) error
	room     int64 // for nodes; a sound tree cannot be larger than its file
}

func (f *File) walk(address uint64, kind, keyBytes int, visit func(key *cursor, child uint64) error) error {
	t := tree{file: f, kind: kind, keyBytes: keyBytes, visit: visit, room: f.Size()}
	return t.walk(address, 256)
}

func (t *tree) walk(address uint64, parentLevel int) error {
	c := t.file.signed(address, 8, "TREE")
	kind, level, n := c.int(1), c.int(1), c.int(2)
	if c.err != nil {
		return c.err
	}
	size := n * (t.keyBytes + 8)
	if t.room -= int64(treeHeaderBytes + size); t.room < 0 || kind != t.kind || level >= parentLevel {
		return errTree
	}
	for c = t.file.read(address+treeHeaderBytes, uint64(size)); c.err == nil && len(c.b) > 0; {
		key, child := c.bytes(t.keyBytes), c.uint(8)
		if level > 0 {
			c.fail(t.walk(child, level))
		} else {
			c.fail(t.visit(&cursor{b: key}, child))
		}
	}
	return c.err
}

// Link is a member of a group.
type Link struct {
	Name    string
	Address uint64
}

// Members lists a group, by name.
func (o *Object) Members() (links []Link, err error) {
	f := o.file
	c := f.signed(o.heap, 32, "HEAP")
	c.skip(4)
	size, _, address := c.uint(8), c.uint(8), c.uint(8)
	names := f.read(address, size)
	if c.fail(names.err); c.err != nil {
		return nil, c.err
	}
	room := len(names.b)
	err = f.walk(o.tree, groupTree, 8, func(_ *cursor, node uint64) error {
		c := f.signed(node, 8, "SNOD")
		c.skip(2)
		n := c.uint(2)
		if c.err != nil {
			return c.err
		}
		for c = f.read(node+8, n*symbolBytes); c.err == nil && len(c.b) > 0; c.skip(symbolBytes - 16) {
			at := min(c.uint(8), size)
			name := cString(names.b[at:min(at+maxNameBytes, size)])
			if room -= len(name) + 1; room < 0 || name == "" {
				return errTree
			}
			links = append(links, Link{name, c.uint(8)})
		}
		return c.err
	})
	return links, err
}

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
