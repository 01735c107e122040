package hdf5

import (
	"errors"
	"math/bits"
)

// Kinds of B-tree of version 1, and sizes of their parts.
const (
	groupTree = 0
	chunkTree = 1

	treeHeaderBytes = 24
)

var errTree = errors.New("an HDF5 index is damaged")

// allowance is what remains of the file's size as the blocks of one index are read.
// A sound index cannot be larger than its file, so this ends loops and repeats.
type allowance struct {
	*File
	room uint64
}

func (f *File) allowance() *allowance { return &allowance{f, uint64(f.Size())} }

func (a *allowance) spend(n uint64) bool {
	enough := n <= a.room
	if enough {
		a.room -= n
	}
	return enough
}

// block is checked, at the cost of the allowance.
func (a *allowance) block(address, n uint64, mark string) *cursor {
	if !a.spend(n) {
		return &cursor{err: errTree}
	}
	return a.checked(address, n, mark)
}

// tree walks a B-tree of version 1.
type tree struct {
	*allowance
	kind     int
	keyBytes int
	visit    func(key *cursor, child uint64) error
}

func (f *File) walk(address uint64, kind, keyBytes int, visit func(key *cursor, child uint64) error) error {
	t := tree{f.allowance(), kind, keyBytes, visit}
	return t.walk(address, 256)
}

func (t *tree) walk(address uint64, parentLevel int) error {
	c := t.signed(address, 8, "TREE")
	kind, level, n := c.int(1), c.int(1), c.int(2)
	if c.err != nil {
		return c.err
	}
	size := n * (t.keyBytes + 8)
	if !t.spend(uint64(treeHeaderBytes+size)) || kind != t.kind || level >= parentLevel {
		return errTree
	}
	for c = t.read(address+treeHeaderBytes, uint64(size)); c.err == nil && len(c.b) > 0; {
		key, child := c.bytes(t.keyBytes), c.uint(8)
		if level > 0 {
			c.fail(t.walk(child, level))
		} else {
			c.fail(t.visit(&cursor{b: key}, child))
		}
	}
	return c.err
}

// Kinds of B-tree of version 2.
const (
	hugeObjectRecords    = 1
	linkRecords          = 5
	attributeRecords     = 8
	chunkRecords         = 10
	filteredChunkRecords = 11
)

// widthOf returns the bytes in which HDF5 stores a count of at most n.
func widthOf(n uint64) int { return (bits.Len64(n|1) + 7) / 8 }

// recordTree walks a B-tree of version 2.
type recordTree struct {
	*allowance
	recordBytes int
	countBytes  int   // of the number of records in a child
	totalBytes  []int // by depth, of the number in a node and all below it
	visit       func(record *cursor) error
}

// records visits the records of a B-tree of version 2, in order.
func (f *File) records(address uint64, kind int, visit func(record *cursor) error) error {
	c := f.checked(address, 34, "BTHD")
	c.skip(1)
	found, nodeBytes, recordBytes, depth := c.int(1), c.int(4), c.int(2), c.int(2)
	c.skip(2)
	root, n := c.uint(8), c.uint(2)
	if found != kind || recordBytes == 0 || depth > 64 {
		c.fail(errTree)
	}
	if c.err != nil || root == undefined {
		return c.err
	}
	// The widths follow from how many records would fit.
	const overhead = 6 + checksumBytes
	most := uint64(max(nodeBytes-overhead, 0) / recordBytes)
	t := recordTree{f.allowance(), recordBytes, widthOf(most), []int{0}, visit}
	for d := range depth {
		pointer := 8 + t.countBytes + t.totalBytes[d]
		here := uint64(max(nodeBytes-overhead-pointer, 0) / (recordBytes + pointer))
		most = (here+1)*most + here
		t.totalBytes = append(t.totalBytes, widthOf(most))
	}
	return t.walk(root, n, depth)
}

func (t *recordTree) walk(address, n uint64, depth int) error {
	mark, pointer := "BTLF", 0
	if depth > 0 {
		mark, pointer = "BTIN", 8+t.countBytes+t.totalBytes[depth-1]
	}
	c := t.block(address, 6+n*uint64(t.recordBytes)+(n+1)*uint64(pointer), mark)
	c.skip(2)
	records := &cursor{b: c.bytes(int(n) * t.recordBytes)}
	for i := uint64(0); i <= n && c.err == nil; i++ {
		if depth > 0 {
			child, count := c.uint(8), c.uint(t.countBytes)
			c.skip(t.totalBytes[depth-1])
			c.fail(t.walk(child, count, depth-1))
		}
		if i < n && c.err == nil {
			record := &cursor{b: records.bytes(t.recordBytes)}
			c.fail(t.visit(record))
			c.fail(record.err)
		}
	}
	return c.err
}
