package matio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/gomess/gomess/matio/internal/hdf5"
)

// datasetNumbers returns the elements of o, which may be nil, and their imaginary
// parts if it is complex.
func datasetNumbers[T number](w *mat73Walk, o *hdf5.Object) (re, im []T, err error) {
	if o == nil {
		return nil, nil, nil
	}
	if !o.Type.IsNumber() {
		return nil, nil, errors.New("a dataset that should hold numbers does not")
	}
	data, err := w.read(o)
	if err != nil {
		return nil, nil, err
	}
	st := storageOf(o.Type)
	// Elements of the same width are converted where they lie.
	all := reinterpret[T](data)
	if n := len(data) / st.size; n != len(all) {
		if err := reserveNumbers[T](n); err != nil {
			return nil, nil, err
		}
		all = make([]T, n)
	}
	decodeNumbers(all, data, st)
	if !o.Type.Complex {
		return all, nil, nil
	}
	return splitPairs(all)
}

func (a *mat73Array) decode() (v Value, err error) {
	h, o := a.header, a.object
	if a.empty {
		o = nil
	}
	switch {
	case h.Object:
		return &Object{Class: h.Class}, nil
	case h.Sparse:
		return a.sparse()
	case h.Class == CellClass || h.Class == StructClass:
		return a.container()
	case h.Class == CharClass:
		codes, _, err := datasetNumbers[rune](a.walk, o)
		if err != nil {
			return nil, err
		}
		return charFromCodes(slices.Clone(h.Dims), codes)
	}
	return decodeNumeric(h,
		func() (re, im []float64, err error) { return datasetNumbers[float64](a.walk, o) },
		func() (re, im []uint64, err error) { return datasetNumbers[uint64](a.walk, o) })
}

func (a *mat73Array) sparse() (v Value, err error) {
	var parts [3]*hdf5.Object
	for i, name := range []string{"jc", "ir", "data"} { // a zero matrix has only jc
		if parts[i], err = a.member(name); err != nil {
			return nil, err
		}
	}
	s := &Sparse{Rows: a.header.Dims[0], Cols: a.header.Dims[1], Logical: a.header.Class == Logical}
	if s.ColPtr, _, err = datasetNumbers[int](a.walk, parts[0]); err != nil {
		return nil, err
	}
	if s.RowIndex, _, err = datasetNumbers[int](a.walk, parts[1]); err != nil {
		return nil, err
	}
	if s.Re, s.Im, err = datasetNumbers[float64](a.walk, parts[2]); err != nil {
		return nil, err
	}
	return s.validated()
}

func (a *mat73Array) container() (v Value, err error) {
	values, err := decodeChildren(a.each)
	dims := slices.Clone(a.header.Dims)
	if err != nil {
		return nil, err
	}
	if a.header.Class == CellClass {
		return &Cell{Dims: dims, Elems: values}, nil
	}
	var names []string
	for _, m := range a.members {
		names = append(names, m.Name)
	}
	if n, _ := count(dims); a.empty && n == 0 {
		if names, err = a.fieldNames(); err != nil {
			return nil, err
		}
	}
	return newStructs(dims, names, values)
}

func (a *mat73Array) each(visit func(node) error) error {
	if a.empty {
		return nil
	}
	if a.walk.entered[a.object.Address] {
		return errors.New("a struct or cell is referred to twice, or contains itself")
	}
	a.walk.entered[a.object.Address] = true
	links, err := a.children()
	if err != nil {
		return err
	}
	for _, link := range links {
		child, err := a.walk.open(link, a.depth+1)
		if err != nil {
			return err
		}
		if err := visit(child); err != nil {
			return err
		}
	}
	return nil
}

// children lists what a struct or cell holds: element by element, then field by field.
func (a *mat73Array) children() (links []hdf5.Link, err error) {
	if a.header.Class == CellClass {
		return a.references(a.object, "")
	}
	if !a.byRefs {
		return a.members, nil
	}
	fields := make([][]hdf5.Link, len(a.members))
	for j, m := range a.members {
		o, err := a.walk.file.Object(m.Address)
		if err != nil {
			return nil, err
		}
		if fields[j], err = a.references(o, m.Name); err != nil {
			return nil, err
		}
	}
	for i := range fields[0] {
		for _, field := range fields {
			links = append(links, field[i])
		}
	}
	return links, nil
}

// references reads a dataset with one reference for each element of a.
func (a *mat73Array) references(o *hdf5.Object, name string) ([]hdf5.Link, error) {
	if o.Type.Kind != hdf5.Reference {
		return nil, fmt.Errorf("a %v does not hold references", a.header)
	}
	data, err := a.walk.read(o)
	if err != nil {
		return nil, err
	}
	if err := reserve(len(data) / 8 * valueBytes); err != nil {
		return nil, err
	}
	links := make([]hdf5.Link, len(data)/8)
	for i := range links {
		links[i] = hdf5.Link{Name: name, Address: binary.LittleEndian.Uint64(data[8*i:])}
	}
	return links, checkCount(a.header.Dims, len(links))
}
