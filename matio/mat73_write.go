package matio

import (
	"fmt"
	"io"
	"strconv"

	"github.com/gomess/gomess/matio/internal/hdf5"
)

// mat73Builder turns values that have passed checkTree into HDF5 nodes.
type mat73Builder struct {
	refs *hdf5.Node
	sink *sink // set when writing starts
	err  error
}

// planMAT73 lays out a version 7.3 file, without compression.
func planMAT73(vars []Field) (plan, error) {
	b := &mat73Builder{refs: &hdf5.Node{Name: refsGroup, IsGroup: true}}
	b.refs.Members = []*hdf5.Node{b.empty("a", canonicalEmpty, []int{0, 0})}
	root := &hdf5.Node{IsGroup: true, Members: []*hdf5.Node{b.refs}}
	for _, v := range vars {
		root.Members = append(root.Members, b.node(v.Name, v.Value))
	}
	if b.err != nil {
		return plan{}, b.err
	}
	layout, err := hdf5.Plan(root, userBlockBytes)
	if err != nil {
		return plan{}, err
	}
	return plan{format: MAT73, size: layout.Size(), write: func(s *sink) {
		s.bytes(matHeader("MATLAB 7.3 MAT-file, written by gomess, HDF5 schema 1.00 .", version73))
		s.bytes(make([]byte, userBlockBytes-headerBytes))
		b.sink = s
		s.err = layout.Write(s)
	}}, nil
}

func hdf5Type(class Class) hdf5.Type {
	st := classStorage[class]
	return hdf5.Type{Kind: hdf5Kinds[st.kind], Size: st.size}
}

func (b *mat73Builder) dataset(name string, t hdf5.Type, shape []int, write func(*sink)) *hdf5.Node {
	return &hdf5.Node{Name: name, Space: hdf5.Space{Type: t, Shape: shape}, Data: func(io.Writer) error {
		write(b.sink)
		return b.sink.err
	}}
}

// numbersDataset stores re as class, interleaved with im unless that is nil.
func numbersDataset[T number](b *mat73Builder, name string, class Class, shape []int, re, im []T) *hdf5.Node {
	t := hdf5Type(class)
	t.Complex = im != nil
	return b.dataset(name, t, shape, func(s *sink) {
		if im == nil {
			writeNumbers(s, re, classStorage[class])
			return
		}
		var pairs []T
		for i, x := range re {
			if pairs = append(pairs, x, im[i]); len(pairs) == blockBytes/8 || i == len(re)-1 {
				writeNumbers(s, pairs, classStorage[class])
				pairs = pairs[:0]
			}
		}
	})
}

func (b *mat73Builder) indices(name string, x []int) *hdf5.Node {
	return numbersDataset(b, name, Uint64, []int{len(x)}, x, nil)
}

func (b *mat73Builder) empty(name string, class Class, dims []int) *hdf5.Node {
	n := b.indices(name, dims)
	n.Attributes = []hdf5.NamedAttribute{
		hdf5.TextAttribute(attrClass, string(class)), hdf5.IntAttribute(attrEmpty, hdf5Type(Uint8), 1),
	}
	return n
}

func (b *mat73Builder) node(name string, v Value) (n *hdf5.Node) {
	in := v.Info()
	names, values := contents(v)
	if size, _ := count(in.Dims); !in.Sparse && size == 0 || in.Class == StructClass && len(names) == 0 {
		n = b.empty(name, in.Class, in.Dims)
	} else {
		n = b.filled(name, v, names, values)
		n.Attributes = append(n.Attributes, hdf5.TextAttribute(attrClass, string(in.Class)))
		if in.Class == Logical || in.Class == CharClass {
			n.Attributes = append(n.Attributes, hdf5.IntAttribute(attrIntDecode, hdf5Type(Int32), classStorage[in.Class].size))
		}
	}
	if len(names) > hdf5.MaxTexts {
		b.err = fmt.Errorf("a struct with %d fields passes the limit of %d for %s", len(names), hdf5.MaxTexts, MAT73)
	} else if len(names) > 0 {
		n.Attributes = append(n.Attributes, hdf5.TextsAttribute(attrFields, names))
	}
	return n
}

// filled returns the node of v, which is not empty and has the given contents.
func (b *mat73Builder) filled(name string, v Value, names []string, values []Value) *hdf5.Node {
	in := v.Info()
	shape := reversed(in.Dims)
	switch v := v.(type) {
	case *Numeric:
		if v.Exact == nil {
			return numbersDataset(b, name, in.Class, shape, v.Re, v.Im)
		}
		re, im := v.exactParts()
		return numbersDataset(b, name, in.Class, shape, re, im)
	case *Char:
		return numbersDataset(b, name, CharClass, shape, v.Data, nil)
	case pending:
		return b.dataset(name, hdf5Type(Double), shape, v.write)
	case *Sparse:
		return b.sparse(name, v)
	case *Cell, *CellStream:
		return b.references(name, shape, values, 1)
	}
	group := &hdf5.Node{Name: name, IsGroup: true}
	for j, field := range names {
		if in.isScalarStruct() {
			group.Members = append(group.Members, b.node(field, values[j]))
		} else {
			group.Members = append(group.Members, b.references(field, shape, values[j:], len(names)))
		}
	}
	return group
}

func (b *mat73Builder) sparse(name string, s *Sparse) *hdf5.Node {
	group := &hdf5.Node{Name: name, IsGroup: true, Members: []*hdf5.Node{b.indices("jc", s.ColPtr)}}
	group.Attributes = []hdf5.NamedAttribute{hdf5.IntAttribute(attrSparse, hdf5Type(Uint64), s.Rows)}
	if n := s.ColPtr[s.Cols]; n > 0 {
		data := numbersDataset(b, "data", s.Info().Class, []int{n}, s.Re[:n], s.Im)
		group.Members = append(group.Members, b.indices("ir", s.RowIndex[:n]), data)
	}
	return group
}

// references puts every stride-th value in the group of referenced arrays, and
// returns the dataset that points to them.
func (b *mat73Builder) references(name string, shape []int, values []Value, stride int) *hdf5.Node {
	n := &hdf5.Node{Name: name, Space: hdf5.Space{Type: hdf5.Type{Kind: hdf5.Reference, Size: 8}, Shape: shape}}
	for i := 0; i < len(values); i += stride {
		target := b.node("", values[i])
		target.Name = strconv.FormatInt(int64(10+len(b.refs.Members)), 36) // b, c, ..., z, 10, ...
		b.refs.Members, n.Targets = append(b.refs.Members, target), append(n.Targets, target)
	}
	return n
}
