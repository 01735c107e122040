package hdf5

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"
)

// Node is a group or dataset to be written.
type Node struct {
	Name       string
	Attributes []NamedAttribute

	IsGroup bool
	Members []*Node // in the order in which their data are written

	Space
	// A dataset holds either references to Targets, or what Data writes.
	Targets []*Node
	Data    func(io.Writer) error

	header, data int // addresses
}

// NamedAttribute is an attribute to be written.
type NamedAttribute struct {
	name string
	Attribute
	texts []string // of a Sequence
}

// TextAttribute returns an attribute that is one string.
func TextAttribute(name, text string) NamedAttribute {
	return NamedAttribute{name: name, Attribute: Attribute{Space{Type: Type{Kind: String, Size: len(text)}}, []byte(text)}}
}

// IntAttribute returns an attribute that is one integer of type t.
func IntAttribute(name string, t Type, value int) NamedAttribute {
	return NamedAttribute{name: name, Attribute: Attribute{Space{Type: t}, *new(buffer).put(t.Size, value)}}
}

// MaxTexts is the most texts that fit in an attribute, whose size has 16 bits.
const MaxTexts = 4000

// TextsAttribute returns an attribute that lists at most MaxTexts strings.
func TextsAttribute(name string, texts []string) NamedAttribute {
	space := Space{Type{Kind: Sequence, Size: sequenceSize}, []int{len(texts)}}
	return NamedAttribute{name: name, Attribute: Attribute{Space: space}, texts: texts}
}

// Layout is a file in which everything has its address, so that it can be
// written forwards: all the structure first, then each dataset in one piece.
type Layout struct {
	userBlock int
	structure buffer
	datasets  []*Node
	size      int

	texts       []string // for the global heap
	collections []int    // their addresses
}

// Plan lays out the file with the given root group behind a user block.
func Plan(root *Node, userBlock int) (*Layout, error) {
	l := &Layout{userBlock: userBlock}
	// Sizes do not depend on addresses: one pass finds them, the next stores them.
	for range 2 {
		if err := l.encode(root); err != nil {
			return nil, err
		}
	}
	return l, nil
}

// Size returns the length of the file, the user block included.
func (l *Layout) Size() int64 { return int64(l.userBlock + l.size) }

// Write writes all that follows the user block.
func (l *Layout) Write(w io.Writer) error {
	_, err := w.Write(l.structure)
	for _, n := range l.datasets {
		if err != nil {
			break
		}
		if n.Data != nil {
			err = n.Data(w)
			continue
		}
		var b buffer
		for _, target := range n.Targets {
			b.put(8, target.header)
		}
		_, err = w.Write(b)
	}
	return err
}

const (
	superblockBytes = 96
	nowhere         = -1 // the undefined address, when written
)

func (l *Layout) encode(root *Node) error {
	l.structure, l.datasets, l.texts = l.structure[:0], nil, nil
	l.structure.zeros(superblockBytes)
	tree, heap := l.encodeGroup(root)
	l.encodeGlobalHeap()
	l.size = len(l.structure)
	for _, n := range l.datasets {
		size, err := n.Bytes()
		if err != nil || len(n.Shape) > maxRank {
			return fmt.Errorf("HDF5 cannot hold the shape %v", n.Shape)
		}
		n.data, l.size = l.size, l.size+size
	}
	const cachedSymbolTable = 1
	b := l.structure[:0]
	b.bytes([]byte(signature)).put(1, 0, 0, 0, 0, 0, 8, 8, 0).put(2, leafK, treeK).put(4, 0)
	b.put(8, l.userBlock, nowhere, l.userBlock+l.size, nowhere)
	b.put(8, 0, root.header, cachedSymbolTable, tree, heap)
	return nil
}

func (l *Layout) encodeDataset(n *Node) {
	l.datasets = append(l.datasets, n)
	size, _ := n.Bytes() // encode reports the error
	var m buffer
	m.message(msgDataspace, encodeShape(n.Shape))
	m.message(msgDatatype, n.Type.encode())
	m.message(msgFillValue, []byte{2, 2, 2, 1, 0, 0, 0, 0}) // allocate late, fill with the default
	m.message(msgLayout, *new(buffer).put(1, 3, contiguous).put(8, n.data, size))
	l.encodeHeader(n, 4, m)
}

// encodeHeader appends an object header of count messages m and n's attributes.
func (l *Layout) encodeHeader(n *Node, count int, m buffer) {
	for _, a := range n.Attributes {
		name, datatype, shape := append([]byte(a.name), 0), a.Type.encode(), encodeShape(a.Shape)
		var b buffer
		b.put(2, 1, len(name), len(datatype), len(shape)).padded(name).padded(datatype).padded(shape).bytes(a.Data)
		for _, text := range a.texts {
			k, address := len(l.texts), 0
			if k/collectionTexts < len(l.collections) {
				address = l.collections[k/collectionTexts]
			}
			b.put(4, len(text)).put(8, address).put(4, 1+k%collectionTexts)
			l.texts = append(l.texts, text)
		}
		m.message(msgAttribute, b)
	}
	n.header = len(l.structure)
	l.structure.put(2, 1, count+len(n.Attributes)).put(4, 1, len(m), 0).bytes(m)
}

func encodeShape(shape []int) []byte {
	return *new(buffer).put(1, 1, len(shape)).zeros(6).put(8, shape...)
}

const (
	collectionTexts    = 1024
	minCollectionBytes = 4096
)

func (l *Layout) encodeGlobalHeap() {
	l.collections = nil
	for texts := range slices.Chunk(l.texts, collectionTexts) {
		var b buffer
		for i, text := range texts {
			b.put(8, i+1, len(text)).padded([]byte(text))
		}
		free := max(16, minCollectionBytes-16-len(b))
		b.put(8, 0, free).zeros(free - 16)
		l.collections = append(l.collections, len(l.structure))
		l.structure.bytes([]byte("GCOL")).put(4, 1).put(8, 16+len(b)).bytes(b)
	}
}

// buffer encodes little-endian fields.
type buffer []byte

// put appends each value in size bytes.
func (b *buffer) put(size int, values ...int) *buffer {
	for _, v := range values {
		*b = binary.LittleEndian.AppendUint64(*b, uint64(v))[:len(*b)+size]
	}
	return b
}

func (b *buffer) bytes(data []byte) *buffer {
	*b = append(*b, data...)
	return b
}

func (b *buffer) zeros(n int) *buffer { return b.bytes(make([]byte, n)) }

// padded appends data and zeros up to a multiple of eight bytes.
func (b *buffer) padded(data []byte) *buffer { return b.bytes(data).zeros(pad8(len(data)) - len(data)) }

func (b *buffer) message(kind int, body []byte) {
	b.put(2, kind, pad8(len(body))).zeros(4).padded(body)
}
