package hdf5

import (
	"slices"
	"strings"
)

// A symbol node has room for 2·leafK members and a tree node for 2·treeK children.
// These are the values of MATLAB's own files.
const (
	leafK = 4
	treeK = 16

	treeNodeBytes = treeHeaderBytes + 8 + 2*treeK*16
)

// branch is a node of a group's B-tree, with the heap offset of its last name.
type branch struct{ address, lastName int }

// encodeGroup appends the members of n, then its heap of names, B-tree and header.
func (l *Layout) encodeGroup(n *Node) (tree, heap int) {
	for _, m := range n.Members {
		if m.IsGroup {
			l.encodeGroup(m)
		} else {
			l.encodeDataset(m)
		}
	}
	sorted := slices.SortedFunc(slices.Values(n.Members), func(a, b *Node) int { return strings.Compare(a.Name, b.Name) })
	b := &l.structure
	names := make(buffer, 8) // the empty name is the least key
	var level []branch
	for members := range slices.Chunk(sorted, 2*leafK) {
		leaf := branch{address: len(*b)}
		b.bytes([]byte("SNOD")).put(2, 1, len(members))
		for _, m := range members {
			leaf.lastName = len(names)
			names.padded(append([]byte(m.Name), 0))
			b.put(8, leaf.lastName, m.header, 0, 0, 0)
		}
		b.zeros((2*leafK - len(members)) * symbolBytes)
		level = append(level, leaf)
	}
	for height := 0; height == 0 || len(level) > 1; height++ {
		level = l.encodeLevel(level, height)
	}
	const noFreeBlock = 1
	tree, heap = level[0].address, len(*b)
	b.bytes([]byte("HEAP")).put(4, 0).put(8, len(names), noFreeBlock, heap+32).bytes(names)
	var m buffer
	m.message(msgSymbolTable, *new(buffer).put(8, tree, heap))
	l.encodeHeader(n, 1, m)
	return tree, heap
}

// encodeLevel appends the tree nodes above children: at least one.
func (l *Layout) encodeLevel(children []branch, height int) (parents []branch) {
	b := &l.structure
	left, key := nowhere, 0
	for len(parents) == 0 || len(children) > 0 {
		own := children[:min(len(children), 2*treeK)]
		children = children[len(own):]
		address, right := len(*b), nowhere
		if len(children) > 0 {
			right = address + treeNodeBytes
		}
		b.bytes([]byte("TREE")).put(1, groupTree, height).put(2, len(own)).put(8, left, right, key)
		for _, child := range own {
			key = child.lastName
			b.put(8, child.address, key)
		}
		b.zeros(address + treeNodeBytes - len(*b))
		parents, left = append(parents, branch{address, key}), address
	}
	return parents
}
