package matio

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/gomess/gomess/matio/internal/hdf5"
)

// What MATLAB adds to HDF5. An array is a dataset with its dimensions reversed,
// a struct or sparse matrix is a group, and a cell refers to members of refsGroup.
const (
	userBlockBytes = 512
	refsGroup      = "#refs#"
	subsystemGroup = "#subsystem#"
	canonicalEmpty = "canonical empty"

	attrClass     = "MATLAB_class"
	attrEmpty     = "MATLAB_empty"  // the data are the dimensions
	attrFields    = "MATLAB_fields" // the order of a struct's fields
	attrSparse    = "MATLAB_sparse" // the number of rows
	attrIntDecode = "MATLAB_int_decode"
	attrObject    = "MATLAB_object_decode"
)

func openMAT73(data *io.SectionReader) (vars []node, err error) {
	file, err := hdf5.Open(data, userBlockBytes)
	if err != nil {
		return nil, err
	}
	root, err := file.Root()
	if err != nil {
		return nil, err
	}
	links, err := root.Members()
	if err != nil {
		return nil, err
	}
	walk := newMAT73Walk(file)
	for _, link := range links {
		if link.Name == refsGroup || link.Name == subsystemGroup {
			continue
		}
		a, err := walk.open(link, 0)
		if err != nil {
			return nil, inPath(link.Name, err)
		}
		vars = append(vars, mat73Variable{a})
	}
	return vars, nil
}

// mat73Walk is one pass over a variable. References can share or loop, so it
// keeps the result in proportion to the file.
type mat73Walk struct {
	file    *hdf5.File
	entered map[uint64]bool // structs and cells
	loaded  map[uint64]bool // datasets
	room    int64           // for data that are read again
	empty   *mat73Array     // the last one, which cells share
}

func newMAT73Walk(file *hdf5.File) *mat73Walk {
	return &mat73Walk{file: file, entered: map[uint64]bool{}, loaded: map[uint64]bool{}, room: file.Size() * hdf5.MaxExpansion}
}

func (w *mat73Walk) read(o *hdf5.Object) ([]byte, error) {
	if n, _ := o.Bytes(); w.loaded[o.Address] {
		if w.room -= int64(n); w.room < 0 {
			return nil, errors.New("references repeat more data than the file can hold")
		}
	}
	w.loaded[o.Address] = true
	return o.Read(reserve)
}

// mat73Variable starts a new walk on each use.
type mat73Variable struct{ *mat73Array }

func (v mat73Variable) fresh() *mat73Array {
	a := *v.mat73Array
	a.walk = newMAT73Walk(a.walk.file)
	return &a
}

func (v mat73Variable) decode() (Value, error)            { return v.fresh().decode() }
func (v mat73Variable) each(visit func(node) error) error { return v.fresh().each(visit) }

// mat73Array is an array whose HDF5 header has been read.
type mat73Array struct {
	walk    *mat73Walk
	object  *hdf5.Object
	depth   int
	header  Info
	empty   bool
	members []hdf5.Link // of a group; fields are in MATLAB's order
	byRefs  bool        // each field of a struct is an array of references
}

func (a *mat73Array) info() Info { return a.header }

func (w *mat73Walk) open(link hdf5.Link, depth int) (*mat73Array, error) {
	if depth > maxDepth {
		return nil, errTooDeep
	}
	if e := w.empty; e != nil && e.object.Address == link.Address && e.header.Name == link.Name {
		return e, nil
	}
	o, err := w.file.Object(link.Address)
	if err != nil {
		return nil, err
	}
	a := &mat73Array{walk: w, object: o, depth: depth, empty: o.Attributes[attrEmpty].Uint() != 0}
	a.header = Info{Name: link.Name, Class: Class(o.Attributes[attrClass].Text())}
	switch a.header.Class {
	case canonicalEmpty:
		a.header.Class, w.empty = Double, a
	case "":
		a.header.Class = plainClass(o)
	}
	_, isArray := classStorage[a.header.Class]
	switch class := a.header.Class; {
	case o.Attributes[attrObject].Uint() != 0 || !isArray && class != CellClass && class != StructClass:
		a.header.Object = true
	case o.IsGroup:
		err = a.describeGroup()
	default:
		err = a.describeDataset()
	}
	return a, err
}

