package hdf5

import (
	"cmp"
	"slices"
)

const (
	symbolBytes  = 40
	maxNameBytes = 4096
)

// Link is a member of a group.
type Link struct {
	Name string
	// Address is Elsewhere for a link by path, within the file or to another.
	Address uint64

	order uint64 // of creation, if the file keeps it
}

// Elsewhere is the address of a link that is not followed.
const Elsewhere = undefined

// Members lists a group, in the order of creation if the file keeps that, else by name.
func (o *Object) Members() ([]Link, error) {
	if o.symbols != nil {
		return o.symbolTable()
	}
	links := slices.Clone(o.links)
	err := o.file.messages(o.denseLinks, linkRecords, func(m *cursor) { links = append(links, parseLink(m)) })
	slices.SortFunc(links, func(a, b Link) int { return cmp.Or(cmp.Compare(a.order, b.order), cmp.Compare(a.Name, b.Name)) })
	return links, err
}

func parseLink(c *cursor) Link {
	const hasOrder, hasKind, hasCharset = 4, 8, 16
	c.skip(1)
	link, flags, hard := Link{Address: Elsewhere}, c.int(1), true
	if flags&hasKind != 0 {
		hard = c.int(1) == 0
	}
	if flags&hasOrder != 0 {
		link.order = c.uint(8)
	}
	if flags&hasCharset != 0 {
		c.skip(1)
	}
	if link.Name = string(c.bytes(int(c.uint(1 << (flags & 3))))); link.Name == "" || len(link.Name) > maxNameBytes {
		c.fail(errTree)
	}
	if hard {
		link.Address = c.uint(8)
	}
	return link
}

// symbolTable lists a group of the original format.
func (o *Object) symbolTable() (links []Link, err error) {
	f := o.file
	c := f.signed(o.symbols.heap, 32, "HEAP")
	c.skip(4)
	size, _, address := c.uint(8), c.uint(8), c.uint(8)
	names := f.read(address, size)
	if c.fail(names.err); c.err != nil {
		return nil, c.err
	}
	room := len(names.b)
	err = f.walk(o.symbols.index, groupTree, 8, func(_ *cursor, node uint64) error {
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
			links = append(links, Link{Name: name, Address: c.uint(8)})
		}
		return c.err
	})
	return links, err
}