// plainClass names the class of an object that another program added to the file.
func plainClass(o *hdf5.Object) Class {
	switch {
	case o.IsGroup:
		return StructClass
	case o.Type.Kind == hdf5.Reference:
		return CellClass
	case o.Type.IsNumber():
		st := storageOf(o.Type)
		st.bigEndian = false
		return mxClasses[slices.IndexFunc(mxClasses, func(c Class) bool { return c != CharClass && classStorage[c] == st })]
	}
	return "HDF5"
}

// hdf5Kinds lists the HDF5 kind of each numberKind.
var hdf5Kinds = []hdf5.Kind{signed: hdf5.Signed, unsigned: hdf5.Unsigned, floating: hdf5.Float}

func storageOf(t hdf5.Type) storage {
	return storage{kind: numberKind(slices.Index(hdf5Kinds, t.Kind)), size: t.Size, bigEndian: t.BigEndian}
}

// reversed converts between the dimensions of MATLAB and HDF5.
func reversed(dims []int) []int {
	out := slices.Clone(dims)
	slices.Reverse(out)
	for len(out) < 2 {
		out = append(out, 1)
	}
	return out
}

func (a *mat73Array) describeDataset() (err error) {
	h := &a.header
	if h.Dims, h.Complex = reversed(a.object.Shape), a.object.Type.Complex; a.empty {
		if h.Dims, _, err = datasetNumbers[int](a.walk, a.object); err != nil {
			return err
		}
	}
	n, err := count(h.Dims)
	if err == nil && h.Class != StructClass && a.empty && n > 0 {
		err = fmt.Errorf("a %v is marked as empty", h)
	}
	if err == nil && h.Class == StructClass && !a.empty {
		err = errors.New("a struct is not stored as a group")
	}
	return err
}

func (a *mat73Array) describeGroup() (err error) {
	if a.members, err = a.object.Members(); err != nil {
		return err
	}
	a.empty = false
	rows, isSparse := a.object.Attributes[attrSparse]
	switch class := a.header.Class; {
	case isSparse && class != CellClass && class != StructClass:
		return a.describeSparse(int(rows.Uint()))
	case class != StructClass:
		return fmt.Errorf("a full %s array is stored as a group", class)
	}
	if err := a.orderFields(); err != nil {
		return err
	}
	if a.header.Dims = []int{1, 1}; len(a.members) == 0 {
		return nil
	}
	first, err := a.walk.file.Object(a.members[0].Address)
	if err != nil {
		return err
	}
	if a.byRefs = first.Type.Kind == hdf5.Reference && first.Attributes[attrClass].Text() == ""; a.byRefs {
		a.header.Dims = reversed(first.Shape)
	}
	_, err = count(a.header.Dims)
	return err
}

// fieldNames returns the names that the attribute of a struct lists, if any. A
// long list is a dataset to which the attribute refers.
func (a *mat73Array) fieldNames() ([]string, error) {
	list := a.object.Attributes[attrFields]
	if list.Type.Kind == hdf5.Reference {
		o, err := a.walk.file.Object(list.Uint())
		if err != nil {
			return nil, err
		}
		if list.Data, err = a.walk.read(o); err != nil {
			return nil, err
		}
		list.Type = o.Type
	}
	if list.Type.Kind != hdf5.Sequence {
		return nil, nil
	}
	return a.walk.file.Strings(list.Data)
}

func (a *mat73Array) orderFields() error {
	names, err := a.fieldNames()
	rank := map[string]int{} // negative, so that unlisted members come last
	for i, name := range names {
		rank[name] = i - len(names)
	}
	slices.SortStableFunc(a.members, func(x, y hdf5.Link) int { return rank[x.Name] - rank[y.Name] })
	return err
}

// member returns nil if the group has no such member.
func (a *mat73Array) member(name string) (*hdf5.Object, error) {
	i := slices.IndexFunc(a.members, func(l hdf5.Link) bool { return l.Name == name })
	if i < 0 {
		return nil, nil
	}
	return a.walk.file.Object(a.members[i].Address)
}

func (a *mat73Array) describeSparse(rows int) error {
	pointers, err := a.member("jc")
	if err != nil {
		return err
	}
	if pointers == nil {
		return errors.New("a sparse matrix lacks its column pointers")
	}
	n, err := count(reversed(pointers.Shape))
	if err != nil {
		return err
	}
	if a.header.Class != Logical {
		a.header.Class = Double
	}
	data, err := a.member("data")
	a.header.Dims, a.header.Sparse, a.header.Complex = []int{rows, n - 1}, true, data != nil && data.Type.Complex
	return err
}
